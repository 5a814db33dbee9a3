"""Learn a kernel from results."""

import math
from contextlib import suppress
from dataclasses import dataclass
from operator import add

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs
from scipy.optimize import minimize

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel, matern

_MOST_ROTATED = 24  # beyond these dimensions, the results at hand cannot pin down a rotation
_TEXTURE_BOUNDS = np.array([(-25.0, 3.0), (0.7, 6.0), (-27.0, 2.0)])
# What a unit step of the optimizer changes. Its first trial is such a step.
_TEXTURE_STRIDE, _STRIDE = np.array([1.2, 0.45, 1.5]), 0.3


@dataclass(frozen=True)
class Prior:
    """What a kernel is expected to be like before results say otherwise."""

    upright: float  # the weight against a rotation
    uneven: float  # the deviation of the coordinates' log scales from each other
    texture: tuple[float, float, float]
    texture_deviation: tuple[float, float, float] = (4.0, 0.8, 8.0)


SMOOTH = Prior(1.0, 1.0, (-5.0, 2.3, -12.0))
ROUGH = Prior(5.0, 0.6, (-5.0, 2.3, -4.0))
NOISY = Prior(5.0, 0.6, (-8.0, 2.3, -4.0), (2.0, 0.8, 3.0))


def refined(kernel: Kernel, points: Array, targets: Array, prior: Prior, calls: int) -> Kernel:
    """A kernel that explains the columns of ``targets`` better, after a few steps of L-BFGS.

    Results change little from one bee to the next, so the search goes on where it left off.
    """
    targets = targets[:, np.ptp(targets, axis=0) > 0]
    if not targets.size:
        return kernel
    fit = _Fit(kernel, points, targets, prior, calls)
    start = np.zeros(fit.size)
    start[:3] = kernel.texture / _TEXTURE_STRIDE
    bounds = [*(_TEXTURE_BOUNDS / _TEXTURE_STRIDE[:, None]), *[(-5, 5)] * (fit.size - 3)]
    with suppress(_EnoughError):
        minimize(fit, start, jac=True, method="L-BFGS-B", bounds=bounds)
    return fit.best


class _EnoughError(Exception):
    """Ends a fit whose calls are spent."""


class _Fit:
    """The negative log posterior of a change to a kernel, and its gradient.

    The change is the texture, a common scale, a factor on each weight, and a triangular factor on
    the metric. Being relative, it is well conditioned however narrow a valley is.
    """

    def __init__(
        self, kernel: Kernel, points: Array, targets: Array, prior: Prior, calls: int
    ) -> None:
        d = len(kernel.metric)
        self.start = self.best = kernel
        self.lowest, self.calls, self.points = math.inf, calls, points
        self.prior = prior
        self.sides = np.column_stack((np.ones(len(points)), targets))
        self.centred = points[:, :d] - points[:, :d].mean(axis=0)
        self.differ = points.T[d:, :, None] != points.T[d:, None, :]
        self.entries = np.tril_indices(d) if d <= _MOST_ROTATED else np.diag_indices(d)
        self.split = 4 + len(kernel.weights)
        self.size = self.split + len(self.entries[0])

    def __call__(self, v: Array) -> tuple[float, Array]:
        step, start = _STRIDE * v, self.start
        factor = np.zeros_like(start.metric)
        factor[self.entries] = step[self.split :]
        np.fill_diagonal(factor, np.exp(factor.diagonal()))
        base = start.metric * math.exp(step[3])
        weights = start.weights * np.exp(step[3] + step[4 : self.split])
        kernel = Kernel(base @ factor, weights, v[:3] * _TEXTURE_STRIDE)
        likelihood = self._likelihood(kernel)
        loss, gradient = 1e9, np.zeros_like(v)
        if likelihood is not None:
            loss, by_texture, by_weights, by_metric = map(add, likelihood, self._prior(kernel))
            by_factor = base.T @ by_metric
            np.fill_diagonal(by_factor, by_factor.diagonal() * factor.diagonal())
            by_scale = np.vdot(by_metric, kernel.metric) + by_weights.sum()
            rest = np.concatenate(([by_scale], by_weights, by_factor[self.entries]))
            gradient = np.concatenate((by_texture * _TEXTURE_STRIDE, rest * _STRIDE))
            if loss < self.lowest:
                self.lowest, self.best = loss, kernel
        self.calls -= 1
        if not self.calls:
            raise _EnoughError
        return loss, gradient

    def _likelihood(self, kernel: Kernel) -> tuple[float, Array, Array, Array] | None:
        """With each column's mean and variance at their best. None if the matrix is singular."""
        n, u = len(self.points), self.centred
        squares = kernel.squares(self.points, self.points)
        distance = np.sqrt(squares)
        ripples, frequency, noise = np.exp(kernel.texture)
        (matrix, slope), (fine, fine_slope) = matern(distance), matern(distance * frequency)
        fine_slope *= ripples * frequency**2
        matrix += ripples * fine
        matrix.flat[:: n + 1] += noise
        lower, failed = dpotrf(matrix.T, lower=1, overwrite_a=1, clean=1)
        if failed:
            return None
        solved = dpotrs(lower, self.sides, lower=1)[0]
        means = solved[:, 1:].sum(axis=0) / solved[:, 0].sum()
        alpha = solved[:, 1:] - solved[:, :1] * means
        variances = np.maximum(((self.sides[:, 1:] - means) * alpha).mean(axis=0), 1e-100)
        loss = np.log(lower.diagonal()).sum() + n / 2 * np.log(variances).mean()
        half = dpotri(lower, lower=1, overwrite_c=1)[0]
        by_matrix = half + half.T  # twice the derivative of the loss by the matrix
        by_matrix.flat[:: n + 1] /= 2
        by_matrix -= (alpha / variances / len(variances)) @ alpha.T
        pull = by_matrix * (slope + fine_slope) / -6
        by_texture = np.array(
            [
                ripples * np.vdot(by_matrix, fine) / 2,
                np.vdot(by_matrix * fine_slope, squares) / -6,
                noise * by_matrix.trace() / 2,
            ]
        )
        by_weights = kernel.weights**2 * (self.differ * pull).sum(axis=(1, 2))
        by_metric = 2 * ((u.T * pull.sum(axis=1)) @ u - u.T @ pull @ u) @ kernel.metric
        return loss, by_texture, by_weights, by_metric

    def _prior(self, kernel: Kernel) -> tuple[float, Array, Array, Array]:
        """Prefer no rotation, like scales, and points that lie about one unit apart."""
        metric, prior, n = kernel.metric, self.prior, len(self.points)
        unusual = (kernel.texture - prior.texture) / prior.texture_deviation
        rows = (metric * metric).sum(axis=1)
        scales = np.log(rows) / 2
        skew = prior.upright * (scales.sum() - np.linalg.slogdet(metric)[1])
        uneven = (scales - scales.sum() / max(len(scales), 1)) / prior.uneven
        z = self.centred @ metric
        extent = np.vdot(z, z) + 1e-300
        size = math.log(extent / n) / 2 if extent > 1e-200 else 0.0
        heavy = np.log(kernel.weights)
        by_metric = ((prior.upright + uneven / prior.uneven) / rows)[:, None] * metric
        by_metric += size * (self.centred.T @ z) / extent - prior.upright * np.linalg.inv(metric).T
        loss = skew + (unusual @ unusual + uneven @ uneven + size * size + heavy @ heavy) / 2
        return loss, unusual / prior.texture_deviation, heavy, by_metric
