"""The arithmetic of several objectives, against slower ways to the same numbers."""

import moocore
import numpy as np
import pytest

from abc_tell._model.acquisition import shortfalls
from abc_tell._model.warps import Warp
from abc_tell._variants.auto.front.boxes import Boxes
from abc_tell._variants.auto.front.censoring import mean_if_negative
from abc_tell._variants.auto.front.pareto import reduced
from abc_tell._variants.auto.front.policy import Policy, open_boxes


def on_a_sphere(n, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(n, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def sure_gain(boxes, points):
    columns = zip(boxes.grid.T, points.T, strict=True)
    return boxes.expected_gain([np.maximum(levels[:, None] - y, 0) for levels, y in columns])


def true_gain(front, points, reference):
    before = moocore.hypervolume(front, ref=reference)
    return [moocore.hypervolume(np.vstack((front, y)), ref=reference) - before for y in points]


@pytest.mark.parametrize("decimals", [1, 9], ids=["ties", "no ties"])
@pytest.mark.parametrize("objectives", range(2, 7))
def test_boxes_hold_the_hypervolume_that_is_left(objectives, decimals):
    front = moocore.filter_dominated(on_a_sphere(20, objectives).round(decimals))
    points = on_a_sphere(8, objectives, seed=1) * np.linspace(0.3, 1.2, 8)[:, None] - 0.05
    boxes = Boxes(front, np.full(objectives, -1.0), np.full(objectives, 1.1))
    assert sure_gain(boxes, points) == pytest.approx(true_gain(front, points, 1.1), abs=1e-12)


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_window_of_a_large_front_has_its_true_gains(objectives):
    front = on_a_sphere(600, objectives)
    home = front[np.abs(front - front.mean(axis=0)).max(axis=1).argmin()]
    boxes = open_boxes(Policy(0.1, 0), front, front, np.full(objectives, -1.0), home)
    points = home * np.array([[0.999], [0.99], [1.1]])
    assert len(boxes.grid) < 110
    assert sure_gain(boxes, points) == pytest.approx(true_gain(front, points, 1.1), rel=0.02)


@pytest.mark.parametrize(
    "warp", [Warp(0.5, 1.0, 0.5), Warp(2.0, 1.0, 0.5, -1.0)], ids=["high tail", "low tail"]
)
def test_the_shortfall_is_in_the_objective_s_own_units(warp):
    levels, mean, deviation = np.array([-np.inf, -1, 0.2, 1, 2.5, 4]), warp(np.ones(1)), 0.6
    y = warp.inverse(mean + deviation * np.random.default_rng(0).normal(size=200_000))
    sampled = np.maximum(levels[:, None] - y, 0).mean(axis=1)
    assert shortfalls(levels, mean, np.array([deviation]), warp)[:, 0] == pytest.approx(
        sampled, abs=0.01
    )


def test_censored_means_are_those_of_the_samples_that_are_negative():
    means, at = np.array([0.5, -0.2, 0.3, -4.0]), np.array([0, 0.5, 1.5, 2])
    covariance = 2 * np.exp(-np.abs(at[:, None] - at))
    samples = np.random.default_rng(0).multivariate_normal(means, covariance, 100_000)
    expected = samples[(samples < 0).all(axis=1)].mean(axis=0)
    assert mean_if_negative(means, covariance) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("n", [60, 1000])
@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_thinning_keeps_the_ends_and_beats_chance(objectives, n):
    front = on_a_sphere(n, objectives)
    kept = front[reduced(front * np.logspace(-6, 6, objectives), 20)]
    assert len(kept) == 20
    assert (kept.min(axis=0) == front.min(axis=0)).all()
    assert moocore.hypervolume(kept, ref=1.1) > moocore.hypervolume(front[:20], ref=1.1)
