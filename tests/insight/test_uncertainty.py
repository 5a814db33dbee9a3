"""Standard errors of a fit, against the formulas of least squares."""

import math

import numpy as np
import pytest

from abc_tell import Choice, Colony, Fidelity, Float, Measured

T = np.linspace(0, 4, 30)
NOISE = np.random.default_rng(0).normal(0, 0.05, len(T))
LINE = {"a": Float(-5, 5), "b": Float(0.1, 10, log=True)}
DESIGN = np.column_stack((np.ones(len(T)), T))


def line(p):
    return p["a"] + p["b"] * T


def fitted(space, curve, target, budget=25, **more):
    colony = Colony(space, match={"y": target}, budget=budget, seed=0, **more)
    while not colony.done:
        for candidate in colony.ask(1):
            colony.tell(candidate, {"y": curve(candidate.params)})
    return colony


def exact(design, error=0.05):
    return pytest.approx(error * np.sqrt(np.linalg.inv(design.T @ design).diagonal()), rel=0.03)


def test_stated_errors_give_those_of_linear_regression():
    colony = fitted(LINE, line, Measured(1 + 2 * T + NOISE, 0.05))
    assert list(colony.uncertainty().values()) == exact(DESIGN)
    found = colony._uncertainty()
    assert (found.freedom, found.too_large, found.settled, found.trade_offs) == (
        28,
        False,
        True,
        [],
    )
    assert found.misfit == pytest.approx(colony.best.value)


def test_without_errors_the_scatter_takes_their_place():
    colony = fitted(LINE, line, 1 + 2 * T + NOISE)
    scatter = math.sqrt(np.linalg.lstsq(DESIGN, NOISE)[1][0] / 28)
    assert list(colony.uncertainty().values()) == exact(DESIGN, scatter)
    assert not colony._uncertainty().too_large


def test_a_misfit_too_large_for_the_errors():
    assert fitted(LINE, line, Measured(1 + 2 * T + NOISE, 0.02))._uncertainty().too_large


def test_a_product_and_an_idle_parameter_are_undetermined():
    space = LINE | {"c": Float(0.5, 4), "idle": Float(0, 1)}
    target = Measured(1 + 2 * T + NOISE, 0.05)
    found = fitted(space, lambda p: p["a"] + p["b"] * p["c"] * T, target, 40)._uncertainty()
    assert [name for name, error in found.errors.items() if error == math.inf] == ["b", "c", "idle"]
    assert found.errors["a"] == pytest.approx(0.0178, rel=0.05)
    assert found.trade_offs == [("b", "c", pytest.approx(-1, abs=0.01))]


def test_a_pair_that_trades_off():
    design = DESIGN + np.array([0, 20])
    target = Measured(design @ [1, 2] + NOISE, 0.05)
    found = fitted(LINE, lambda p: design @ [p["a"], p["b"]], target)._uncertainty()
    assert list(found.errors.values()) == exact(design)
    assert found.trade_offs == [("a", "b", pytest.approx(-0.9985, abs=1e-3))]


def test_an_equation_among_the_rules_determines_what_the_data_cannot():
    space, target = {name: Float(0, 5) for name in "abc"}, Measured(1 + 2 * T + NOISE, 0.05)
    errors = fitted(space, line, target, rules=["a + b + c == 5"]).uncertainty()
    assert [errors["a"], errors["b"]] == exact(DESIGN)
    assert errors["c"] < errors["a"]


def test_a_parameter_that_a_rule_pins_is_a_constant():
    target = Measured(1 + 2 * T + NOISE, 0.05)
    errors = fitted(LINE, line, target, rules=["a == 1"]).uncertainty()
    assert list(errors) == ["b"] and [errors["b"]] == exact(DESIGN[:, 1:])


def test_choices_constants_and_inactive_parameters_have_none():
    space = LINE | {"law": Choice(["line", "bent"]), "one": Float(1, 1)}
    space["bend"] = Float(1, 2, when={"law": "bent"})
    target = Measured(1 + 2 * T + NOISE, 0.05)
    errors = fitted(space, lambda p: line(p) + p.get("bend", 0) * T**2, target, 30).uncertainty()
    assert list(errors) == ["a", "b"]
    assert list(errors.values()) == exact(DESIGN)


