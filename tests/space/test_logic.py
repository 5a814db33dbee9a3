"""Rules with and, or, not, text and nonzero."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from colony_support import every_variant, refused, run, small
from rule_support import joined, several

from abc_tell import Choice, Colony, Fidelity, Float, Int
from abc_tell._expressions import parse_rules, parser
from abc_tell._space import Space

GRID = {"a": Int(0, 3), "b": Int(-1, 2), "s": Choice(["p", "q r", None]), "t": Choice(["q r", "z"])}
CLAIMS = [
    *("a < b", "a + b == 2", "a != b", "0 < a <= 2", "(a - b) * 2 >= 3", "b in (-1, 2)"),
    *("s == 'p'", '"q r" != s', "s == None", "s in ['p', None]", "s not in ('p',)", "s == t"),
    *("nonzero(a, b) <= 1", "nonzero(a, b) == 2", "0 < nonzero(b)", "nonzero(a, b) != 1"),
]
TOTAL, COUNT = f"{joined(12)} == 1", f"nonzero({joined(12, ', ')})"


def formula(rng, depth=3):
    if not depth or rng.random() < 0.2:
        return rng.choice(CLAIMS)
    forms = ["{} and {}", "{} or {}", "not {}", "({} or {})", "not ({} and {})"]
    return rng.choice(forms).format(*(formula(rng, depth - 1) for _ in range(2)))


def holds(rule, params):
    return eval(rule, {"nonzero": lambda *values: sum(v != 0 for v in values)}, dict(params))


def drawn(space, n=200):
    return space.snap(space.uniform(n, np.random.default_rng(0)))


def test_a_rule_allows_what_python_says():
    rng, box = np.random.default_rng(0), Space(GRID)
    x = box.listed(100)[1]
    for rule in (str(formula(rng)) for _ in range(60)):
        expected = np.array([holds(rule, box.params(row)) for row in x])
        if not expected.any():
            with refused("no point"):
                Space(GRID, [rule])
            continue
        space = Space(GRID, [rule])
        assert space.obeys(x).tolist() == space.counts(x).tolist() == expected.tolist(), rule
        assert sorted(space.listed(100)[1].tolist()) == sorted(x[expected].tolist()), rule


@pytest.mark.parametrize(
    "rule",
    [
        "x0 <= 0.1 or x0 >= 0.9",
        "s == 'p' and x0 + x1 == 1 or s != 'p' and x0 * x1 >= 0.8",
        "not (s in ('p', 'q r') and x0 > 0.001)",
        "x0 == 0 or x0 >= 0.5 and nonzero(x1, x2) == 1",
    ],
)
def test_any_point_goes_to_one_that_obeys(rule):
    space = Space(several(3) | {"s": GRID["s"]}, [rule])
    points = space.low + space.width * np.random.default_rng(0).uniform(-0.3, 1.3, (200, 4))
    checked = rule.replace("x0 + x1 == 1", "abs(x0 + x1 - 1) < 1e-12")
    assert all(holds(checked, space.params(row)) for row in space.snap(points)[1])


@every_variant
def test_a_solver_does_not_go_with_a_penalty(variant):
    space = {"solver": Choice(["lbfgs", "saga"]), "penalty": Choice(["l1", "l2"]), "k": Int(1, 2)}
    colony = run(small(space, variant, rules="not (solver == 'lbfgs' and penalty == 'l1')"))
    assert sorted(colony.history.x.tolist()) == [
        list(row) for row in itertools.product([0, 1], [0, 1], [1, 2]) if row[:2] != (0, 0)
    ]


@pytest.mark.parametrize(
    ("share", "relation"),
    [(Float(0, 1), "<="), (Float(0, 0.5, step=0.01), "=="), (Float(0, 1, digits=2), "<=")],
)
def test_three_of_twelve_are_drawn_widely_and_swapped_one_for_one(share, relation):
    space = Space(several(12, share), [TOTAL, f"{COUNT} {relation} 3"])
    points, x = drawn(space)
    assert x.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert (x != 0).sum(axis=1).max() == 3
    assert len(np.unique(x != 0, axis=0)) > 110  # of 220, where 200 fair draws give about 131
    swapped = space.snap(space.swapped(points, np.random.default_rng(1)))[1]
    assert (((x != 0) != (swapped != 0)).sum(axis=1) == 2).all()
    assert np.sort(swapped) == pytest.approx(np.sort(x))


@pytest.mark.parametrize("variant", ["abc", "gabc"])
def test_a_published_colony_finds_the_ingredients_without_repeats(variant):
    best = np.zeros(12)
    best[[1, 6, 10]] = 0.5, 0.3, 0.2
    colony = Colony(
        several(12), rules=[TOTAL, f"{COUNT} <= 3"], variant=variant, budget=200, seed=0
    )
    run(colony, 10, lambda x: ((x - best) ** 2).sum(axis=1))
    assert np.flatnonzero(colony.best.x).tolist() == [1, 6, 10]
    assert len(np.unique(colony.history.x, axis=0)) == 200


def test_an_inactive_ingredient_is_absent():
    space = Space(
        {"on": Int(0, 1), "a": Float(1, 2, when={"on": 1}), "b": Float(0, 1)}, "nonzero(a, b) == 1"
    )
    x = drawn(space)[1]
    assert {*x[:, 0]} == {0, 1}
    assert ((x[:, 0] == 1) == (x[:, 2] == 0)).all()


@pytest.mark.parametrize("rule", [f"{joined(3)} == 1", "x0 + 2 * x1 <= 0.5 + x2"])
def test_a_sum_that_a_when_makes_void_is_warned_of_with_a_form_that_works(rule):
    switches = {f"use{at}": Choice([True, False]) for at in range(3)}
    shares = {f"x{at}": Float(0, 1, when={f"use{at}": True}) for at in range(3)}
    with pytest.warns(UserWarning, match="is void") as caught:
        Colony(switches | shares, rules=[rule])
    advised = str(caught[0].message).split('"')[1::2]
    space = Space(switches | several(3), [rule, *advised])
    x = drawn(space)[1]
    assert space.warnings == []
    assert (x[:, 0] == 1).any()
    assert (x[x[:, 0] == 1, 3] == 0).all()


def test_terms_that_come_and_go_together_need_no_warning():
    shares = several(2, Float(0, 1, when={"blend": True}))
    with warnings.catch_warnings(action="error"):
        assert Colony({"blend": Choice([True, False])} | shares, rules="x0 + x1 == 1").rules


def test_any_word_can_be_a_name():
    space = Space(
        {name: Int(0, 1) for name in ("not", "in", "or", "nonzero")}, "not + in < or - nonzero"
    )
    assert space.listed(20)[1].tolist() == [[0, 0, 1, 0]]
    renamed = parse_rules("s == 's' or nonzero(s) < 1")[0].renamed({"s": "m.s"})
    assert renamed == "`m.s` == 's' or nonzero ( `m.s` ) < 1"


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("s == 'q'", "unknown choice 'q'"),
        ("s == p", "a choice's text in quotes"),
        ("s < 'p'", "only by ==, != and in"),
        ("s + 1 <= 2", "no finite number"),
        ("a == 'p'", "only be compared with a Choice"),
        ("s in 'p'", "needs a list in brackets"),
        ("a < 1 && b < 1", "and, or and not as words"),
        ("a < 1 AND b < 1", "in small letters"),
        ("a or b < 1", "compares nothing"),
        ("s == 'p", "between two quotes"),
        ("nonzero(a, a) <= 1", "each once"),
        ("nonzero(a, b) <= a", "with a number"),
        ("1 + nonzero(a, b) <= 2", "stands alone"),
        ("nonzero(a, b) > 2", "no point"),
        ("not " * 100 + "a < 1", "nested more than"),
        ("mesh * a <= 16", "cannot name the Fidelity"),
    ],
    ids=lambda text: text[:20],
)
def test_an_unclear_rule_is_refused(rule, cause):
    with refused(cause):
        Colony(GRID | {"mesh": Fidelity([8, 16])}, rules=[rule])


@pytest.mark.parametrize("kind", ["rules", "constraints"])
@pytest.mark.parametrize(("texts", "terms"), [(1000, 450), (200, 100)])
def test_too_much_text_is_refused_before_it_is_read(kind, texts, terms):
    unreadable = ["$", *(f"{joined(terms)} <= {limit}" for limit in range(1, texts))]
    with refused(f"{kind} must be at most 100,000 characters long together"):
        Colony(several(terms), **{kind: unreadable})


@pytest.mark.parametrize("kind", ["rules", "constraints"])
def test_a_saved_run_opens_however_long_its_texts_are(kind, tmp_path, monkeypatch):
    texts = [f"{joined(5)} <= {limit}" for limit in (3, 4)]
    colony = Colony(several(5), seed=0, **{kind: texts})
    colony.tell(colony.ask(2), [1.0, 2.0])
    colony.save(tmp_path / "run.json")
    monkeypatch.setattr(parser, "MAX_TOTAL_LENGTH", len(texts[0]))
    with refused("characters long together"):
        Colony(several(5), **{kind: texts})
    for opened in Colony.load(tmp_path / "run.json"), pickle.loads(pickle.dumps(colony)):
        opened.revise(space=several(6), defaults={"x5": 0})
        assert (list(getattr(opened, kind)), opened.evaluations) == (texts, 2)
