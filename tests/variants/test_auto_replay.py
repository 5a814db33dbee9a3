"""How the default colony goes on after its results or its problem have changed."""

import numpy as np
from colony_support import roles, run, sphere, step

from abc_tell import Colony, Float


def cube(high, names="abc"):
    return {name: Float(0, high) for name in names}


def around(*optimum):
    return lambda x: sphere(x - np.array(optimum))


def test_a_corrected_typo_leaves_the_descent_where_it_was():
    f = around(0.3, 0.6, 0.4)
    colony = Colony(cube(1), budget=60, seed=0)
    for _ in range(50):
        step(colony, 1, f)
    true = colony.history.values[3]
    colony.correct(3, -5.0)
    colony.correct(3, true)
    assert np.median(run(colony, 1, f).history.values[50:]) < 1e-4


def test_a_widened_range_is_explored_with_what_was_known():
    f = around(1.6, 0.4, 1.3)
    colony = run(Colony(cube(1), budget=30, seed=0), 1, f)
    colony.revise(cube(2))
    colony.budget = 60
    assert run(colony, 1, f).best.value < 1e-6


def test_an_added_parameter_is_searched():
    colony = run(Colony(cube(1, "ab"), budget=30, seed=0), 1, lambda x: around(0.3, 0.6)(x) + 0.49)
    colony.revise(cube(1), defaults={"c": 0.1})
    colony.budget = 55
    assert run(colony, 1, around(0.3, 0.6, 0.8)).best.value < 1e-5


def test_results_outside_a_narrowed_range_teach_but_do_not_lead():
    f = around(1.5, 0.4, 0.7)
    colony = run(Colony(cube(2), budget=30, seed=0), 1, f)
    colony.revise(cube(1))
    colony.budget = 50
    assert 0.25 <= run(colony, 1, f).best.value < 0.25 + 1e-4


def test_a_tightened_limit_is_followed_by_a_descent_and_not_by_scouts():
    def result(x):
        return [{"cost": sphere(row - 0.3), "a_again": row[0]} for row in x]

    goal = {"objectives": {"cost": "minimize"}, "constraints": ["a_again >= 0.1"]}
    colony = run(Colony(cube(1, "ab"), **goal, budget=45, seed=0), 1, result)
    colony.revise(constraints=["a_again >= 0.5"])
    colony.budget = 200
    for _ in range(12):
        step(colony, 1, result)
    assert "scout" not in roles(colony)[45:]
    assert colony.best.value < 0.04 + 1e-4


def test_a_few_sources_among_many_outside_results_go_on():
    colony, points = Colony(cube(1), seed=0), np.random.default_rng(0).uniform(1.1, 2, (20, 3))
    points[:3] -= 1
    colony.add(points, sphere(points), outside=True)
    step(colony, 4)
    assert roles(colony)[20:].count("start") == 1
