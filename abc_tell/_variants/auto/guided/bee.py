"""Bees that try many moves on a model, and fly the most promising one."""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import erfcx, log_ndtr, ndtr

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Chart, plain
from abc_tell._variants.auto.guided.newton import descents
from abc_tell._variants.auto.guided.policy import errand
from abc_tell._variants.auto.guided.surrogate import Survey

_TRIALS, _ROUNDS = 120, 2
_LEAP = 0.25  # of a coordinate's range
_WALL_DAMPING = 3.0
_OUT_OF_BOUNDS = -1e15


def fly(hive: Hive, rng: Generator) -> Array:
    """The next bee's point."""
    bee = _Bee(hive, rng)
    if bee.errand.careful:
        points, x, scores = bee.judge(bee.careful_moves())
        if (at := _best_unused(hive, points, x, scores)) is not None:
            return points[at]
    points, x, scores = bee.judge(bee.first_moves())
    for _ in range(_ROUNDS):
        more = bee.judge(bee.next_moves(points[np.argsort(-scores, kind="stable")[:3]]))
        points, x, scores = map(np.concatenate, zip((points, x, scores), more, strict=True))
    at = _best_unused(hive, points, x, scores)
    return points[scores.argmax() if at is None else at]


def _best_unused(hive: Hive, points: Array, x: Array, scores: Array) -> int | None:
    """The best trial that is new, or if points may repeat, that is not open."""
    if np.isnan(scores).any():
        raise FloatingPointError("the model predicts no number")
    order = np.argsort(-scores, kind="stable")
    if hive.seen is not None:
        return next((at for at in order if len(hive.seen.novel(x[at, None]))), None)
    flying, rows = plain(hive.space, hive.open_points()), plain(hive.space, points)
    return next((at for at in order if not (flying == rows[at]).all(axis=1).any()), None)


