"""Learn a kernel's hyperparameters: L-BFGS on their posterior density."""

import math
from contextlib import suppress
from functools import reduce
from itertools import accumulate, pairwise
from operator import mul

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dpotri, dpotrs
from scipy.optimize import fmin_l_bfgs_b

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.matern import Matern
from abc_tell._model.kernel.priors import Prior
from abc_tell._model.kernel.tasks import tasks_of

_SINGULAR = 1e9  # the loss of a kernel that cannot be factorized, which turns the line search back
_TINY = 1e-100


def fit_kernel(
    start: Kernel, inputs: Array, targets: Array, noise: Array, prior: Prior, calls: int
) -> Kernel:
    """A kernel that explains the columns of ``targets`` better, in at most so many ``calls``.

    A few suffice where the data have changed little since ``start`` was fitted.
    """
    targets = targets[:, np.ptp(targets, axis=0) > 0]
    if not targets.size:
        return start
    loss = Loss(start, inputs, targets, noise, prior, calls)
    with suppress(_EnoughError):
        fmin_l_bfgs_b(loss, np.zeros(len(loss.room)), bounds=loss.room)
    return loss.best


class _EnoughError(Exception):
    """Ends a fit whose calls are spent."""


class Loss:
    """The negative log posterior of a step from a kernel, and its gradient.

    The step has an entry for the noise, and then those of each factor.
    """

    def __init__(
        self, start: Kernel, inputs: Array, targets: Array, noise: Array, prior: Prior, calls: int
    ) -> None:
        self.best, self._lowest, self._calls = start, math.inf, calls
        self._start, self._inputs, self._noise, self._prior = start, inputs, noise, prior
        tasks = tasks_of(inputs)
        self._members, self._targets = (tasks[:, None] == np.unique(tasks)) * 1.0, targets
        rooms = [[prior.noise_var.room(start.noise_var)], *(f.room() for f in start.factors)]
        self.room = [bounds for room in rooms for bounds in room]
        self._parts = [slice(*ends) for ends in pairwise(accumulate(map(len, rooms)))]

    def __call__(self, step: Array) -> tuple[float, Array]:
        if not self._calls:
            raise _EnoughError
        self._calls -= 1
        belief = self._prior.noise_var
        noise_var = belief.moved(self._start.noise_var, step[0])
        trials = [
            factor.trial(step[part], self._inputs, self._prior)
            for factor, part in zip(self._start.factors, self._parts, strict=True)
        ]
        signal = reduce(mul, (trial.matrix for trial in trials))
        noise = noise_var * self._noise * signal.diagonal()
        if (found := self._likelihood(signal + np.diag(noise))) is None:
            return _SINGULAR, np.zeros_like(step)
        (value, by_matrix), (penalty, by_penalty) = found, belief.at(noise_var)
        value += penalty + sum(trial.penalty for trial in trials)
        gradient = [np.array([belief.stride * (by_matrix.diagonal() @ noise + by_penalty)])]
        by_matrix.flat[:: len(noise) + 1] *= 1 + noise_var * self._noise
        for trial in trials:
            rest = (other.matrix for other in trials if other is not trial)
            gradient.append(trial.gradient(reduce(mul, rest, by_matrix)))
        if value < self._lowest:
            matern, *others = (trial.factor for trial in trials)
            assert isinstance(matern, Matern)
            self._lowest, self.best = value, Kernel(matern, tuple(others), noise_var)
        return value, np.concatenate(gradient)

    def _likelihood(self, matrix: Array) -> tuple[float, Array] | None:
        """The outputs' mean negative log likelihood, and its gradient by the matrix.

        Each output is at its likeliest variance, and the tasks' means are integrated out. See
        Rasmussen and Williams, eq. 2.45 and 5.9.
        """
        lower, failed = dpotrf(matrix.T, lower=1, overwrite_a=1, clean=1)
        if failed:
            return None
        members, targets = self._members, self._targets
        n, t = members.shape
        solved = dpotrs(lower, np.hstack((members, targets)), lower=1)[0]
        root, spread, _ = dposv(members.T @ solved[:, :t], solved[:, :t].T)
        means = spread @ targets
        alpha = solved[:, t:] - solved[:, :t] @ means
        free = max(n - t, 1)
        variances = np.maximum(((targets - members @ means) * alpha).sum(axis=0) / free, _TINY)
        if self._prior.pooled:
            variances[:] = variances.mean()
        value = np.log(lower.diagonal()).sum() + free / 2 * np.log(variances).sum() / len(variances)
        half = dpotri(lower, lower=1, overwrite_c=1)[0]
        by_matrix = half + half.T
        by_matrix.flat[:: n + 1] /= 2
        by_matrix -= (alpha / variances / len(variances)) @ alpha.T
        by_matrix -= solved[:, :t] @ spread
        return value + np.log(root.diagonal()).sum(), by_matrix / 2
