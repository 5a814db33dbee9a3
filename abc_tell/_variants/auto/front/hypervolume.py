"""The acquisition for several objectives: the expected improvement of the hypervolume."""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.acquisition import shortfalls
from abc_tell._model.encoding import middle
from abc_tell._model.kernel.matern import squared_distances
from abc_tell._variants.auto.front import swarm
from abc_tell._variants.auto.front.archive import archive_of
from abc_tell._variants.auto.front.objective import Objective
from abc_tell._variants.auto.front.pareto import nondominated
from abc_tell._variants.auto.front.policy import POLICIES, open_boxes
from abc_tell._variants.auto.guided import QUORUM, turn
from abc_tell._variants.auto.guided.acquisition import Quadratic, Reach, StepMetric
from abc_tell._variants.auto.guided.surrogate import BROAD, Scope, Surrogate

_MOST_RESULTS, _HOMES = 100, 30
_REFIT_GROWTH, _LONGEST_WAIT = 0.12, 100  # a refit is due after this share, or so many, new results
_MOST_CURVED = 12  # dimensions, beyond which Newton steps cost more than all other trials
_RADIUS, _DIFFERENCE = 0.3, 1e-4  # of the box
_RECENT, _MOST_WASTED = 12, 0.5  # with this share of so many results dominated, homing is in full
_ROUNDING, _HUGE = 1e-13, 1e30  # of an output's typical size: nothing, and the most that counts
_FLOOR_ZEROS = 3  # with fewer, an objective may be just passing through zero
_UNTRIED = 0.05  # of the deviation, which counts until results have shown how related runs differ
_TINY = 1e-300


