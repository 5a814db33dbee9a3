"""A bee that scores its trial moves on the model, and flies the most promising one."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.acquisition import log_expected_improvement, log_feasibility
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._variants.auto.guided.moves import Moves
from abc_tell._variants.auto.guided.policy import next_policy
from abc_tell._variants.auto.guided.surrogate import Surrogate

_ROUNDS, _LIKED = 2, 3  # of refinement, and the best trials that each starts from
_WALL_DAMPING = 3.0  # in a corner, the deviation counts e to the minus this
_SURE = 1.0  # deviations; a gain so sure is taken however near to a known point it lies
_FORBIDDEN = -1e15  # below any score; a trial that breaks the policy least comes first


class Trials(NamedTuple):
    points: Array
    x: Array
    scores: Array


def fly(hive: Hive, rng: Generator) -> Array:
    """The next bee's point."""
    bee = _Bee(hive, rng)
    if bee.policy.careful:
        trials = bee.score(bee.moves.careful())
        if (at := best_unused(hive, trials)) is not None:
            return trials.points[at]
    trials = bee.score(bee.moves.first())
    for _ in range(_ROUNDS):
        liked = trials.points[np.argsort(-trials.scores, kind="stable")[:_LIKED]]
        more = bee.score(bee.moves.refined(liked))
        trials = Trials(*map(np.concatenate, zip(trials, more, strict=True)))
    at = best_unused(hive, trials)
    return trials.points[trials.scores.argmax() if at is None else at]


def best_unused(hive: Hive, trials: Trials) -> int | None:
    """The best trial that is new, or if points may repeat, that is not open."""
    if np.isnan(trials.scores).any():
        raise FloatingPointError("the model predicts no number")
    order = np.argsort(-trials.scores, kind="stable")
    if hive.seen is not None:
        return next((at for at in order if len(hive.seen.novel(trials.x[at, None]))), None)
    flying, rows = canonical(hive.space, hive.open_points()), canonical(hive.space, trials.points)
    return next((at for at in order if not (flying == rows[at]).all(axis=1).any()), None)


class _Bee:
    def __init__(self, hive: Hive, rng: Generator) -> None:
        self.space, self.policy = hive.space, next_policy(hive)
        self.surrogate = Surrogate(hive, self.policy)
        self.moves = Moves(hive, self.surrogate, self.policy, rng)
        self._around = Encoding(hive.space, self.surrogate.centre)
        self._box = Encoding(hive.space, hive.space.low)
        self._out = self._from_middle(self.surrogate.centre[None])

    def score(self, points: Array) -> Trials:
        """The points made valid, with the logarithm of their constrained expected improvement."""
        surrogate = self.surrogate
        points, x = self.space.snap(self.moves.leapt(points) if self.policy.leap else points)
        effective = canonical(self.space, points)
        inputs = surrogate.encoding(effective)
        means, deviations, gaps = surrogate.model.predict(inputs)
        scores = np.zeros(len(inputs)) + surrogate.safety(inputs)
        if surrogate.to_beat is not None:
            gain, deviation = surrogate.to_beat - means[:, 0], deviations[:, 0]
            scores += log_expected_improvement(gain, deviation * self._exploration(effective))
            if self.policy.impatient:
                doubt = np.hypot(deviation, surrogate.model.noise_deviations[0])
                gaps = np.where(gain > _SURE * doubt, np.inf, gaps)
        for constraints in surrogate.constraints:
            scores += log_feasibility(*constraints.predict(inputs))
        excess = self._excess(effective, gaps)
        return Trials(points, x, np.where(excess > 0, _FORBIDDEN * (1 + excess), scores))

    def _exploration(self, points: Array) -> Array | float:
        """Less at the walls, where the deviation is greatest and would draw most bees.

        A wall is trusted as far as the centre has come towards it.
        """
        if self.policy.walls:
            return self.policy.exploration
        out = self._from_middle(points)
        trusted = np.where(out * self._out > 0, self._out, 0.0)
        walls = np.maximum(out**4 - trusted**4, 0).sum(axis=1) / max(out.shape[1], 3)
        return self.policy.exploration * np.exp(-_WALL_DAMPING * walls)

    def _from_middle(self, points: Array) -> Array:
        """The ordered coordinates, from -1 at one wall to 1 at the other."""
        return 2 * self._box.offsets(points) - 1

    def _excess(self, points: Array, gaps: Array) -> Array:
        """By how much the points break the policy's trust region and its spacing."""
        around, metric, offsets = self._around, self.surrogate.metric, self._around.offsets(points)
        if self.space.discrete:  # the next value of a grid is always within reach
            cells = self.space.cell(around.origin)[around.ordered] / around.width
            offsets = np.sign(offsets) * np.maximum(np.abs(offsets) - cells, 0)
        lengths = np.minimum(metric.length(offsets), np.linalg.norm(offsets, axis=1))
        excess = np.maximum(lengths / self.policy.trust_radius - 1, 0)
        spacing = self.policy.spacing * metric.unit
        return excess + np.maximum(1 - gaps / spacing, 0) if spacing else excess
