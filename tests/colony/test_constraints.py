"""Feasibility rules: feasible beats infeasible, then less violation, then the better value."""

from contextlib import suppress

import numpy as np
import pytest
from colony_support import refused, small, sphere, unchanged, watched

# From worst to best when minimizing.
LADDER = [
    (None, None),
    (-9, [np.nan, -1]),
    (-8, [2, 2]),
    (-7, [3, -50]),
    (9, [1e-300, 0]),
    (8, [1e-300, -1]),
    (99, [0, 0]),
    (98, [-1, -1]),
]


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_order_of_results(direction, sign):
    for order in 1, -1:
        colony, leaders = small(direction=direction), []
        for value, constraints in LADDER[::order]:
            colony.tell(colony.ask(1), value and sign * value, constraints=constraints)
            leaders.append(colony.best and colony.best.id)
        assert leaders == ([None, *range(1, 8)] if order == 1 else [0] * 8)
        assert colony.history.feasible.tolist() == ([False] * 6 + [True] * 2)[::order]
        best = colony.best
        assert (best.value, best.feasible, best.constraints) == (98 * sign, True, (-1, -1))


def test_sources_are_judged_by_the_same_rules():
    colony, hive = watched()
    colony.tell(colony.ask(5), [5] * 5, constraints=[0, 0, 2, 2, 2])
    colony.tell(colony.ask(5), [1, 4, 9, 9, 1], constraints=[0.1, -1, 0, 1, 3])
    assert hive.cost.tolist() == [5, 4, 9, 9, 5]
    assert hive.violation.tolist() == [0, 0, 0, 1, 2]


def test_only_a_feasible_value_reaches_the_target():
    colony = small(target=0)
    colony.add([0, 0], -1, constraints=0.5)
    assert (colony.done, colony.best.feasible) == (False, False)
    colony.add([1, 1], 0, constraints=0)
    assert colony.stop_reason == "target"


def test_a_failure_needs_no_constraints():
    colony = small()
    colony.tell(colony.ask(1), None)
    colony.tell(colony.ask(2), [None, 1], constraints=[None, [0, -1]])
    colony.tell(colony.ask(1), np.nan)
    assert [row["constraint_1"] for row in colony.history] == [None, None, -1, None]


def test_an_unknown_lone_constraint_never_passes_as_feasible():
    colony = small()
    with suppress(ValueError):
        colony.tell(colony.ask(1), 1.0, constraints=[None])
    assert not colony.history.feasible.any()


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        (None, ["hold 2 values", "got None"]),
        ([[0, 0], None], ["hold 2 values", "got None"]),
        ([0, 0], ["(2, 2)", "got (2, 1)"]),
        (np.zeros((3, 2)), ["(2, 2)", "got (3, 2)"]),
        ([[0, 0], [0]], ["one length", "got [[0, 0], [0]]"]),
    ],
)
def test_every_result_needs_the_same_constraints(constraints, words):
    colony = small()
    colony.add([0, 0], 1, constraints=[0, 0])
    batch = colony.ask(2)
    with unchanged(colony), refused("constraints must", *words):
        colony.tell(batch, [1, 2], constraints=constraints)


def test_a_repeated_result_must_repeat_its_constraints():
    colony = small()
    batch = colony.ask(1)
    colony.tell(batch, 1, constraints=[0, np.nan])
    with unchanged(colony):
        colony.tell(batch, 1, constraints=[0, np.nan])
        with refused("already has", "constraints [0.0, 2.0]"):
            colony.tell(batch, 1, constraints=[0, 2])


def test_violations_lead_into_a_small_feasible_region():
    colony = small(variant="tlabc", sources=15, budget=1500)
    while not colony.done:
        batch = colony.ask()
        colony.tell(batch, sphere(batch.x), constraints=sphere(batch.x - [3, 4]) - 0.1**2)
    assert colony.best.feasible
    assert colony.best.value == pytest.approx(4.9**2, abs=0.2)
