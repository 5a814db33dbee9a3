"""What the models know, made anew for each bee, and what a point is worth by them."""

import math

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.acquisition import log_feasibility
from abc_tell._model.encoding import canonical
from abc_tell._model.fit import fit_kernel
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import NOISY, ROUGH, Prior
from abc_tell._model.posterior import Posterior
from abc_tell._variants.auto.front.archive import OutputFit, archive_of, turn
from abc_tell._variants.auto.front.guided.boxes import Boxes
from abc_tell._variants.auto.front.guided.data import floors, known, rescaled, telescope
from abc_tell._variants.auto.front.guided.output import CALLS, OutputModel
from abc_tell._variants.auto.front.guided.policy import POLICIES, open_boxes
from abc_tell._variants.auto.front.guided.scales import Views
from abc_tell._variants.auto.front.pareto import nondominated
from abc_tell._variants.auto.guided import failures

MOST_RESULTS = 100  # the cost of a bee does not grow beyond these
_MOST_OPEN = 60
_LATEST = 8  # results, whose share of failures says how much safety weighs
_REFIT_GROWTH, _LONGEST_WAIT = 0.12, 100  # a refit is due after this share, or so many, new results
# An objective often ignores some parameters, so their scales may differ more than a sum's would.
_EXACT = Prior(3.0, 1.5, (-5.0, 2.3, -12.0))
_RECENT, _MOST_WASTED = 12, 0.5  # with this share of so many results dominated, homing is in full
_LESSENING = 0.5  # the share of a violation that an onlooker aims at while nothing is feasible
_TINY = 1e-300


