"""A level that a revision drops, and a point that a curve lacks."""

import math
import warnings

import pytest
from colony_support import refused, reloaded, tell_all, unchanged

from abc_tell import UNMEASURED, Colony, Fidelity, Float, Measured

SPACE = {"a": Float(0, 1)}


@pytest.mark.parametrize("left", [[20], [10, 20]])
def test_dropping_a_cheap_level_does_not_use_up_the_budget(left):
    colony = Colony(SPACE | {"mesh": Fidelity([1, 10, 20])}, budget=5, seed=0)
    for mesh, n in (1, 20), (20, 1):
        tell_all(colony, colony.ask(n, fixed={"mesh": mesh}), lambda a, mesh: a)
    late = colony.ask(1, fixed={"mesh": 1})
    colony.revise(SPACE | {"mesh": Fidelity(left)})
    assert colony.spent == 1
    colony.tell(late, [0.5])
    for each in colony, reloaded(colony):
        assert (each.spent, sum(each.spending.values()), each.done) == (1, 1, False)
    colony.revise(SPACE | {"mesh": Fidelity([1, 20])})
    assert colony.spent == 2.05
    colony.revise(SPACE | {"mesh": Fidelity(left)})
    while not colony.done:
        assert tell_all(colony, colony.ask(1), lambda a, mesh: a)
    assert 4 < colony.spent <= 5


def test_a_point_that_was_not_measured_is_no_failure():
    colony = Colony(SPACE, match={"y": [math.nan, Measured(2, 0.5), Measured(3, 0.5)]}, seed=0)
    (candidate,) = colony.ask(1)
    with unchanged(colony), refused("'y'", "UNMEASURED for the whole output"):
        colony.tell(candidate, {"y": [1, UNMEASURED, 4]})
    colony.tell(candidate, {"y": [UNMEASURED, 2, 4]})
    assert reloaded(colony).best.value == 4


def test_a_spike_among_few_measured_results_does_not_spoil_the_recommendation():
    colony = Colony([(0, 1)], noisy=True)
    for at in range(60):
        value = 1e9 if at == 57 else 5 + (at / 60 - 0.3) ** 2
        colony.add([at / 60], UNMEASURED if at % 3 else value)
    assert colony.recommendation.value == pytest.approx(5, abs=0.05)
    assert colony.recommendation.x[0] == pytest.approx(0.3, abs=0.11)


@pytest.mark.parametrize(("told", "feasible"), [("<100", False), (">20", False), ("<40", True)])
def test_a_bound_meets_a_constraint_only_if_the_values_between_its_ends_do(told, feasible):
    aims = {"y": "maximize"}
    colony = Colony({"x": Float(0, 1)}, objectives=aims, constraints=["abs(w - 50) >= 5"])
    with warnings.catch_warnings(action="ignore"):
        colony.add({"x": 0.5}, {"y": 1, "w": told})
    assert colony.history.feasible.tolist() == [feasible]
