"""Learn a kernel's hyperparameters from data."""

import math
from contextlib import suppress
from operator import add

import numpy as np
from scipy.optimize import minimize

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import Loss, MarginalLikelihood, Prior

_MOST_ROTATED = 24  # beyond these dimensions, the data at hand cannot pin down a rotation
_ROUGHNESS_BOUNDS = np.array([(-25.0, 3.0), (0.7, 6.0), (-27.0, 2.0)])
# What a unit step of the optimizer changes. Its first trial is such a step.
_ROUGHNESS_STRIDE, _STRIDE = np.array([1.2, 0.45, 1.5]), 0.3
_MOST_STRIDES = 5  # by which one fit may change a scale
_SINGULAR = 1e9  # the loss of a kernel that cannot be factorized, which turns the line search back


def fit_kernel(start: Kernel, inputs: Array, targets: Array, prior: Prior, calls: int) -> Kernel:
    """A kernel that explains the columns of ``targets`` better, by L-BFGS on its log posterior.

    It evaluates the likelihood at most ``calls`` times. A few suffice where the data have changed
    little since ``start`` was fitted.
    """
    targets = targets[:, np.ptp(targets, axis=0) > 0]
    if not targets.size:
        return start
    objective = _Objective(start, inputs, targets, prior, calls)
    first = np.zeros(objective.size)
    first[:3] = start.roughness / _ROUGHNESS_STRIDE
    bounds = [*(_ROUGHNESS_BOUNDS / _ROUGHNESS_STRIDE[:, None])]
    bounds += [(-_MOST_STRIDES, _MOST_STRIDES)] * (objective.size - 3)
    with suppress(_EnoughError):
        minimize(objective, first, jac=True, method="L-BFGS-B", bounds=bounds)
    return objective.best


class _EnoughError(Exception):
    """Ends a fit whose calls are spent."""


class _Objective:
    """The negative log posterior of a change to a kernel, and its gradient.

    The change is the roughness, a common scale, a factor on each weight, and a triangular factor
    on the metric. Being relative, it is well conditioned however narrow a valley is.
    """

    def __init__(
        self, start: Kernel, inputs: Array, targets: Array, prior: Prior, calls: int
    ) -> None:
        d = len(start.metric)
        self.start = self.best = start
        self.lowest, self.calls, self.prior = math.inf, calls, prior
        self.likelihood = MarginalLikelihood(inputs, targets, d)
        rotates = prior.rotates and d <= _MOST_ROTATED
        self.entries = np.tril_indices(d) if rotates else np.diag_indices(d)
        self.split = 4 + len(start.weights)
        self.size = self.split + len(self.entries[0])

    def __call__(self, v: Array) -> tuple[float, Array]:
        step, start = _STRIDE * v, self.start
        factor = np.zeros_like(start.metric)
        factor[self.entries] = step[self.split :]
        np.fill_diagonal(factor, np.exp(factor.diagonal()))
        base = start.metric * math.exp(step[3])
        weights = start.weights * np.exp(step[3] + step[4 : self.split])
        kernel = Kernel(base @ factor, weights, v[:3] * _ROUGHNESS_STRIDE)
        value, gradient = _SINGULAR, np.zeros_like(v)
        if (misfit := self.likelihood.loss(kernel)) is not None:
            loss = Loss(*map(add, misfit, self.prior.loss(kernel, self.likelihood.centred)))
            by_factor = base.T @ loss.by_metric
            np.fill_diagonal(by_factor, by_factor.diagonal() * factor.diagonal())
            by_scale = np.vdot(loss.by_metric, kernel.metric) + loss.by_log_weights.sum()
            rest = np.concatenate(([by_scale], loss.by_log_weights, by_factor[self.entries]))
            value = loss.value
            gradient = np.concatenate((loss.by_roughness * _ROUGHNESS_STRIDE, rest * _STRIDE))
            if value < self.lowest:
                self.lowest, self.best = value, kernel
        self.calls -= 1
        if not self.calls:
            raise _EnoughError
        return value, gradient
