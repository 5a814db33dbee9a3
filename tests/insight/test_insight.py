"""Predictions and importance: right where they answer, and silent where they cannot."""

import math
import pickle

import numpy as np
import pytest
from report_support import BRACKET, anywhere, bracket, sampled, searched

from abc_tell import Choice, Colony, Float, Int
from abc_tell._colony.analysis.prediction import model_of
from abc_tell._insight.effects import effects

CUBE = [(0, 1)] * 3
SHARES = {"x0": 16 / 20, "x2": 4 / 20, "x1": 0}


def plane(p):
    return 4 * p["x0"] - 2 * p["x2"]


def covered(colony, f, points):
    actual, found = np.array([f(p) for p in points]), colony.predict(points)
    assert (found.low <= found.value).all() and (found.value <= found.high).all()
    return ((found.low <= actual) & (actual <= found.high)).mean()


@pytest.mark.parametrize("variant", ["auto", "abc", "gbabc"])
def test_importance_is_the_share_of_the_variance_and_the_search_is_untouched(variant):
    colony = searched(plane, CUBE, 30, variant=variant, budget=40)
    twin = pickle.loads(pickle.dumps(colony))
    shares = colony.importance()
    assert list(shares) == list(SHARES) and shares == pytest.approx(SHARES, abs=0.04)
    assert sum(shares.values()) == pytest.approx(1)
    assert colony.predict([0.5, 0.5, 0.5]).value == pytest.approx([1], abs=0.05)
    assert list(colony.ask(5)) == list(twin.ask(5))
    assert twin.importance() == shares


def test_an_interaction_counts_for_both_and_a_fixed_parameter_for_nothing():
    space = {"a": Float(-1, 1), "fixed": Int(3, 3), "b": Float(-1, 1), "idle": Choice(["u", "v"])}
    shares = sampled(lambda p: p["a"] * p["b"], space, 40).importance()
    assert shares == pytest.approx({"a": 0.5, "b": 0.5, "idle": 0, "fixed": 0}, abs=0.06)


@pytest.mark.parametrize(("scale", "offset"), [(1e-18, 0), (-1e300, 0), (1, 1e9)])
def test_answers_are_in_the_units_of_the_output(scale, offset):
    colony = sampled(lambda p: offset + scale * plane(p), CUBE, 20)
    assert (colony.predict([1, 0, 0.5]).value - offset) / scale == pytest.approx([3], abs=0.1)
    assert colony.importance() == pytest.approx(SHARES, abs=0.04)


def test_intervals_hold_anywhere_although_the_run_gathers():
    def f(p):
        return math.exp(3 * (p["x0"] - 0.3) ** 2) + math.sin(5 * p["x1"]) * p["x2"]

    rates = [covered(searched(f, CUBE, 80, seed=seed), f, anywhere(CUBE, 200)) for seed in range(5)]
    assert 0.8 <= np.mean(rates) <= 0.97


def test_intervals_include_the_noise():
    rng = np.random.default_rng(0)

    def f(p):
        return plane(p) + rng.normal(0, 0.4)

    assert 0.8 <= covered(sampled(f, CUBE, 100, noisy=True), f, anywhere(CUBE, 300, 1)) <= 0.97


def test_repeats_of_a_few_points_are_averaged():
    rng, space = np.random.default_rng(0), {"kind": Choice([1, 5, 9])}
    colony = sampled(lambda p: p["kind"] + rng.normal(), space, 45, noisy=True)
    assert colony.predict([{"kind": 1}, {"kind": 9}]).value == pytest.approx([1, 9], abs=0.8)


def test_any_numeric_output_can_be_asked_for():
    def f(p):
        return None if p["wall"] > 8.5 else bracket(p) | {"solver": "direct"}

    colony = sampled(f, BRACKET, 60, objectives={"mass": "minimize", "cost": "minimize"})
    design = {"wall": 4, "bore": 30, "ribs": 3, "alloy": "titanium"}
    for name, value in bracket(design).items():
        assert colony.predict(design, name).value == pytest.approx([value], rel=0.1)
    assert next(iter(colony.importance("stress"))) == "wall"
    assert colony.predict([], "mass").value.shape == (0,)
    for output, message in (None, "name the output"), ("mas", "mean 'mass'"), ("solver", "got 0"):
        with pytest.raises(ValueError, match=message):
            colony.importance(output)
    with pytest.raises(ValueError, match="'wall' must be a finite number from 1 to 9"):
        colony.predict(design | {"wall": 12}, "mass")