class _Bee:
    def __init__(self, hive: Hive, rng: Generator) -> None:
        self.hive, self.space, self.rng, self.errand = hive, hive.space, rng, errand(hive)
        self.survey = Survey(hive, self.errand)
        self.home = Chart(hive.space, self.survey.centre)
        self.active = hive.space.active(self.survey.centre[None])[0]
        self.leap = int((rng.random(hive.space.dim) + self.active).argmax())

    def first_moves(self) -> Array:
        """Moves along the principal axes, between sources, in one coordinate, and to anywhere."""
        hive, space, rng, centre = self.hive, self.space, self.rng, self.survey.centre
        sources, n, radius = hive.x[hive.ranking()], _TRIALS // 4, self.errand.radius
        first, second, third = rng.integers(len(sources), size=(3, n))
        base = sources[np.minimum(first, second)]
        between = base + rng.uniform(-1, 1, (n, 1)) * (sources[second] - sources[third])
        lots = rng.random((n, space.dim)) + self.active
        stride = radius * space.width * rng.random(lots.shape) + space.cell(centre)
        shifted = centre + stride * rng.choice((-1, 1), (n, 1))
        shifted = np.where(space.categories > 0, space.uniform(n, rng), shifted)
        moves = (
            self._scatter(centre, radius * 10 ** rng.uniform(-1.2, 0.2, 2 * n)),
            np.where(space.categories > 0, base, between),
            np.where(lots == lots.max(axis=1, keepdims=True), shifted, centre),
            space.uniform(_TRIALS // 20, rng),
            self._descend(centre),
        )
        return np.concatenate(moves)

    def careful_moves(self) -> Array:
        """Points between a good result and any other: valid, if the valid region is convex."""
        good, rng = self.survey.good, self.rng
        picks = rng.integers(len(good), size=(3, 2 * _TRIALS))
        base, other = good[picks[1:].min(axis=0) // 2], good[picks[0]]
        between = base + rng.uniform(0.05, 0.5, (len(base), 1)) * (other - base)
        return np.where(self.space.categories > 0, base, between)

    def next_moves(self, liked: Array) -> Array:
        """Shorter moves from the trials that the model liked best."""
        n, rng = _TRIALS // 3, self.rng
        length = self.survey.ruler.length(self.home.offsets(liked[:1]))[0] or self.errand.radius
        bases = liked[rng.integers(len(liked), size=n) * (rng.random(n) < 0.5)]
        moves = self._scatter(bases, length * 10 ** rng.uniform(-1.3, -0.2, n))
        return np.concatenate((moves, self._descend(liked[0])))

    def _scatter(self, bases: Array, lengths: Array) -> Array:
        space, chart, rng, n = self.space, self.home, self.rng, len(lengths)
        steps = rng.standard_normal((n, len(chart.ordered))) @ self.survey.ruler.shape
        points = chart.moved(bases, lengths[:, None] * steps)
        if chart.choices.size:
            chance = 1 / max(space.dim, len(chart.choices) + 1)
            anew = (rng.random(points.shape) < chance) | (points < 0)
            points = np.where(anew & (space.categories > 0), space.uniform(n, rng), points)
        return points

    def _descend(self, point: Array) -> Array:
        survey, space = self.survey, self.space
        row = survey.chart(plain(space, point[None]))[0]
        room = Chart(space, point).offsets(np.array([space.low, space.high]))
        reach = self.errand.radius * survey.ruler.unit
        return survey.chart.moved(point, descents(survey.model, row, room, reach))

    def judge(self, points: Array) -> tuple[Array, Array, Array]:
        """The points made valid, their ``x``, and the logarithm of their expected improvement."""
        survey = self.survey
        points, x = self.space.snap(self._leapt(points) if self.errand.leap else points)
        effective = plain(self.space, points)
        rows = survey.chart(effective)
        means, deviations, gaps = survey.model.predict(rows)
        scores = np.zeros(len(rows)) + survey.safety(rows)
        if survey.to_beat is not None:
            doubt = deviations[:, 0] * self._daring(effective)
            scores += _log_improvement(survey.to_beat - means[:, 0], doubt)
        if means.shape[1] > 1:
            scores += log_ndtr((-means[:, 1:] / deviations[:, 1:]).clip(-1e4)).sum(axis=1)
        excess = self._excess(effective, gaps)
        return points, x, np.where(excess > 0, _OUT_OF_BOUNDS * (1 + excess), scores)

    def _leapt(self, points: Array) -> Array:
        """The points, each far from the centre in the coordinate of the leap."""
        space, j = self.space, self.leap
        least = 0.5 if space.categories[j] else _LEAP * space.width[j]
        ends = space.low[j], space.high[j]
        tries = np.vstack((points[:, j].clip(*ends), self.rng.uniform(*ends, (8, len(points)))))
        far = np.abs(tries - self.survey.centre[j]) > least
        points[:, j] = tries[far.argmax(axis=0), np.arange(len(points))]
        return points

    def _daring(self, points: Array) -> Array:
        """Less at the walls: doubt is greatest there, and would otherwise draw most bees."""
        out = (2 * Chart(self.space, self.space.low).offsets(points) - 1) ** 2
        walls = (out * out).sum(axis=1) / max(out.shape[1], 3)
        return self.errand.daring * np.exp(-_WALL_DAMPING * walls)

    def _excess(self, points: Array, gaps: Array) -> Array:
        """By how much the points break the errand's limit and its spacing."""
        home, ruler, offsets = self.home, self.survey.ruler, self.home.offsets(points)
        if self.space.discrete:  # the next value of a grid is always within reach
            cells = self.space.cell(home.centre)[home.ordered] / home.width
            offsets = np.sign(offsets) * np.maximum(np.abs(offsets) - cells, 0)
        lengths = np.minimum(ruler.length(offsets), np.linalg.norm(offsets, axis=1))
        excess = np.maximum(lengths / self.errand.limit - 1, 0)
        spacing = self.errand.spacing * ruler.unit
        return excess + np.maximum(1 - gaps / spacing, 0) if spacing else excess


def _log_improvement(gain: Array, deviation: Array) -> Array:
    """log E[max(gain + deviation N(0, 1), 0)], accurate far into the tail."""
    z = (gain / deviation).clip(-1e4, 1e100)
    up, down, peak = np.maximum(z, 0), np.minimum(z, 0), 1 / math.sqrt(2 * math.pi)
    above = np.log(up * ndtr(up) + peak * np.exp(-up * up / 2))
    below = np.log(np.maximum(peak + down * erfcx(-down / math.sqrt(2)) / 2, 1e-300))
    return np.log(deviation) + np.where(z > 0, above, below - down * down / 2)