class Surrogate:
    """A model of each output around the source in ``slot``, which also knows the open points."""

    def __init__(self, hive: Hive, slot: int) -> None:
        archive = archive_of(hive)
        self._hive, self._views, self._policy = hive, Views(hive.space), POLICIES[turn(hive)]
        valid = np.flatnonzero(np.isfinite(archive.cost).all(axis=1))
        near = valid[telescope(hive, archive.points[valid], hive.x[slot], MOST_RESULTS)]
        self._inputs = self._views(archive.points[near])
        costs = rescaled(archive.cost, valid)
        floor = floors(costs[valid])
        self._objectives = [
            self._model(f"objective {j}", values, floor[j])
            for j, values in enumerate(costs[near].T)
        ]
        constraints = known(archive.constraints[near])
        binding = np.flatnonzero(constraints.max(axis=0) + np.ptp(constraints, axis=0) > 0)
        self._constraints = [
            self._model(f"constraint {j}", constraints[:, j], None) for j in binding
        ]
        # Feasibility that is far off is likeliest where the models know least. So until there is
        # some, onlookers only aim to lessen the least violations.
        least = np.maximum(constraints[archive.violation[near].argmin(), binding], 0)
        self._limits = least * (_LESSENING if turn(hive) and hive.violation.min() > 0 else 0)
        if hive.noisy:
            costs[near] = np.column_stack([model.fitted for model in self._objectives])
            valid = near
        feasible = costs[valid[archive.violation[valid] == 0]]
        results = np.maximum(np.vstack((feasible, self._believed(slot))), floor)
        ahead = nondominated(results)
        wasted = np.count_nonzero(~ahead[: len(feasible)][-_RECENT:]) / _RECENT
        distrust = 0 if hive.noisy else min(wasted / _MOST_WASTED, 1) ** 2  # noise wastes some
        self._homing = self._policy.homing * distrust
        self._failures, self._boxes = self._failure_model(slot), None
        if len(front := results[ahead]):
            home = costs[archive.sources[slot]]
            self._boxes = open_boxes(self._policy, front, costs[near], floor, home)
            self._beyond = np.array([floor, front.min(axis=0)])  # the range of new best values
            self._sides = np.maximum(front.max(axis=0), self._boxes.grid[-1]) - front.min(axis=0)

    def score(self, points: Array) -> Array:
        """The log of the expected gain, times the chances of being feasible and of not failing."""
        views, scores = self._views(points), np.zeros(len(points))
        if self._boxes is not None:
            scores += np.log(self._gain(self._boxes, views) + _TINY)
        for model, limit in zip(self._constraints, self._limits, strict=True):
            means, deviations = model.predict(views)
            scores += log_feasibility(means[:, None] - model.warp(limit), deviations[:, None])
        if self._homing:
            offsets, leaders = self._views.encoding.offsets, self._hive.x[self._hive.cost == 0]
            leaders = offsets(canonical(self._hive.space, leaders))
            gaps = cdist(views[0][:, : leaders.shape[1]], leaders, "sqeuclidean").min(axis=1)
            scores -= self._homing * gaps
        if self._failures is not None:
            rate = np.isinf(archive_of(self._hive).cost[-_LATEST:, 0]).mean()
            scores += failures.log_safety(self._failures, views[0], rate)
        return scores

    def _gain(self, boxes: Boxes, views: list[Array]) -> Array:
        """The expected improvement of the hypervolume and of the ends, as shares of the whole."""
        levels = np.vstack((self._beyond, boxes.grid)).T
        shortfalls = np.empty((*levels.shape, len(views[0])))
        for j, model in enumerate(self._objectives):
            means, deviations = model.predict(views)
            shortfalls[j] = model.warp.shortfall(levels[j], means, deviations) / self._sides[j]
            if self._policy.zero and self._beyond[0, j] == 0:
                chance = ndtr((model.warp(np.zeros(1)) - means) / deviations)
                shortfalls[j, levels[j] > 0] += self._policy.zero * chance
        ends = np.maximum(shortfalls[:, 1] - shortfalls[:, 0], 0).sum(axis=0)
        return boxes.expected_gain(shortfalls[:, 2:]) + self._policy.ends * ends

    def _failure_model(self, slot: int) -> Posterior | None:
        hive, archive, encoding = self._hive, archive_of(self._hive), self._views.encoding
        if (valid := np.isfinite(archive.cost[:, 0])).all():
            return None
        near = telescope(hive, archive.points, hive.x[slot], MOST_RESULTS)
        inputs, labels = self._views(archive.points[near])[0], failures.labels(valid[near])
        kernel = archive.failure_kernel
        if kernel is None or turn(hive) == 0:
            kernel = kernel or Kernel.initial(len(encoding.ordered), len(encoding.choices))
            kernel = archive.failure_kernel = fit_kernel(kernel, inputs, labels, ROUGH, CALLS)
        return Posterior(kernel, inputs, labels)

    def _believed(self, slot: int) -> Array:
        """The predicted costs of the open points that are predicted to be feasible."""
        hive, points = self._hive, self._hive.open_points()
        if not len(points):
            return np.empty((0, hive.objectives))
        views = self._views(points[telescope(hive, points, hive.x[slot], _MOST_OPEN)])
        believed = np.column_stack([m.believe(views) for m in self._objectives + self._constraints])
        costs, constraints = np.hsplit(believed, [hive.objectives])
        return costs[(constraints <= 0).all(axis=1)]

    def _model(self, name: str, values: Array, floor: float | None) -> OutputModel:
        archive, encoding, n = archive_of(self._hive), self._views.encoding, len(self._views)
        if name not in archive.fits:
            kernel = Kernel.initial(len(encoding.ordered), len(encoding.choices))
            archive.fits[name] = OutputFit([kernel] * n, [-1] * n)
        fit, prior = archive.fits[name], None
        if archive.told >= fit.due:
            fit.due = archive.told + min(math.ceil(_REFIT_GROWTH * archive.told), _LONGEST_WAIT)
            prior = NOISY if self._hive.noisy else _EXACT
        return OutputModel(self._inputs, values, floor, fit, prior)
