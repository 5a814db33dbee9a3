"""The default colony under constraints, outliers and failures, and with an optimum on the walls."""

import numpy as np
import pytest
from colony_support import sphere

from abc_tell import Colony, Float, Int
from abc_tell._variants.auto.single import improvement
from abc_tell._variants.auto.single.policy import next_policy

CUBE = [(0, 1)] * 6


def bowl(x):
    return sphere(x - 0.3)


def solved(box, budget, objective, constraints=None, seed=0):
    colony = Colony(box, budget=budget, seed=seed)
    while not colony.done:
        (candidate,) = colony.ask(1)
        x = candidate.x
        colony.tell(candidate, objective(x), constraints=constraints and constraints(x))
    assert colony.best.feasible
    return colony


def median_best(*problem, seeds=3):
    return np.median([solved(*problem, seed=seed).best.value for seed in range(seeds)])


def test_a_linear_constraint_that_never_binds_costs_nothing():
    assert median_best(CUBE, 80, bowl, lambda x: [x.sum() - 7]) < 100 * median_best(CUBE, 80, bowl)


def test_a_curved_constraint_that_binds_is_followed_among_idle_ones():
    def constraints(x):
        return [sphere(x - 0.7) - 0.25, np.sin(1000 * x.sum()) - 9, -1.0, 0.0]

    optimum = (0.4 * 6**0.5 - 0.5) ** 2
    assert solved(CUBE, 80, bowl, constraints).best.value < optimum + 1e-5


def test_a_corner_of_linear_constraints_is_hit():
    normals = np.random.default_rng(0).random((6, 6)) + np.eye(6)
    colony = solved(CUBE, 60, lambda x: -(normals @ x).sum(), lambda x: normals @ (x - 0.6))
    assert colony.best.x == pytest.approx(0.6, abs=1e-7)


def test_an_equality_is_followed_as_two_smooth_sides():
    best = median_best(CUBE[:4], 70, bowl, lambda x: [x @ x - 1.001, 0.999 - x @ x], seeds=5)
    assert best == pytest.approx((0.999**0.5 - 0.6) ** 2, abs=1e-5)


def test_one_outlier_in_ten_does_not_stop_the_descent():
    rng = np.random.default_rng(0)
    assert median_best([(-1, 1)] * 8, 100, lambda x: 1000 if rng.random() < 0.1 else bowl(x)) < 1e-4


def test_random_failures_do_not_stop_the_descent():
    rng = np.random.default_rng(0)
    colony = solved([(-1, 1)] * 4, 100, lambda x: None if rng.random() < 0.3 else bowl(x))
    assert colony.best.value < 1e-5


def test_it_closes_in_on_a_border_beyond_which_all_fails():
    away = np.array([3.0, -2.0, 4.5, 1.0])
    colony = solved([(-5, 5)] * 4, 100, lambda x: None if x[0] > 0 else sphere(x - away))
    assert np.isnan(colony.history.values[30:]).mean() < 0.45
    assert colony.best.value < away[0] ** 2 + 0.1


def test_a_faint_slope_is_followed_to_the_wall_without_a_budget():
    space = {"layers": Int(1, 5)} | {name: Float(0, 1) for name in "abcdef"}
    colony = Colony(space, seed=0)
    for _ in range(50):
        (candidate,) = colony.ask(1)
        layers, a, *rest = candidate.x
        colony.tell(candidate, (a - 0.3) ** 2 - layers / 20 + sum(rest) / 50)
    assert colony.best.value == pytest.approx(-0.25, abs=1e-3)


@pytest.fixture
def policies(monkeypatch):
    """That of each guided bee."""
    chosen = []

    def watched(hive):
        chosen.append(next_policy(hive))
        return chosen[-1]

    monkeypatch.setattr(improvement, "next_policy", watched)
    return chosen


@pytest.mark.parametrize(("optimum", "least"), [(0.4, 0), (-1, 6)], ids=["inside", "in a corner"])
def test_two_bees_in_three_try_the_walls_of_a_rough_space(policies, optimum, least):
    space = {"n": Int(0, 20)} | {name: Float(0, 1) for name in "abcde"}
    colony = solved(space, 40, lambda x: sphere(np.append(x[1:], x[0] / 20) - optimum))
    assert sum(policy.walls for policy in policies[-11:-2]) == 6
    assert colony.best.value < least + 0.01


def test_a_narrow_valley_across_the_axes_is_followed_down():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    steepness = np.logspace(0, 2.5, 4)
    assert median_best(CUBE[:4], 200, lambda x: sphere(steepness * (turn @ (x - 0.3)))) < 1e-8


@pytest.mark.parametrize("seed", range(3))
def test_far_results_keep_bees_from_a_side_that_they_show_to_be_bad(seed):
    rng, space = np.random.default_rng(seed), {name: Float(0, 1) for name in "abc"}
    colony = Colony(space, rules=["a + b + c == 1"], noisy=True, seed=seed)
    grid = np.array([(i, j, 8 - i - j) for i in range(9) for j in range(9 - i)]) / 8
    x = np.vstack((rng.dirichlet([60, 100, 40], 90), grid))
    costs = sphere(x - [0.3, 0.5, 0.2]) + 5 * np.maximum(x[:, 2] - 0.4, 0)
    colony.add(x, costs + rng.normal(0, 0.03, len(x)))
    assert colony.ask(8).x[:, 2].max() < 0.5


def test_a_space_of_one_point_takes_any_number_of_results():
    colony = Colony([(1, 1)], budget=20, seed=0)
    for value in range(10):
        colony.add([1], value)
    assert (len(colony.history), colony.best.value) == (10, 0)