class Hypervolume:
    """An `Acquisition`, with a model of each objective around the source in ``slot``.

    Until there is a source, bees leave from the front that the models expect among their rows.
    """

    def __init__(self, hive: Hive, slot: int, rng: Generator) -> None:
        archive = archive_of(hive)
        known, self._policy = archive.memory.known, POLICIES[turn(hive, archive.told)]
        self.reach = Reach(_RADIUS * math.sqrt(hive.space.dim))
        refit = min(math.ceil(_REFIT_GROWTH * archive.told), _LONGEST_WAIT)
        scope, own = Scope(BROAD, _MOST_RESULTS, True, refit), np.arange(len(known))
        centre = hive.x[slot] if len(hive) else middle(hive.space)
        self.surrogate = surrogate = Surrogate(hive, archive.memory, own, centre, scope)
        self.metric = StepMetric(np.ones(len(surrogate.encoding.ordered)))
        self._leaders = surrogate.encoding.offsets(hive.x[hive.cost == 0])
        self._sizes = _sizes(known.costs[known.valid] if len(hive) else surrogate.rows.costs)
        costs = self._rescaled(known.costs)
        floor = _floors(costs[known.valued])
        each = zip(self._sizes, self._rescaled(surrogate.rows.costs).T, floor, strict=True)
        self._models = [Objective(surrogate, j, *columns) for j, columns in enumerate(each)]

        if len(hive):
            slots = np.append(slot, swarm.onlookers(hive, _HOMES - 1, rng))
            if len(known) > _MOST_RESULTS:  # the models know the bee's own source best
                slots[: 3 * _HOMES // 4] = slot
            self.homes, self.good = hive.x[slots], hive.x[hive.ranking()]
        else:
            points, inputs = surrogate.projected()
            self.homes = self.good = rng.permutation(points[nondominated(self._expected(inputs))])

        self._exploration = 1.0 if len(known) >= QUORUM else _UNTRIED
        front, wasted = self._front(costs[known.violations == 0], floor)
        self._homing, self._boxes = self._policy.homing * wasted, None
        if len(front):
            home = costs[archive.sources[slot]] if len(hive) else front[0]
            near = costs[surrogate.near[(known.valued & (known.tasks == 0))[surrogate.near]]]
            self._boxes = open_boxes(
                self._policy, front, near if len(near) >= QUORUM else front, floor, home
            )
            self._beyond = np.array([floor, front.min(axis=0)])  # the range of new best values
            self._sides = np.maximum(front.max(axis=0), self._boxes.grid[-1]) - front.min(axis=0)

    def log_value(self, points: Array, inputs: Array) -> Array:
        """The expected improvement of the hypervolume and of the ends, as shares of the whole."""
        if self._boxes is None:
            return np.zeros(len(inputs))
        thresholds = np.vstack((self._beyond, self._boxes.grid)).T
        short = np.empty((*thresholds.shape, len(inputs)))
        for j, model in enumerate(self._models):
            means, deviations = model.predict(inputs)
            deviations *= self._exploration
            short[j] = shortfalls(thresholds[j], means, deviations, model.warp) / self._sides[j]
            if self._policy.zero and self._beyond[0, j] == 0:
                chance = ndtr((model.warp(np.zeros(1)) - means) / deviations)
                short[j, thresholds[j] > 0] += self._policy.zero * chance
        ends = np.maximum(short[:, 1] - short[:, 0], 0).sum(axis=0)
        scores = np.log(self._boxes.expected_gain(short[:, 2:]) + self._policy.ends * ends + _TINY)
        if self._homing:
            gaps = squared_distances(inputs[:, : self._leaders.shape[1]], self._leaders)
            scores -= self._homing * gaps.min(axis=1)
        return scores

    def quadratic(self, at: Array) -> Quadratic | None:
        """Of the negative log value, by differences."""
        if self._boxes is None or (d := len(self.metric.frame)) > _MOST_CURVED:
            return None
        steps = _DIFFERENCE * np.eye(d + 1, len(at), -1)
        costs = -self.log_value(at[None], at + np.concatenate(steps[:, None] + steps))
        slopes = (costs[d + 1 :].reshape(d, -1) - costs[: d + 1]) / _DIFFERENCE
        return slopes[:, 0], (slopes[:, 1:] - slopes[:, :1]) / _DIFFERENCE

    def _front(self, feasible: Array, floor: Array) -> tuple[Array, float]:
        """The front to improve on, with the open candidates, which the models now take as known.

        And how poor a guide the models have been, from 0 to 1, if exact results let one tell.
        """
        surrogate, noisy = self.surrogate, self.surrogate.hive.noisy
        if indirect := surrogate.hive.space.held.any() or len(surrogate.hive) < QUORUM:
            # What the results would have been there, or those of related runs here.
            inputs = surrogate.projected()[1]
            feasible = self._expected(inputs[surrogate.feasible(inputs)])
        elif noisy:
            feasible = self._expected(surrogate.inputs[surrogate.rows.violations == 0])
        results = feasible
        if len(flying := surrogate.flying):
            results = np.vstack((feasible, self._expected(flying[surrogate.feasible(flying)])))
            for model in self._models:
                model.believe(flying)
        results = np.maximum(results, floor)
        ahead = nondominated(results)
        wasted = np.count_nonzero(~ahead[: len(feasible)][-_RECENT:]) / _RECENT
        return results[ahead], 0 if noisy or indirect else min(wasted / _MOST_WASTED, 1) ** 2

    def _expected(self, inputs: Array) -> Array:
        return np.column_stack([m.warp.inverse(m.predict(inputs)[0]) for m in self._models])

    def _rescaled(self, costs: Array) -> Array:
        """Each column in units of its typical size. Rounding errors of zero are zero."""
        costs = (costs / self._sizes).clip(-_HUGE, _HUGE)
        return np.where(np.abs(costs) < _ROUNDING, 0.0, costs)


def _sizes(costs: Array) -> Array:
    return np.array([np.median(np.abs(v[v != 0])) if v.any() else 1.0 for v in costs.T])


def _floors(costs: Array) -> Array:
    """Zero for each objective that has come to rest there, and else minus infinity."""
    resting = (costs.min(axis=0, initial=0) == 0) & ((costs == 0).sum(axis=0) >= _FLOOR_ZEROS)
    return np.where(resting & costs.any(axis=0), 0, -np.inf)
