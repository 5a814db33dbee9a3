"""What rules single out is tried, handed out exactly, and held to exactly."""

import warnings

import numpy as np
import pytest

from abc_tell import Choice, Colony, Float, PassedOverWarning, Pool


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", ["w + ul / 1000 == 1", "1000 * w + ul == 1000"])
def test_a_sum_in_two_units_has_the_digits_of_both(rule):
    space = {"w": Float(0, 1, digits=3), "ul": Float(0, 1000, digits=3)}
    x = Colony(space, rules=[rule], variant="abc", seed=0).ask(100).x
    assert len(np.unique(x, axis=0)) == 100
    assert x @ [1000, 1] == pytest.approx(np.full(100, 1000), abs=1e-9)
    assert all(float(f"{number:.3g}") == number for number in x.flat)


@pytest.mark.parametrize(
    ("rule", "rows"), [("bore == 25", [0]), ("bore == shaft", [0]), ("bore + shaft == 50", [0, 1])]
)
def test_a_pool_is_forgiven_its_rounding_only_in_a_sum(rule, rows):
    table = [{"bore": 25.0, "shaft": 25.0}, {"bore": 25.1, "shaft": 25.0}, {"bore": 9, "shaft": 60}]
    offered = Colony(Pool(table), rules=[rule], seed=0).ask(3).params
    assert sorted(map(table.index, offered)) == rows


@pytest.mark.parametrize(
    ("rule", "step", "a", "b", "counts"),
    [
        ("a != 80", None, 80, 0, False),
        ("a not in (80, 90)", 10, 80, 0, False),
        ("a > 80", 1, 80, 0, False),
        ("a < b", 1, 80, 80, False),
        ("a <= 300", 1, 301, 0, False),
        ("a <= 300", 10, 300.4, 0, True),  # as it was read off
        ("a > 80", None, 80, 0, True),  # a candidate on the edge, as it was written down
        ("a / (a + b) <= 0.3", 0.1, 30.1, 70, True),
        ("a + b == 100", 0.1, 30.1, 70, True),
    ],
)
def test_weighing_excuses_no_value_that_was_set_or_is_excluded(rule, step, a, b, counts):
    colony = Colony(dict.fromkeys("ab", Float(0, 400, step=step)), rules=[rule], seed=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        colony.add({"a": a, "b": b}, 1.0)
    assert (colony.best is not None) == counts
    assert [w.category for w in caught] == [PassedOverWarning] * (not counts)


def test_a_pool_of_single_precision_meets_an_equality():
    pool = Pool({"bore": np.float32([25.1, 25.1, 30.2]), "length": [1, 2, 3]})
    assert len(Colony(pool, rules=["bore == 25.1"], seed=0).ask(3)) == 2


@pytest.mark.parametrize(
    "rules",
    [
        ["a + b + c == 100", "a == 10 * b"],
        ["2000 * litres + a == 100"],
        ["litres + a / 1000 == 0.1", "a + b == 100"],
    ],
)
def test_equalities_with_weights_keep_their_digits(rules):
    space = dict.fromkeys("abc", Float(0, 100, digits=3)) | {"litres": Float(0, 0.1, digits=3)}
    space = {name: p for name, p in space.items() if name in " ".join(rules).split()}
    colony = Colony(space, rules=rules, variant="abc", seed=0)
    assert len(colony.ask(80)) == 80


@pytest.mark.parametrize("rule", ["s != 'A' or a <= 0.9", "s == 'B' or a <= 0.9"])
def test_a_choice_in_a_rule_leaves_the_start_spread(rule):
    space = {"s": Choice(list("AB"))} | dict.fromkeys("abcd", Float(0, 1))
    colony = Colony(space, rules=["a + b + c + d <= 1", rule], variant="abc", sources=200, seed=0)
    assert colony.ask(200).x[:, 1:].sum(axis=1).mean() == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("form", [{}, {"step": 0.1}, {"step": 1}, {"digits": 3}], ids=str)
@pytest.mark.parametrize("choice", ["s != 'A'", "s in ('B', 'C')"])
def test_a_choice_with_little_room_gets_its_share_of_the_start(choice, form):
    space = {"s": Choice(list("ABC")), "t": Float(20, 200, **form), "p": Float(1, 50, **form)}
    rules = [f"{choice} or (t <= 40 and p <= 5)"]
    x = Colony(space, rules=rules, variant="abc", sources=300, seed=0).ask(300).x
    own = x[x[:, 0] == 0]
    assert 60 < len(own) < 125
    assert (own[:, 1:] <= [40, 5]).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_start_has_a_value_that_a_rule_singles_out(seed):
    colony = Colony(
        {"t": Float(0, 100), "p": Float(0, 1)}, rules=["t in (0, 5) or t >= 20"], seed=seed
    )
    assert {0, 5} <= set(colony.ask().x[:, 0])


def test_listed_values_of_a_log_parameter_are_exact():
    space = {"t": Float(1e-4, 1, log=True), "p": Float(0, 1)}
    colony = Colony(space, rules=["t in (0.001, 0.01, 0.1)"], seed=0)
    for _ in range(5):
        batch = colony.ask(4)
        colony.tell(batch, batch.x.sum(axis=1))
    assert set(colony.history.x[:, 0]) == {0.001, 0.01, 0.1}