def test_one_number_without_an_error_determines_nothing():
    colony = fitted({"a": Float(0, 5)}, lambda p: p["a"] ** 2, 4, 10)
    assert colony.uncertainty() == {"a": math.inf}
    colony.revise(match={"y": Measured(4, 0.2)})
    assert colony.uncertainty() == {"a": pytest.approx(0.05, rel=0.03)}


def test_few_results_are_refused_or_unsettled():
    colony = Colony(LINE, match={"y": Measured(1 + 2 * T, 0.05)})
    for a, b in (0, 1), (0.5, 1), (0, 1.2), (0.3, 1.4), (-0.3, 1.3):
        if len(colony.history) == 3:
            with pytest.raises(ValueError, match="needs at least 4, got 3"):
                colony.uncertainty()
        colony.add({"a": a, "b": b}, {"y": a + b * T})
    assert not colony._uncertainty().settled


def test_better_results_outside_a_narrowed_range_do_not_settle_a_fit():
    colony = fitted(LINE, line, Measured(1 + 2 * T + NOISE, 0.05), budget=14)
    worst = max(colony.history, key=lambda row: row["a"] if row["b"] > 3 else -9)
    colony.revise(LINE | {"b": Float(0.99 * worst["b"], 10, log=True)})
    assert colony.best.value > 1e3 and not colony._uncertainty().settled


def test_a_fit_that_a_bound_holds_back_has_settled():
    assert fitted(LINE, line, Measured(6 + 2 * T + NOISE, 0.05))._uncertainty().settled


def test_a_number_without_an_error_spoils_only_what_rests_on_it():
    match = {"y": Measured(1 + 2 * T + NOISE, 0.05), "peak": 340}
    colony = Colony(LINE | {"c": Float(0, 500)}, match=match, budget=25, seed=0)
    while not colony.done:
        for one in colony.ask(1):
            colony.tell(one, {"y": line(one.params), "peak": one.params["c"] + one.params["a"]})
    a, b, c = colony.uncertainty().values()
    assert ([a, b], c) == (exact(DESIGN), math.inf)


def test_choices_alone_have_only_a_verdict():
    space = {"b": Choice([1, 2, 3])}
    found = fitted(space, lambda p: p["b"] * T, Measured(2 * T + NOISE, 0.05), 3)._uncertainty()
    assert (found.errors, found.freedom, found.too_large) == ({}, 30, False)


def test_the_scatter_of_a_random_simulator_adds_to_the_errors():
    rng = np.random.default_rng(1)
    target = Measured(1 + 2 * T + NOISE, 0.05)
    colony = fitted(LINE, lambda p: rng.normal(line(p), 0.1), target, 30, noisy=True)
    found, least = colony._uncertainty(), 0.05 * np.linalg.inv(DESIGN.T @ DESIGN).diagonal() ** 0.5
    assert not found.too_large and found.misfit > 2 * found.freedom
    assert found.scatter == pytest.approx(4 * found.freedom, rel=0.2)
    ratios = [*found.errors.values()] / least
    assert (ratios > 0.9 * math.sqrt(5)).all() and (ratios < 2 * math.sqrt(5)).all()


def test_replicates_do_not_crowd_out_the_slopes():
    colony = fitted(LINE, line, Measured(1 + 2 * T + NOISE, 0.05), 15, noisy=True)
    colony.budget = 100
    batch = colony.repeat(colony.best, 50)
    colony.tell(batch, [{"y": line(params)} for params in batch.params])
    assert [*colony.uncertainty().values()] == exact(DESIGN)


def test_results_that_differ_in_a_removed_parameter_give_no_slopes():
    target = Measured(1 + 2 * T + NOISE, 0.05)
    colony = fitted(LINE | {"c": Float(-1, 1)}, lambda p: line(p) + p["c"] * T**2, target, 8)
    colony.revise(LINE)
    with pytest.raises(ValueError, match="too few results"):
        colony.uncertainty()
    a, b = np.linalg.lstsq(DESIGN, target.value)[0]
    points = [{"a": a + da, "b": b + db} for da in (0, -0.1, 0.1) for db in (0, -0.1, 0.1)]
    colony.add(points, [{"y": line(point)} for point in points])
    assert [*colony.uncertainty().values()] == exact(DESIGN)


