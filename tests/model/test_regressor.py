"""The mathematics of the Gaussian process, against scikit-learn, differences and quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from abc_tell import Choice, Float
from abc_tell._model.acquisition import log_expected_improvement
from abc_tell._model.encoding import Encoding
from abc_tell._model.fit import Loss
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import NOISY, ROUGH, SMOOTH
from abc_tell._model.kernel.tasks import Tasks
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import COSTS, LINEAR
from abc_tell._space.space import Space

SPACE = Space(
    {name: Float(0, 1) for name in "abc"}
    | {"d": Choice([0, 1, 2]), "e": Choice(list("xyz"), features={"x": 1, "y": 2, "z": 9})}
)
ENCODING, RNG = Encoding(SPACE, SPACE.low), np.random.default_rng(0)
POINTS = SPACE.snap(SPACE.uniform(30, RNG))[0]
INPUTS, NEW = np.split(ENCODING(POINTS), [25])
TARGETS = np.column_stack((np.sin(3 * POINTS).sum(axis=1), POINTS[:, 0] * POINTS[:, 1]))[:25]
TASKS = Tasks.initial(np.array([1, 0.3, 0.1]), cheapest=2, runs=1)
WITH_TASKS = ENCODING(POINTS[:25], np.arange(25) % 4)


def kernel(rotates=True, *others):
    initial = replace(Kernel.initial(ENCODING), others=tuple(others))
    metric = (
        2 * np.eye(3) + np.tril(np.arange(9).reshape(3, 3)) / 9
        if rotates
        else np.array([1, 2, 3.0])
    )
    weights = np.array([0.5, 1.5, 0.9])
    return replace(initial, matern=replace(initial.matern, metric=metric, weights=weights))


@pytest.mark.parametrize("errors", [None, np.linspace(0.5, 2, 25)], ids=["even", "each row"])
def test_the_posterior_is_that_of_scikit_learn(errors, monkeypatch):
    monkeypatch.setattr("abc_tell._model.regressor._FLOOR", 0)  # the errors stay as stated
    own = replace(kernel(), noise_var=0.02)
    matern, model = own.matern, Regressor(own, INPUTS, TARGETS, errors)
    broad, fine = (kernels.Matern(5**0.5 / f, nu=2.5) for f in (1, matern.ripple_frequency))
    weights = np.ones(25) if errors is None else (errors / np.median(errors)) ** 2
    noise, known = 0.02 * weights * (1 + matern.ripple_var), matern.embed(INPUTS)
    covariance = broad + matern.ripple_var * fine
    precision = np.linalg.inv(covariance(known) + np.diag(noise))
    centred = TARGETS - precision.sum(axis=0) @ TARGETS / precision.sum()
    scales = np.sqrt((centred * (precision @ centred)).mean(axis=0))
    theirs = GaussianProcessRegressor(covariance, alpha=noise, optimizer=None).fit(known, centred)
    means, deviations = theirs.predict(matern.embed(NEW), return_std=True)
    assert model.predict(NEW).means == pytest.approx(means + TARGETS[0] - centred[0], abs=1e-9)
    assert model.predict(NEW).deviations == pytest.approx(deviations * scales, abs=1e-9)


@pytest.mark.parametrize("prior", [ROUGH, replace(NOISY, pooled=True)], ids=["own", "pooled"])
@pytest.mark.parametrize("others", [(), (TASKS,)], ids=["one task", "tasks"])
@pytest.mark.parametrize("rotates", [True, False])
def test_the_gradient_of_the_fit_is_that_of_its_loss(rotates, others, prior):
    inputs, noise = WITH_TASKS if others else INPUTS, np.linspace(0.5, 2, 25)
    loss = Loss(kernel(rotates, *others), inputs, TARGETS, noise, prior, calls=1000)
    at = np.random.default_rng(1).normal(0, 0.5, len(loss.room))
    differences = optimize.approx_fprime(at, lambda step: loss(step)[0], 1e-6)
    assert loss(at)[1] == pytest.approx(differences, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("others", [(), (TASKS,)], ids=["one task", "tasks"])
@pytest.mark.parametrize("rotates", [True, False])
def test_the_derivatives_are_those_of_the_mean(rotates, others):
    model = Regressor(kernel(rotates, *others), WITH_TASKS if others else INPUTS, TARGETS)

    def moved(step):
        return NEW[0] + np.pad(step, (0, NEW.shape[1] - 3))

    first = optimize.approx_fprime(np.zeros(3), lambda s: model.predict(moved(s)[None]).means[0])
    second = optimize.approx_fprime(np.zeros(3), lambda s: model.gradients(moved(s))[0])
    assert model.gradients(NEW[0]) == pytest.approx(first, abs=1e-4)
    assert model.quadratic(NEW[0])[0] == pytest.approx(first[0], abs=1e-4)
    assert model.quadratic(NEW[0])[1] == pytest.approx(second, abs=1e-4)


def test_an_open_point_takes_away_doubt_and_leaves_the_mean():
    model = Regressor(kernel(), INPUTS, TARGETS)
    means, doubt, _ = model.predict(NEW)
    model.believe(NEW)
    assert model.predict(NEW).means == pytest.approx(means)
    assert (model.predict(NEW).deviations < doubt / 5).all()


@pytest.mark.parametrize("gain", [-12.0, -1.0, 0.0, 3.0])
def test_expected_improvement(gain):
    expected = integrate.quad(lambda y: y * stats.norm.pdf(y, gain, 2), 0, 30, epsabs=0)[0]
    found = log_expected_improvement(np.array([gain]), np.array([2.0]))
    assert found == pytest.approx(np.log(expected))


@pytest.mark.parametrize("warps", [COSTS, LINEAR], ids=["warped", "linear"])
def test_it_predicts_in_the_units_of_its_output(warps):
    space = Space({"a": Float(1, 100, log=True), "b": Float(0, 1), "c": Choice([0, 1])})
    points = space.snap(space.uniform(90, np.random.default_rng(0)))[0]
    values = 1e6 * np.exp(points[:, 0] / 3 - points[:, 1] + points[:, 2] / 4) - 5e6
    inputs = (encoding := Encoding(space, space.low))(points)
    model = Regressor.learnt(encoding, inputs[:60], values[:60], ROUGH, warps=warps)
    means, deviations = (column[:, 0] for column in model.predict(inputs[60:])[:2])
    assert model.warp.inverse(means) == pytest.approx(values[60:], abs=0.05 * np.ptp(values))
    doubt = np.hypot(deviations, model.noise_deviations)
    assert (np.abs(model.warp(values[60:]) - means) < 3 * doubt).mean() > 0.9


@pytest.mark.parametrize(("other", "trusted"), [(lambda y: 40 * y - 7, True), (np.flip, False)])
def test_a_task_earns_its_weight_whatever_its_offset_and_scale(other, trusted):
    space = Space([(0, 1)] * 2)
    points, encoding = space.uniform(52, np.random.default_rng(0)), Encoding(space, space.low)
    tasks, y = (np.arange(52) >= 12) * 1, np.sin(5 * points).sum(axis=1)
    y[12:] = other(y[12:])
    start = replace(
        Kernel.initial(encoding), others=(Tasks.initial(np.ones(1), cheapest=0, runs=1),)
    )
    model = Regressor(start, encoding(points, tasks), y, warps=LINEAR).fit(ROUGH, 60)
    assert (correlations(model.kernel.others[0])[0, 1] > 0.9) == trusted


def correlations(tasks):
    inputs = np.arange(len(tasks.expected), dtype=float)[:, None]
    covariance = tasks(inputs, inputs)
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


@pytest.mark.parametrize("costs", [[1, 0.3, 0.1], [1, 1, 0.1], [1, 0.1, 0.1], [1, 1, 1]])
def test_no_level_passes_for_another_whatever_their_costs(costs):
    found = correlations(Tasks.initial(np.array(costs, dtype=float), cheapest=2, runs=0))
    assert 0.8 < found[0, 2] < found[0, 1] < 0.9999


def test_two_cheap_levels_foretell_the_shape_of_the_last():
    space, costs = Space([(0, 1)]), np.array([1, 1 / 3, 1 / 9])
    points, encoding = np.linspace(0, 1, 12)[:, None], Encoding(space, space.low)
    values = [np.sin(3 * x) + 0.05 * np.cos(5 * x) / cost for cost in costs for x in points[:, 0]]
    inputs = encoding(np.tile(points, (3, 1)), np.repeat(range(3), 12))
    start = replace(Kernel.initial(encoding), others=(Tasks.initial(costs, cheapest=2, runs=0),))
    real, middle, _ = np.split(np.array(values), 3)
    model = Regressor(start, inputs[11:], np.array(values)[11:, None]).fit(SMOOTH, 60)
    misses = 1 - np.corrcoef([real, model.predict(inputs[:12]).means[:, 0], middle])[0]
    assert misses[1] < misses[2] / 2


@pytest.mark.parametrize("offset", [0, -3e6])
def test_a_few_results_near_the_optimum_take_the_scale_of_a_whole_run(offset):
    rng, space = np.random.default_rng(0), Space({name: Float(-1, 1) for name in "ab"})
    points = np.concatenate((rng.uniform(-0.3, 0.3, (4, 2)), rng.uniform(-1, 1, (40, 2))))
    encoding, truth = Encoding(space, np.zeros(2)), (points**2).sum(axis=1)
    tasks = np.repeat([0, 1], [4, 40])
    start = replace(
        Kernel.initial(encoding), others=(Tasks.initial(np.ones(1), cheapest=0, runs=1),)
    )
    values = truth + offset * (tasks == 0)
    model = Regressor(start, encoding(points, tasks), values, warps=COSTS).fit(SMOOTH, 60)
    far = model.warp.inverse(model.predict(encoding(points[4:])).means[:, 0]) - offset
    assert far == pytest.approx(truth[4:], abs=0.2)  # the run spans 2, and the four 0.1


def test_rounding_leaves_no_variance_below_zero():
    """Among rows that are nearly the same, and far from the origin."""
    model = Regressor(replace(kernel(), noise_var=1e-12), INPUTS + 1e3 * (INPUTS[0] != 0), TARGETS)
    near = model.inputs[0] + 1e-9 * INPUTS
    assert np.linalg.eigvalsh(model.covariance(near)).min() > 0
