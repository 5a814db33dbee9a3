"""What the models know around the incumbent, made anew for each bee."""

import math

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.fit import fit_kernel
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import NOISY, ROUGH, SMOOTH
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import LogWarps, soften
from abc_tell._variants.auto.guided import failures, restarts
from abc_tell._variants.auto.guided.metric import StepMetric
from abc_tell._variants.auto.guided.policy import Policy, failure_rate
from abc_tell._variants.auto.guided.state import KernelFit, state_of

_MOST_RESULTS = 130  # the cost of a bee does not grow beyond these
_MOST_OPEN = 60
_REFIT, _CALLS = 3, 5  # after so many results, so many evaluations of the likelihood
_NOISE_SHARE = 0.3  # of the variance of the results, which the step of a noisy search aims at


class Surrogate:
    """A model of the restart's nearest results, which also knows the open points and the failures.

    Attributes
    ----------
    encoding : Encoding
    model : Posterior
    metric : StepMetric
    centre : ndarray
        The point that the bee leaves from.
    good : ndarray
        The model's results, from best to worst.
    to_beat : float or None
        The model's cost there. None while no result is feasible.
    """

    def __init__(self, hive: Hive, policy: Policy) -> None:
        self._hive, dim = hive, hive.space.dim
        self._known = known = state_of(hive).observations
        self._restart = restart = state_of(hive).restart
        points, valid = known.points, np.isfinite(known.cost)
        own = np.flatnonzero(valid[restart.first :]) + restart.first
        middle = restart.centre if policy.smooth else None
        self.centre = points[restart.incumbent] if middle is None else middle
        self.encoding = Encoding(hive.space, self.centre)
        most, few = min(30 + 10 * dim, _MOST_RESULTS), max(4 * dim, 12)
        name = "local" if policy.local and few < min(len(own), most) else "broad"
        self._kernel = self._recall(name)
        near = own[self._nearest(points[own], few if name == "local" else most)]
        warps = LogWarps(known.cost[near])
        targets = np.hstack((warps.targets, soften(known.constraints[near])))
        every = _REFIT * (1 + policy.smooth)
        self.model = model = self._fit(name, near, every, targets, warps.penalties)
        self.metric = StepMetric(model.kernel.metric)
        restart.frame = self.metric.frame
        order = np.lexsort((model.fitted, known.violation[near]))
        self.good = points[near[order]]
        top = order[: max(len(near) // 4, 1) if policy.smooth else 1]
        shares = np.log((len(top) + 0.5) / np.arange(1, len(top) + 1))
        shares /= shares.sum()
        feasible = known.violation[near[top[0]]] == 0
        self.to_beat = float(shares @ model.fitted[top]) if feasible else None
        if policy.smooth:
            good = self.good[: len(top)]
            step = shares[None] @ Encoding(hive.space, good[0]).offsets(good)
            self.centre = restart.centre = self.encoding.moved(good[0], step)[0]
        if hive.noisy:
            change = math.exp((min(model.noise_share, 1.0) - _NOISE_SHARE) / dim)
            restarts.set_step(hive, restart.step * change)
        self._failures = None if valid.all() else self._fit_failures(valid, most)
        if hive.open:
            flying = canonical(hive.space, hive.open_points())
            self._believe(self.encoding(flying[self._nearest(flying, _MOST_OPEN)]))

    def safety(self, inputs: Array) -> Array | float:
        """The weighted log chance that each evaluation succeeds."""
        if self._failures is None:
            return 0.0
        return failures.log_safety(self._failures, inputs, failure_rate(self._hive))

    def _fit_failures(self, valid: NDArray[np.bool_], most: int) -> Posterior | None:
        """A model of -1 for a result and 1 for a failure. Its own kernel finds their border."""
        near = self._nearest(self._known.points, most)
        if valid[near].all():
            return None
        return self._fit("failures", near, _REFIT, failures.labels(valid[near]), np.zeros(1))

    def _believe(self, inputs: Array) -> None:
        means = self.model.predict(inputs).means
        if self.to_beat is not None:
            self.to_beat = means[(means[:, 1:] <= 0).all(axis=1), 0].min(initial=self.to_beat)
        self.model.believe(inputs)

    def _recall(self, name: str) -> Kernel:
        if fit := self._restart.fits.get(name) or self._restart.fits.get("broad"):
            return fit.kernel
        return Kernel.initial(len(self.encoding.ordered), len(self.encoding.choices))

    def _nearest(self, points: Array, n: int) -> Indices:
        if len(points) <= n:
            return np.arange(len(points))
        origin = self.encoding(self.encoding.origin[None])
        squares = self._kernel.squared_distances(self.encoding(points), origin)
        return squares[:, 0].argsort(kind="stable")[:n]

    def _fit(
        self, name: str, near: Indices, every: int, targets: Array, penalties: Array
    ) -> Posterior:
        """The model of these results. Its kernel is refined after every few new ones."""
        hive, kernel, last = self._hive, self._recall(name), self._restart.fits.get(name)
        now, inputs = len(self._known), self.encoding(self._known.points[near])
        age = now - last.fitted_at if last else math.inf
        if age >= (1 if len(near) < 4 * hive.space.dim else every):
            warp = last.warp if last else len(penalties) // 2
            chosen = np.column_stack((targets[:, warp], targets[:, len(penalties) :]))
            rough = hive.space.discrete or name == "failures"
            prior = NOISY if hive.noisy else ROUGH if rough else SMOOTH
            calls = _CALLS * (3 if age > 2 * every else 1)
            kernel, age = fit_kernel(kernel, inputs, chosen, prior, calls), 0
        model = Posterior(kernel, inputs, targets, penalties)
        self._restart.fits[name] = KernelFit(kernel, model.warp, now - int(age))
        return model