def test_a_front_is_judged_at_its_least_misfit():
    match = {"y": Measured(1 + 2 * T + NOISE, 0.05)}
    colony = Colony(LINE, match=match, objectives={"cost": "minimize"}, seed=0)
    points = [{"a": a, "b": b} for a in (-3, -1, 1, 2) for b in (1.5, 2, 2.5)]
    colony.add(points, [{"y": line(point), "cost": point["a"]} for point in points])
    found = colony._uncertainty()
    assert colony.recommendation.outputs["misfit"] > 100 > found.misfit and not found.too_large


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("budget", [25, 60])
def test_a_perfect_fit_is_determined(budget):
    def decay(p):
        return p["a"] * np.exp(-p["k"] * T) + p["c"]

    space = {"a": Float(0, 5), "k": Float(0.1, 3), "c": Float(-1, 1)}
    true = decay({"a": 2, "k": 0.7, "c": 0.2})
    colony = fitted(space, decay, Measured(true, 0.05), budget)
    slopes = np.column_stack((np.exp(-0.7 * T), -2 * T * np.exp(-0.7 * T), np.ones(len(T))))
    assert list(colony.uncertainty().values()) == exact(slopes)
    colony.revise(match={"y": colony.best.outputs["y"]})  # a misfit of exactly 0
    assert list(colony.uncertainty().values()) == [0, 0, 0]


def test_a_fit_that_is_perfect_at_once_is_determined():
    space = dict.fromkeys("abc", Float(-5, 5))
    colony = fitted(space, lambda p: list(p.values()), Measured([1, -2, 0.5], 0.1), 18)
    assert list(colony.uncertainty().values()) == exact(np.eye(3), 0.1)


@pytest.mark.parametrize("seed", range(8))
def test_few_results_give_no_error_that_is_far_too_small(seed):
    space = {"a": Float(0.5, 5), "k": Float(0.1, 3), "c": Float(-2, 2)}
    target = Measured(2 * np.exp(-0.8 * T) + 0.3 + NOISE, 0.05)
    colony = Colony(space, match={"y": target}, budget=6, seed=seed)
    while not colony.done:
        ((a, k, c),) = (batch := colony.ask(1)).x
        colony.tell(batch, [{"y": a * np.exp(-k * T) + c}])
    slopes = np.column_stack((np.exp(-0.8 * T), -2 * T * np.exp(-0.8 * T), np.ones(len(T))))
    assert (list(colony.uncertainty().values()) > exact(slopes).expected / 2).all()


@pytest.mark.parametrize("alike", [True, False])
def test_a_cheap_level_gives_the_slopes_only_if_it_agrees(alike):
    t, rng = np.linspace(-1, 1, 20), np.random.default_rng(0)
    space = {"a": Float(0, 10), "b": Float(0, 10), "mesh": Fidelity([1, 5])}
    colony = Colony(space, match={"y": Measured(2 + 3 * t, 0.1)})
    for a, b in rng.uniform(0, 10, (15, 2)):
        colony.add({"a": a, "b": b, "mesh": 1}, {"y": 0.5 + (a + b * t if alike else b - a * t)})
    for step in 0, 0.1, 0.2, 0.4:  # on one line
        colony.add({"a": 2 + step, "b": 3 + step, "mesh": 5}, {"y": 2 + step + (3 + step) * t})
    exact = 0.1 / np.sqrt([len(t), t @ t]) if alike else [np.inf] * 2
    assert [*colony.uncertainty().values()] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_a_fit_that_has_just_begun_does_not_blame_the_simulator(seed):
    space = {"a": Float(0.1, 9), "b": Float(0.1, 10, log=True)}
    colony = Colony(space, match={"y": Measured(7 * np.exp(-T), 0.01)}, budget=30, seed=seed)
    for _ in range(4):
        (one,) = colony.ask(1)
        colony.tell(one, {"y": one.params["a"] * np.exp(-one.params["b"] * T)})
    assert not colony._uncertainty().settled


def test_results_elsewhere_on_a_front_do_not_show_that_its_fit_has_stalled():
    target = Measured(1 + 2 * T + NOISE, 0.05)
    colony = Colony(LINE, match={"y": target}, objectives={"cost": "minimize"})
    for a, b in [(1.3, 2), *np.random.default_rng(0).uniform((-4, 0.2), (0, 1), (15, 2))]:
        colony.add({"a": a, "b": b}, {"y": a + b * T, "cost": a + b})
    assert not colony._uncertainty().settled