def test_a_branch_has_its_own_effect():
    space = {"kind": Choice(["a", "b"]), "x": Float(0, 1), "y": Float(0, 1, when={"kind": "b"})}
    colony = sampled(lambda p: p["x"] + (1 + 3 * p["y"] if "y" in p else 0), space, 40)
    assert list(colony.importance()) == ["kind", "y", "x"]
    kind, x, y = effects(model_of(colony._ledger, None), colony.best.x, [0, 1, 2])
    assert (kind.switched, x.switched, y.switched) == (False, False, True)
    assert x.estimate.value == pytest.approx(x.x, abs=0.1)
    assert y.estimate.value == pytest.approx(colony.best.value + 1 + 3 * y.x, abs=0.2)


@pytest.mark.parametrize(("rule", "share"), [("x0 + x1 <= 1", 0.8), ("x0 + x1 + x2 == 1", 0.6)])
def test_under_rules_the_model_answers_for_what_they_allow(rule, share):
    colony = sampled(lambda p: p["x0"] ** 2, CUBE, 30, rules=[rule])
    assert colony.importance()["x0"] > share  # in a mixture, the others displace it
    assert colony.predict([0.5, 0.3, 0.2]).value == pytest.approx([0.25], abs=0.02)


def test_in_a_mixture_the_other_shares_give_way():
    """On the plane of the sum, the slopes are 1.5, 0.5, -0.5 and -1.5."""
    space, rule = {name: Float(0, 1) for name in "abcd"}, "a + b + c + d == 1"
    colony = sampled(lambda p: 3 * p["a"] + 2 * p["b"] + p["c"], space, 30, rules=[rule])
    assert [*colony.importance().values()] == pytest.approx([0.45, 0.45, 0.05, 0.05], abs=0.07)
    assert {*[*colony.importance()][:2]} == {"a", "d"}
    (effect,) = effects(model_of(colony._ledger, None), np.full(4, 0.25), [0])
    assert effect.tied
    assert effect.x[[0, -1]] == pytest.approx([0, 1], abs=0.01)
    assert effect.estimate.value == pytest.approx(1 + 2 * effect.x, abs=0.1)


def test_a_curve_that_a_rule_forbids_does_not_shrink_to_a_few_points():
    space = {"k": Choice(["u", "v"]), "a": Float(0, 1), "b": Float(0, 1)}
    colony = sampled(lambda p: p["a"] + p["b"], space, 30, rules=["a == 0 or b == 0"])
    (effect,) = effects(model_of(colony._ledger, None), np.array([1, 0, 0.9]), [1])
    assert len(effect.x) > 12


def test_the_model_follows_corrections_and_revisions():
    space = {"x": Float(0, 2), "size": Choice([1, 2, 4], ordered=True)}
    colony, point = sampled(lambda p: p["x"] * p["size"], space, 30), {"x": 0.5, "size": 2}
    before, first = colony.predict(point), colony.history[0]
    colony.correct(first["id"], first["value"] + 0.5)
    assert colony.predict(point).high != before.high
    colony.correct(first["id"], first["value"])
    assert colony.predict(point).high == before.high
    colony.revise({"x": Float(0, 0.6), "size": Choice([1, 2], ordered=True)})
    assert (~colony.history.outside).sum() < 10  # too few, but for those outside
    assert colony.predict(point).value == pytest.approx([1], abs=0.05)


def test_a_long_run_is_thinned():
    colony = Colony(CUBE, variant="abc", seed=0)
    for _ in range(20):
        batch = colony.ask(1000)
        colony.tell(batch, (batch.x - 0.5) ** 2 @ [3, 0, 1])
    assert colony.importance() == pytest.approx({"x0": 0.9, "x2": 0.1, "x1": 0}, abs=0.03)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Colony(CUBE), "too few results .* at least 10 .* got 0"),
        (lambda: searched(plane, CUBE, 9), "too few results .* got 9"),
        (lambda: searched(lambda p: None, CUBE, 20), "too few results .* got 0"),
        (lambda: searched(lambda p: 1.0, CUBE, 20), "all results are the same"),
        (lambda: searched(plane, CUBE, 20, history=False), "history=False"),
        (lambda: Colony([(0, 1)] * 201), "1 to 200 parameters"),
    ],
)
def test_it_says_why_it_cannot_answer(make, message):
    with pytest.raises(ValueError, match=message):
        make().importance()


