"""The mathematics of the Gaussian process, against differences and quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from abc_tell import Choice, Float
from abc_tell._model.acquisition import log_expected_improvement
from abc_tell._model.fit import _Objective
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import ROUGH
from abc_tell._model.posterior import Posterior
from abc_tell._model.process import GaussianProcess
from abc_tell._space.space import Space
from abc_tell._variants.auto.guided.least_distance import shortest

RNG = np.random.default_rng(0)
POINTS = np.hstack((RNG.uniform(-0.5, 0.5, (25, 3)), RNG.integers(3, size=(25, 2))))
TARGETS = np.column_stack((np.sin(3 * POINTS).sum(axis=1), POINTS[:, 0] * POINTS[:, 1]))
KERNEL = Kernel(2 * np.eye(3) + RNG.random((3, 3)), np.array([0.5, 1.5]), np.array([-2, 1, -9.0]))


def model():
    return Posterior(KERNEL, POINTS, TARGETS)


def test_the_gradient_of_the_fit_is_that_of_its_loss():
    fit = _Objective(KERNEL, POINTS, TARGETS, ROUGH, calls=1000)
    at = np.random.default_rng(1).normal(0, 0.5, fit.size)
    differences = optimize.approx_fprime(at, lambda v: fit(v)[0], 1e-6)
    assert fit(at)[1] == pytest.approx(differences, rel=1e-3, abs=1e-4)


def test_the_model_passes_through_its_results():
    means, deviations, gaps = model().predict(POINTS)
    assert means == pytest.approx(TARGETS, abs=0.01)
    assert deviations.max() < 0.05
    assert gaps.max() < 1e-6


def test_an_open_point_takes_away_doubt_and_leaves_the_mean():
    posterior, point = model(), np.array([[0.9, 0.9, 0.9, 0, 1]])
    mean, doubt, _ = posterior.predict(point)
    posterior.believe(point)
    assert posterior.predict(point)[0] == pytest.approx(mean)
    assert (posterior.predict(point)[1] < doubt / 10).all()


def test_the_expansion_is_that_of_the_mean():
    posterior, point = model(), np.array([0.1, -0.2, 0.05, 1, 2])

    def moved(z):
        return point + np.append(z @ np.linalg.inv(KERNEL.metric), [0, 0])

    gradients, hessian = posterior.derivatives(point)
    first = optimize.approx_fprime(np.zeros(3), lambda z: posterior.predict(moved(z)[None])[0][0])
    second = optimize.approx_fprime(np.zeros(3), lambda z: posterior.derivatives(moved(z))[0][0])
    assert gradients == pytest.approx(first, abs=1e-4)
    assert hessian == pytest.approx(second, abs=1e-4)


@pytest.mark.parametrize("gain", [-12.0, -1.0, 0.0, 3.0])
def test_expected_improvement(gain):
    expected = integrate.quad(lambda y: y * stats.norm.pdf(y, gain, 2), 0, 30, epsabs=0)[0]
    assert log_expected_improvement(np.array([gain]), np.array([2.0])) == pytest.approx(
        np.log(expected)
    )


@pytest.mark.parametrize(
    ("limits", "expected"), [([1, 1], [0, 0]), ([-2, 5], [-1, -1]), ([-2, -3], [0, -3])]
)
def test_the_shortest_step_within_limits(limits, expected):
    assert shortest(np.array([[1.0, 1], [0, 1]]), np.array(limits)) == pytest.approx(expected)


@pytest.mark.parametrize("warp", [True, False])
def test_a_process_predicts_in_the_units_of_its_output(warp):
    space = Space({"a": Float(1, 100, log=True), "b": Float(0, 1), "c": Choice([0, 1])})
    points = space.snap(space.uniform(90, np.random.default_rng(0)))[0]
    values = 1e6 * np.exp(points[:, 0] / 3 - points[:, 1] + points[:, 2] / 4) - 5e6
    process = GaussianProcess(space, points[:60], values[:60], warp=warp)
    mean, deviation = process.predict(points[60:], noise=True)
    assert process.unwarp(mean) == pytest.approx(values[60:], abs=0.05 * np.ptp(values))
    assert (np.abs(process.warp(values[60:]) - mean) < 3 * deviation).mean() > 0.9
    beyond = np.array([-1e8, values.min(), 0.0, 1e9])
    assert process.unwarp(process.warp(beyond)) == pytest.approx(beyond, abs=1e-3)
