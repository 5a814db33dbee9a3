"""The one Gaussian process, which every user of a model calls.

Notation
--------
n, m      rows that are known, and rows that are asked about
d, k      ordered parameters, and outputs
inputs    (n, columns): rows of an `Encoding`, whose last column is the task
targets   (n, k): the values, after the warp if there is one
K         (n, n): the kernel among the inputs, with each row's noise on its diagonal
whiten    (n, n): the inverse of K's Cholesky factor
alpha     (n, k): K⁻¹ (targets − means)

Output j is means[task, j] + sd[j] f, where f has the kernel as its covariance. The outputs share
one factorization, and each has its likeliest means and ``sd``. The steps are those of Rasmussen and
Williams, "Gaussian Processes for Machine Learning", Alg. 2.1. The time is cubic in n: see `rows`.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv, dpotrf, dtrtri

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding
from abc_tell._model.fit import fit_kernel
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.matern import mapped, squared_distances
from abc_tell._model.kernel.priors import Prior
from abc_tell._model.kernel.tasks import tasks_of
from abc_tell._model.numerical import NumericalError
from abc_tell._model.warps import LINEAR, Warp, Warps

_TINY, _HUGE = 1e-100, 1e100
_LEAST_VARIANCE = 1e-14  # of the prior's; what is left below this is rounding
_JITTERS = (1.0, 1e2, 1e4, 1e8)  # factors on the noise, tried until K can be factorized
_FLOOR = 0.75  # the quantile of the errors, to which the smaller ones may be raised
_VAGUE = 5.0  # deviations of the results: with a larger error, one says nothing
_FLOOR_PRICE = 1.5  # in log likelihood, so that true errors mostly stay
_ROUNDS, _CALLS_PER_ROUND = 2, 14  # of a fit from nothing


def floored(errors: Array) -> Array:
    """Stated errors with the smaller ones raised, as those of a few replicates are often lucky."""
    stated = errors > 0
    return errors.clip(np.quantile(errors[stated], _FLOOR) * stated)


class Prediction(NamedTuple):
    """On the scale of the targets."""

    means: Array  # (m, k)
    deviations: Array  # (m, k), without the noise
    gaps: Array  # (m,): the kernel's distance to the nearest known input


class Regressor:
    """The posterior of ``values`` at ``inputs``. `fit` improves its kernel.

    Parameters
    ----------
    kernel : Kernel
    inputs : ndarray of shape (n, columns)
    values : ndarray of shape (n, k), or (n,) with ``warps``
        Finite numbers.
    errors : ndarray of shape (n,), optional
        Standard errors in the values' units, or 0 for a row of the usual noise. They set the rows'
        noise relative to each other, and the kernel learns its size. The smaller ones are raised if
        that is likelier.
    warps : Warps, optional
        One output is modelled under the likeliest of these.

    Attributes
    ----------
    warp : Warp
        That of the first task that has rows, and ``warp_index`` is its place among the ``warps``.
    loss : float
        The first output's negative log likelihood, up to a term in n alone.
    """

    warp: Warp
    _alpha: Array
    _weights: Array
    _factorized: Kernel | None = None  # the kernel of ``_whiten``

    def __init__(
        self,
        kernel: Kernel,
        inputs: Array,
        values: Array,
        errors: Array | None = None,
        warps: Warps | None = None,
    ) -> None:
        self.kernel, self.inputs, self.targets, self.warp_index = kernel, inputs, values, 0
        self._stated = self._errors = np.zeros(len(inputs)) if errors is None else errors
        tasks = tasks_of(inputs)
        self._tasks = np.unique(tasks) if kernel.others else tasks[:1]
        self._members = tasks[:, None] == self._tasks
        self._warped = None
        if warps is not None:
            self._warped = warps.applied(values, self._errors, self._members, self._offsets(values))
        self._solve()

    def fit(self, prior: Prior, calls: int, warp_index: int | None = None) -> Self:
        """Refine the kernel in at most so many calls of the likelihood, under one of the warps."""
        if self._warped and warp_index is not None and warp_index < len(self._warped.warps):
            self.warp_index, self.targets = warp_index, self._warped.targets[:, [warp_index]]
        noise = self._noise_weights(self.warp_index)
        self.kernel = fit_kernel(self.kernel, self.inputs, self.targets, noise, prior, calls)
        self._solve()
        return self

    @classmethod
    def learnt(
        cls,
        encoding: Encoding,
        inputs: Array,
        values: Array,
        prior: Prior,
        errors: Array | None = None,
        warps: Warps = LINEAR,
        rotates: bool = False,
    ) -> Self:
        """A model of one output for a user that keeps no kernel."""
        model = cls(Kernel.initial(encoding, rotates=rotates), inputs, values, errors, warps)
        for _ in range(_ROUNDS):  # the kernel and the warp in turn
            model.fit(prior, _CALLS_PER_ROUND)
        return model

    @property
    def fitted(self) -> Array:
        """The targets without their noise."""
        return self.targets - (self._noise[:, None] * self._alpha)[: len(self.targets)]

    @property
    def noise_deviations(self) -> Array:
        """Each output's, in a usual row."""
        return self._sd * math.sqrt(self._noise_var * self.kernel.matern.variances(self.inputs))

    def predict(self, inputs: Array, near: NDArray[np.bool_] | bool = True) -> Prediction:
        """``near`` says to which of the known inputs the gaps are measured."""
        squares = squared_distances(self.kernel.matern.embed(inputs), self._embedded)
        covariance = self.kernel.matern.at(squares) * self._others(inputs)
        white = covariance @ self._whiten.T
        left = self.kernel.variances(inputs) - np.einsum("ij,ij->i", white, white)
        deviations = np.sqrt(np.maximum(left, _LEAST_VARIANCE))[:, None] * self._sd
        tasks = (inputs[:, -1:] == self._tasks).argmax(axis=1)  # one without rows is as the first
        means = self._means[tasks] + covariance @ self._alpha
        return Prediction(
            means, deviations, np.sqrt(squares.min(axis=1, where=near, initial=np.inf))
        )

    def covariance(self, inputs: Array) -> Array:
        """Among new evaluations of the first output, with their noise."""
        white = self.kernel(inputs, self.inputs) @ self._whiten.T
        prior = self.kernel(inputs, inputs)
        left = prior + np.diag(self._noise_var * prior.diagonal()) - white @ white.T
        rounding = max(-np.linalg.eigvalsh(left)[0], 0)  # which can leave a variance below zero
        return (left + 2 * rounding * np.eye(len(left))) * self._sd[0] ** 2

    def gradients(self, at: Array) -> Array:
        """(k, d): of the means at one input, by its ordered coordinates."""
        offsets, first, _ = self._slopes(at)
        return mapped(2 * (self._alpha.T * first) @ offsets, self.kernel.matern.metric.T)

    def quadratic(self, at: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of the first output's mean."""
        (offsets, first, second), alpha = self._slopes(at), self._alpha[:, 0]
        hessian = 4 * (offsets.T * (second * alpha)) @ offsets
        hessian.flat[:: len(hessian) + 1] += 2 * first @ alpha
        back = self.kernel.matern.metric.T
        return mapped(2 * (first * alpha) @ offsets, back), mapped(mapped(hessian, back).T, back)

    def believe(self, inputs: Array, targets: Array | None = None) -> None:
        """Take more rows as known: by default at their predictions (the kriging believer)."""
        surprise = None if targets is None else targets - self.predict(inputs).means
        self.inputs = np.concatenate((self.inputs, inputs))
        self._alpha = np.concatenate((self._alpha, np.zeros((len(inputs), len(self._sd)))))
        self._factorize(np.append(self._weights, np.ones(len(inputs))))
        if surprise is not None:
            self._alpha += self._whiten.T @ (self._whiten[:, -len(inputs) :] @ surprise)

    def whitened(self) -> tuple[Array, Array]:
        """The first output's residuals, made independent, and what raising each target adds."""
        basis = np.linalg.qr(self._whiten @ self._members)[0]
        shifts = self._whiten - basis @ (basis.T @ self._whiten)
        return shifts @ self.targets[:, 0], shifts

    def _offsets(self, values: Array) -> Array | None:
        """The tasks' likeliest means, if there are several."""
        if len(self._tasks) == 1 or np.abs(values).max() >= _HUGE:
            return None
        self._factorize(np.ones(len(values)))
        return np.linalg.lstsq(self._whiten @ self._members, self._whiten @ values)[0]

    def _under(self, warp_index: int) -> Array:
        """The targets under one of the warps, if there are any."""
        return self._warped.targets[:, [warp_index]] if self._warped else self.targets

    def _noise_weights(self, warp_index: int) -> Array:
        """Each row's noise variance over the usual one, under one of the warps.

        A few rows whose errors dwarf the results' spread are all noise, however small that is.
        """
        weights, stated = np.ones(len(self._errors)), self._errors > 0
        if stated.any():
            logs = np.log(self._errors[stated])
            logs += self._warped.log_slopes[stated, warp_index] if self._warped else 0
            spreads = logs - math.log(max(self._under(warp_index).std(axis=0).max(), _TINY))
            logs -= np.median(logs)
            if 2 * np.count_nonzero(vague := spreads > math.log(_VAGUE)) < len(weights):
                logs[vague] = math.log(_VAGUE**2 / self.kernel.noise_var) / 2
            weights[stated] = np.exp(2 * logs)
        return weights

    def _solve(self) -> None:
        """Take the likeliest warp, and condition on the targets."""
        self._floor_errors()
        self.loss = 0.0
        if warped := self._warped:
            self.warp_index = int((self._losses(warped.targets) + warped.penalties).argmin())
            self.warp, self.loss = warped.warps[self.warp_index], warped.penalties[self.warp_index]
            self.targets = warped.targets[:, [self.warp_index]]
        self.loss += self._condition(self.targets, self.warp_index)[0]

    def _floor_errors(self) -> None:
        """Raise the smaller errors if that is likelier, as it is for those of a few replicates."""
        stated = self._stated[self._stated > 0]
        if not stated.size or not np.ptp(stated):
            return
        targets = self._under(self.warp_index)
        self._errors = self._stated
        as_stated = self._condition(targets, self.warp_index).sum()
        self._errors = floored(self._stated)
        if as_stated <= self._condition(targets, self.warp_index).sum() + _FLOOR_PRICE:
            self._errors = self._stated

    def _losses(self, offered: Array) -> Array:
        """Under each warp. Without errors, they all share one factorization."""
        if not self._errors.any():
            return self._condition(offered, 0)
        return np.hstack([self._condition(z[:, None], at) for at, z in enumerate(offered.T)])

    def _condition(self, targets: Array, warp_index: int) -> Array:
        """Take these targets. Returns each one's negative log likelihood."""
        self._factorize(self._noise_weights(warp_index))
        members, white = self._whiten @ self._members, self._whiten @ targets
        self._means = dposv(members.T @ members, members.T @ white)[1]
        white -= members @ self._means
        variances = np.maximum(np.einsum("ij,ij->j", white, white) / len(white), _TINY)
        self._sd, self._alpha = np.sqrt(variances), self._whiten.T @ white
        return len(white) / 2 * np.log(variances) - np.log(self._whiten.diagonal()).sum()

    def _factorize(self, weights: Array) -> None:
        if self._factorized is self.kernel and np.array_equal(weights, self._weights):
            return
        self._factorized, self._weights = self.kernel, weights
        self._embedded = self.kernel.matern.embed(self.inputs)
        signal = self.kernel(self.inputs, self.inputs)
        for jitter in _JITTERS:
            self._noise_var = self.kernel.noise_var * jitter
            self._noise = self._noise_var * weights * signal.diagonal()
            lower, failed = dpotrf(signal + np.diag(self._noise), lower=1, clean=1)
            if not failed:
                self._whiten = dtrtri(lower, lower=1)[0]
                return
        raise NumericalError("the covariance of the results is not positive definite")

    def _others(self, inputs: Array) -> Array | float:
        return math.prod(factor(inputs, self.inputs) for factor in self.kernel.others)

    def _slopes(self, at: Array) -> tuple[Array, Array, Array]:
        """Offsets from the known inputs, and the covariance's derivatives by their squares."""
        matern = self.kernel.matern
        offsets = matern.embed(at[None]) - self._embedded
        first, second = matern.slopes(np.einsum("ij,ij->i", offsets, offsets))
        others = np.ravel(self._others(at[None]))
        return offsets[:, : len(matern.metric)], first * others, second * others
