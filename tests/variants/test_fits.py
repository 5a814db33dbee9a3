"""The default colony with match: it models the residuals, whatever else the problem has."""

import numpy as np
import pytest

from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Int, Measured
from abc_tell._model.misfit import compressed, tamed

T = np.linspace(0, 4, 30)
SPACE = {"a": Float(0.1, 10, log=True), "k": Float(0.1, 10, log=True), "c": Float(-2, 2)}
TRUTH = {"a": 3.0, "k": 1.7, "c": 0.5}


def decay(p):
    return {"y": p["a"] * np.exp(-p["k"] * T) + p["c"]}


def colony_for(budget, space=SPACE, **more):
    match = {"y": Measured(decay(TRUTH)["y"], 0.01)}
    return Colony(space, **{"match": match, "seed": 0} | more, budget=budget)


def run(colony, simulate=decay, batch=1):
    while not colony.done:
        for candidate in colony.ask(batch):
            colony.tell(candidate, simulate(candidate.params))
    assert not colony.fallbacks
    return colony


def test_eight_evaluations_for_each_parameter_find_the_truth():
    assert run(colony_for(24)).best.params == pytest.approx(TRUTH, rel=1e-3)


def test_batches_need_few_rounds():
    assert run(colony_for(40), batch=8).best.value < 1


def test_it_hits_a_value():
    colony = Colony(SPACE, match={"yield": 50}, budget=20, seed=0)
    best = run(colony, lambda p: {"yield": 9 * p["a"] + p["k"] ** 2}).best
    assert best.outputs["yield"] == pytest.approx(50, abs=0.01)


def test_scouts_leave_a_poor_minimum():
    """Any descent from the middle ends at x = -0.2 or so."""
    colony = Colony({"x": Float(-1, 1)}, match={"y": [0, 0]}, budget=40, seed=0)
    run(colony, lambda p: {"y": [(p["x"] + 0.2) * (p["x"] - 0.7), 0.1 * (p["x"] - 0.7)]})
    assert colony.best.params["x"] == pytest.approx(0.7, abs=1e-3)


def test_a_rule_and_a_constraint_bind():
    colony = colony_for(35, rules=["c <= 0.45"], constraints=["rate <= 4"])
    best = run(colony, lambda p: decay(p) | {"rate": p["a"] * p["k"]}).best
    assert best.feasible
    assert (best.params["c"], best.outputs["rate"]) == pytest.approx((0.45, 4), rel=0.01)


def test_a_choice_and_a_whole_number():
    laws = {
        "slow": lambda t: 1 / (1 + t),
        "fast": lambda t: np.exp(-t),
        "bell": lambda t: 2 ** -(t**2),
    }
    colony = colony_for(60, SPACE | {"a": Int(1, 9), "law": Choice(list(laws))})
    run(colony, lambda p: {"y": p["a"] * laws[p["law"]](p["k"] * T) + p["c"]})
    assert (colony.best.params["law"], colony.best.params["a"]) == ("fast", 3)
    assert colony.best.value < 1


def test_failures_gaps_and_wild_curves():
    def simulate(p):
        if p["c"] < -0.2:
            return None
        return {"y": UNMEASURED if p["k"] < 0.6 else decay(p)["y"] * (1e30 if p["a"] < 0.8 else 1)}

    assert run(colony_for(40), simulate).best.value < 1


@pytest.mark.parametrize("objectives", [None, {"effort": "minimize"}])
def test_a_curve_that_is_never_measured(objectives):
    colony = colony_for(14, objectives=objectives)
    assert run(colony, lambda p: {"y": UNMEASURED, "effort": p["a"]}).evaluations == 14


def test_beside_another_objective():
    colony = colony_for(40, objectives={"effort": "minimize"})
    front = run(colony, lambda p: decay(p) | {"effort": p["a"]}).front
    assert min(best.outputs["misfit"] for best in front) < 1000  # of millions
    assert min(best.outputs["effort"] for best in front) < 0.5


def test_each_choice_is_tried_at_a_best_fit_of_its_own():
    def simulate(p):
        wrong = p["law"] != "w"
        return {
            "y": decay(p | {"k": p["k"] * (1 + 0.6 * wrong)})["y"] + 0.03 * wrong * np.sin(5 * T)
        }

    space = SPACE | {"law": Choice(["u", "v", "w"])}
    laws = [run(colony_for(28, space, seed=s), simulate).best.params["law"] for s in range(6)]
    assert laws.count("w") >= 5


def test_a_tiny_budget_still_goes_to_the_cheap_level():
    colony = run(colony_for(4, SPACE | {"mesh": Fidelity([1, 50])}))
    assert colony.history.cheap.sum() > 10 and colony.best.value < 5


def test_cheap_levels():
    colony = colony_for(10, SPACE | {"mesh": Fidelity([1, 10])})
    run(colony, lambda p: decay(p | {"k": p["k"] * (1.05 if p["mesh"] == 1 else 1)}))
    assert colony.best.value < 5


@pytest.mark.parametrize("cheap", [{"k": 0.3}, {"a": 0.5, "c": -1}])
def test_a_level_that_ignores_a_parameter_does_not_spoil_a_fit(cheap):
    colony = colony_for(20, SPACE | {"mesh": Fidelity([1, 10])})
    run(colony, lambda p: decay(p | cheap if p["mesh"] == 1 else p))
    assert colony.best.value < 1 and colony.spending["mesh = 1"] < 4


def test_the_curves_of_a_related_run_are_held_against_the_new_target():
    other = {"y": Measured(decay({"a": 2, "k": 1.2, "c": 0.2})["y"], 0.01)}
    colony = colony_for(6)
    colony.learn_from(run(colony_for(20, match=other)))
    assert run(colony).best.value < 5


def test_a_random_simulator():
    rng = np.random.default_rng(0)
    colony = run(colony_for(40, noisy=True), lambda p: {"y": rng.normal(decay(p)["y"], 0.03)})
    assert colony.recommendation.params == pytest.approx(TRUTH, rel=0.1)


def test_new_measurements_need_few_new_results():
    colony, truth = run(colony_for(30)), TRUTH | {"k": 1.2}
    colony.revise(match={"y": Measured(decay(truth)["y"], 0.01)})
    colony.budget += 8
    assert run(colony).best.params == pytest.approx(truth, rel=0.01)


def test_a_loaded_fit_goes_on_alike(tmp_path):
    colony = colony_for(30)
    for _ in range(4):
        for candidate in colony.ask(3):
            colony.tell(candidate, decay(candidate.params) if candidate.id != 5 else None)
    colony.save(tmp_path / "fit.json")
    assert np.array_equal(Colony.load(tmp_path / "fit.json").ask(3).x, colony.ask(3).x)


def test_compression_keeps_lengths_and_the_smallest_differences():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=500) + np.logspace(-9, 9, 7)[:, None] * rng.normal(size=(7, 500))
    short = compressed(list(rows))
    assert short.shape == (7, 7)
    for centre, own in (0, 0), (rows[0], short[0]):
        lengths = np.linalg.norm(rows - centre, axis=1)
        assert np.linalg.norm(short - own, axis=1) == pytest.approx(lengths, rel=1e-5, abs=0)


def test_taming_keeps_good_rows_and_the_order():
    rows = np.array([[1.0], [-2.0], [5.0], [4.0], [6.0], [1e3], [-1e100]])
    lengths = np.abs(tamed(np.arange(7.0)[:, None], rows)[:, 0])
    assert lengths[:3].tolist() == [1, 2, 5]
    assert 10 < lengths[5] < lengths[6] < 1e4
