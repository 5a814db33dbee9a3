"""What the models know around the incumbent, made anew for each bee."""

import math

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.outliers import outliers
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import LogWarps
from abc_tell._variants.auto.guided import failures, restarts
from abc_tell._variants.auto.guided.border import Border
from abc_tell._variants.auto.guided.constraints import ConstraintModel
from abc_tell._variants.auto.guided.metric import StepMetric
from abc_tell._variants.auto.guided.models import BROAD, LOCAL, UNWARPED, Models
from abc_tell._variants.auto.guided.newton import Constraints
from abc_tell._variants.auto.guided.policy import Policy, failure_rate
from abc_tell._variants.auto.guided.state import state_of

_MOST_RESULTS = 130  # the cost of a bee does not grow beyond these
_MOST_OPEN = 60
_FARTHEST = 3.0  # boxes; a result from a much wider space would set the kernel's scale
_REFIT = 3  # results between two refinements of a kernel; twice as many where it matters less
_ELITE = 0.25  # of the results, whose weighted middle is the centre of a smooth bee
_NOISE_SHARE = 0.3  # of the variance of the results, which the step of a noisy search aims at
_CONSTRAINT_RESULTS = 6  # the nearest, for each coefficient of a plane
_BORDER_RESULTS, _BORDER_FAILURES = 8, 3  # the nearest for each dimension; the fewest among them


class Surrogate:
    """Models of the restart's nearest results, which also know the open points and the failures.

    Attributes
    ----------
    encoding : Encoding
    model : Posterior
        Of the cost.
    constraints : list
        The models of the constraints and of a failing region's border, if there are any.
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
        middle = restart.centre if policy.smooth else None
        self.centre = known.points[restart.incumbent] if middle is None else middle
        self.encoding = Encoding(hive.space, self.centre)
        self._models = Models(hive, self.encoding)
        self._valid = np.isfinite(known.cost)
        own = self._own_rows()
        # Enough for a quadratic in a few dimensions; and for the slopes and the main curvatures.
        most, few = min(30 + 10 * dim, _MOST_RESULTS), max(4 * dim, 12)
        self._name = LOCAL if policy.local and few < min(len(own), most) else BROAD
        if policy.unwarped:
            self._name = UNWARPED
        near = own[self._nearest(known.points[own], few if self._name == LOCAL else most)]
        self.model, near = self._fit_cost(near, _REFIT * (1 + policy.smooth))
        self.constraints: list[Constraints] = []
        if known.constraints.size:
            self.constraints.append(self._fit_constraints(near))
        self.metric = StepMetric(self.model.kernel.metric)
        restart.frame = self.metric.frame
        self._rank(near, policy.smooth)
        if hive.noisy:
            change = math.exp((min(self.model.noise_share, 1.0) - _NOISE_SHARE) / dim)
            restarts.set_step(hive, restart.step * change)
        self._failures: Posterior | None = None
        if not self._valid.all():
            self._fit_failures(most)
        if hive.open:
            flying = canonical(hive.space, hive.open_points())
            self._believe(self.encoding(flying[self._nearest(flying, _MOST_OPEN)]))

    def safety(self, inputs: Array) -> Array | float:
        """The weighted log chance that each evaluation succeeds."""
        if self._failures is None:
            return 0.0
        return failures.log_safety(self._failures, inputs, failure_rate(self._hive))

    def _own_rows(self) -> Indices:
        """The restart's valid results."""
        first, known = self._restart.first, self._known
        own = np.flatnonzero(self._valid[first:]) + first
        if known.outside[own].any():
            own = own[(np.abs(self.encoding.offsets(known.points[own])) < _FARTHEST).all(axis=1)]
        return own

    def _nearest(self, points: Array, n: int) -> Indices:
        return self._models.nearest(self._name, points, n)

    def _fit_cost(self, near: Indices, every: int) -> tuple[Posterior, Indices]:
        """The model, and its rows. Outliers are left out of it, and count as failures."""
        models, name, known = self._models, self._name, self._known
        inputs, warps = self.encoding(known.points[near]), LogWarps(known.cost[near])
        if name == UNWARPED:
            return models.posterior(name, inputs, warps.targets[:, -1:], every), near
        model = Posterior(models.kernel(name), inputs, warps.targets, warps.penalties)
        spikes = outliers(model, warps) & (near != self._restart.incumbent)
        if spikes.any():
            self._valid[near[spikes]] = False
            near, inputs = near[~spikes], inputs[~spikes]
            warps = LogWarps(known.cost[near])
            model = Posterior(model.kernel, inputs, warps.targets, warps.penalties)
        return models.warped(name, model, warps, every), near

    def _fit_constraints(self, near: Indices) -> ConstraintModel:
        def fit(name: str, targets: Array) -> Posterior:
            return self._models.posterior(f"{self._name} {name}", inputs, targets, 2 * _REFIT)

        near = near[: _CONSTRAINT_RESULTS * (self._hive.space.dim + 1)]
        inputs, values = self.model.inputs[: len(near)], self._known.constraints[near]
        return ConstraintModel(inputs, values, len(self.encoding.ordered), fit)

    def _rank(self, near: Indices, smooth: bool) -> None:
        """Find the good results, and the cost to beat. A smooth bee recombines them as CMA-ES."""
        fitted, violation = self.model.fitted, self._known.violation[near]
        order = np.lexsort((fitted, violation))[: max(np.isfinite(violation).sum(), 1)]
        self.good = self._known.points[near[order]]
        top = order[: max(int(_ELITE * len(order)), 1) if smooth else 1]
        shares = np.log((len(top) + 0.5) / np.arange(1, len(top) + 1))
        shares /= shares.sum()
        self.to_beat = float(shares @ fitted[top]) if violation[top[0]] == 0 else None
        if smooth:
            good = self.good[: len(top)]
            step = shares[None] @ Encoding(self._hive.space, good[0]).offsets(good)
            self.centre = self._restart.centre = self.encoding.moved(good[0], step)[0]

    def _fit_failures(self, most: int) -> None:
        """A plane, if one parts the nearest failures from the results; or else a regression."""
        near = self._nearest(self._known.points, most)
        inputs, valid = self.encoding(self._known.points[near]), self._valid[near]
        few = _BORDER_RESULTS * max(self._hive.space.dim, 2)
        enough = np.count_nonzero(~valid[:few]) >= _BORDER_FAILURES
        if enough and (border := Border.between(inputs[:few], valid[:few], self.metric.frame)):
            self.constraints.append(border)
        elif not valid.all():
            labels = failures.labels(valid)
            self._failures = self._models.posterior("failures", inputs, labels, _REFIT, rough=True)

    def _believe(self, inputs: Array) -> None:
        if self.to_beat is not None:
            means = self.model.predict(inputs).means[:, 0]
            for constraints in self.constraints:
                means[(constraints.predict(inputs)[0] > 0).any(axis=1)] = math.inf
            self.to_beat = means.min(initial=self.to_beat)
        self.model.believe(inputs)
