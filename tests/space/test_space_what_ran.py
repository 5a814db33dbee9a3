"""Grids and rules limit what is proposed, and neither what has run nor what is dictated."""

import numpy as np
import pytest
from colony_support import every_variant, refused, small, step, unchanged
from rule_support import joined, several

from abc_tell import Choice, Float, Int, PassedOverWarning

pytestmark = pytest.mark.filterwarnings("error")
PERCENT, SUM = several(3, Float(0, 100)), f"{joined(3)} == 100"


@pytest.mark.parametrize(
    ("space", "rule", "row"),
    [
        (PERCENT, SUM, [33.33, 33.33, 33.33]),
        (PERCENT, SUM, [33, 33, 33]),
        (PERCENT, SUM, [30.1, 70.0, 0]),
        (PERCENT, SUM, [49.9713, 30.0241, 20.0388]),
        (several(7), f"{joined(7)} == 1", [0.14] * 7),
        (several(2, Float(0, 20)), "x0 * x1 <= 10", [3.17, 3.16]),
        (several(3, Float(0, 100, step=10)), SUM, [20.1, 30, 50]),
        (several(3, Float(0, 100, digits=2)), SUM, [20.04, 30.01, 49.99]),
    ],
)
def test_what_was_rounded_or_weighed_can_be_the_best(space, rule, row):
    for way in "add", "amend":
        colony = small(space, rules=rule)
        if way == "add":
            colony.add(row, 1.0)
        else:
            colony.amend(candidate := colony.ask(1)[0], row)
            colony.tell(candidate.id, 1.0)
        assert colony.best.x.tolist() == row


@pytest.mark.parametrize(
    ("space", "rules"),
    [
        (PERCENT, [SUM]),
        (several(2, Float(0.1, 0.7, log=True)), ["x0 * x1 >= 0.45", "x0 <= x1"]),
        (several(3, Float(0, 0.7, step=0.1)), [f"{joined(3)} == 1"]),
    ],
)
def test_our_own_candidates_count_as_float32(space, rules):
    colony = small(space, rules=rules)
    x = np.concatenate([step(colony, 10).x for _ in range(3)]).astype(np.float32)
    other = small(space, rules=rules)
    other.add(x, np.arange(30))
    assert not other.history.outside.any()


@pytest.mark.parametrize(
    ("space", "rule", "row", "reason"),
    [
        (PERCENT, SUM, [30, 75, 0], f"breaks the rule '{SUM}' by 5"),
        (PERCENT, SUM.replace("== 100", "<= 90"), [30, 61, 0], "by 1"),
        (several(2, Int(0, 1000)), "x0 + x1 <= 1000", [500, 501], "by 1"),
        (several(2, Float(290, 310)), "x0 <= x1", [301, 300], "by 1"),
        (PERCENT, "nonzero(x0, x1, x2) <= 2", [50, 50, 0.01], "breaks the rule 'nonzero"),
    ],
)
def test_a_true_breach_is_kept_and_passed_over_with_its_reason(space, rule, row, reason):
    colony = small(space, rules=rule)
    with pytest.warns(PassedOverWarning, match="passed over") as caught:
        colony.add(row, 1.0)
    assert reason in str(caught[0].message)
    assert (len(colony.history), colony.best) == (1, None)


@pytest.mark.parametrize(
    ("parameter", "ran"),
    [(Float(0, 100, step=5), 67), (Int(1, 10, step=4), 10), (Float(1, 2, digits=2), 1.2345)],
)
def test_a_value_between_two_steps_counts_but_is_not_proposed(parameter, ran):
    colony = small({"a": parameter})
    colony.amend(candidate := colony.ask(1)[0], {"a": ran})
    colony.tell(candidate.id, -1.0)
    assert colony.best.params == {"a": ran}
    assert ran not in np.concatenate([step(colony, 1).x for _ in range(3)])


def test_an_int_that_ran_is_still_whole():
    with refused("must be a whole number"):
        small({"a": Int(0, 10, step=2)}).add({"a": 2.5}, 1.0)


@every_variant
def test_fixed_values_hold_and_the_others_keep_the_rules(variant):
    colony = small(PERCENT | {"k": Choice([8, 2, 4])}, variant, rules=[SUM, "x1 >= 10 * k"])
    for _ in range(2):
        batch = colony.ask(5, fixed={"x0": 31.7})
        colony.tell(batch, batch.x[:, 1])
        for params in (candidate.params for candidate in batch):
            assert (params["x0"], params["x1"] >= 10 * params["k"]) == (31.7, True)
            assert params["x1"] + params["x2"] == pytest.approx(68.3)


def test_a_fixed_parameter_is_switched_on():
    space = {"kind": Choice([*"abc"]), "d": Int(1, 9, when={"kind": ["a", "c"]}), "e": Float(0, 1)}
    batch = small(space).ask(30, fixed={"d": 4})
    assert {(c.params["kind"], c.params["d"]) for c in batch} == {("a", 4), ("c", 4)}


@pytest.mark.parametrize(
    ("fixed", "words"),
    [
        ({"x0": 60, "x1": 50}, ["x0 = 60", "x1 = 50", SUM]),
        ({"x0": 20, "x1": 30}, ["nonzero(x0, x1, x2) <= 2", "together"]),
        ({"x0": 101}, ["'x0'", "100"]),
        ({"kind": "b", "d": 4}, ["'d' does not exist with kind = 'b'"]),
    ],
)
def test_a_fixed_value_that_cannot_be_met_is_refused_with_its_cause(fixed, words):
    space = PERCENT | {"kind": Choice([*"ab"]), "d": Int(1, 9, when={"kind": "a"})}
    colony = small(space, rules=[SUM, "nonzero(x0, x1, x2) <= 2"])
    with unchanged(colony), refused(*words):
        colony.ask(2, fixed=fixed)