@pytest.mark.parametrize(("dim", "n"), [(1, 15), (3, 60), (10, 40), (30, 50)])
def test_noise_fails_the_cross_validation(dim, n):
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="fails its cross-validation"):
        searched(lambda p: rng.normal(), [(0, 1)] * dim, n).predict([0.5] * dim)


@pytest.mark.parametrize(
    ("f", "name"),
    [(lambda a, b: a + 10 * b**20, "x1"), (lambda a, b: 30 * (1 - a) ** 30 - b, "x0")],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_steep_edge_that_the_search_saw_gets_its_share(f, name, seed):
    colony = Colony([(0, 1)] * 2, budget=40, seed=seed)
    colony.enqueue([[0.4, 0.98], [0.02, 0.3]])
    while not colony.done:
        (candidate,) = colony.ask(1)
        colony.tell(candidate, f(*candidate.x))
    try:
        assert colony.importance()[name] > 0.8
    except ValueError as refusal:
        assert "cross-validation" in str(refusal)


@pytest.mark.parametrize("seed", range(3))
def test_the_tail_of_a_power_law_is_not_refused(seed):
    colony = Colony({"w": Float(1, 5), "h": Float(4, 20)}, constraints=["sag <= 2"], seed=seed)
    for _ in range(30):
        (candidate,) = colony.ask(1)
        w, h = candidate.x
        colony.tell(candidate, {"value": w * h, "sag": 1e4 / (w * h**3)})
    assert colony.importance("sag")["h"] == pytest.approx(0.79, abs=0.2)


def test_a_steep_edge_that_several_results_show_is_not_refused():
    colony = sampled(lambda p: p["x0"] + 10 * p["x1"] ** 20, [(0, 1)] * 2, 80)
    assert colony.importance()["x1"] > 0.8


@pytest.mark.parametrize("sign", [1, -1])
def test_no_estimate_passes_a_limit_at_which_the_output_often_rests(sign):
    colony = sampled(lambda p: sign * max(plane(p) - 0.5, 0), CUBE, 40)
    found = colony.predict(np.random.default_rng(1).random((200, 3)))
    assert (sign * np.array([found.value, found.low, found.high])).min() == 0


@pytest.mark.parametrize(
    ("share", "rules"),
    [(Float(0, 1), ["nonzero(a, b, c) <= 2"]), (Float(0, 1, step=0.25), [])],
    ids=["sparse", "coarse"],
)
def test_the_shares_of_a_sum_matter_though_none_can_change_alone(share, rules):
    space = dict.fromkeys("abc", share) | {"heat": Float(0, 1)}
    colony = searched(
        lambda p: 10 * p["a"] + p["heat"], space, 30, rules=["a + b + c == 1", *rules]
    )
    shares = colony.importance()
    assert next(iter(shares)) == "a" and shares["heat"] < 0.05


def test_a_share_of_a_mixture_that_never_varied_leaves_the_others_their_importance():
    colony = Colony({name: Float(0, 1) for name in "abct"}, rules=["a + b + c == 1"])
    for a, t in np.random.default_rng(0).random((30, 2)) * (0.8, 1):
        colony.add({"a": a, "b": 0.8 - a, "c": 0.2, "t": t}, 3 * a + t * t)
    shares = colony.importance()
    assert shares["c"] == 0
    assert shares["a"] + shares["b"] > 0.6


@pytest.mark.parametrize("along_a_wall", [False, True])
def test_ties_at_one_point_or_on_a_wall_are_no_floor(along_a_wall):
    x = np.random.default_rng(0).uniform(0.3, 0.8, (20, 3))
    x[:4, : 2 if along_a_wall else 3] = 0.3
    colony = Colony([(0, 1)] * 3, noisy=True)
    colony.add(x, 2 * x[:, 0] + x[:, 1])
    assert colony.predict([[0.2, 0.2, 0.5]]).value == pytest.approx([0.6], abs=0.1)
