"""Bees that try many moves on a model, and fly the most promising one."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import erfcx, log_ndtr, ndtr

from abc_tell._auto import _course
from abc_tell._auto._chart import Chart, Ruler, plain
from abc_tell._auto._kernel import Kernel, refined
from abc_tell._auto._knobs import P
from abc_tell._auto._model import Model, compressions, softened
from abc_tell._checks import Array, Indices
from abc_tell._hive import Hive

_TRIALS, _ROUNDS = 120, 2
_MOST_OPEN = _MOST_FAILED = 60
_OUT_OF_BOUNDS = -1e12


@dataclass(frozen=True)
class Errand:
    """What one bee looks for. Lengths are those of `Ruler`."""

    view: str  # the name of its model
    results: int  # how many of the nearest results that model has
    radius: float  # of its moves
    limit: float  # how far from the leader it may go
    spacing: float  # how near to a known point it may come
    daring: float  # the share of the model's doubt that it counts as promise
    smooth: bool = False  # follow the sources' middle and the model, not the luckiest result


def errand(hive: Hive, turn: int) -> Errand:
    """Turn 0 is the employed bee's, 1 and 2 are the onlookers': one broad, one local."""
    dim, step, done = hive.space.dim, hive.memory["step"], _course.progress(hive)
    many = min(130, 30 + 10 * dim)
    if hive.memory["slow"] and done < 1:
        wide = _course.widest(hive) * 10 ** (-P["decades"] * done ** P["spow"])
        return Errand("broad", many, wide, P["slim"] * wide, P["srho"] * wide, P["sdare"], True)
    wide = _course.widest(hive) * max(1 - done, 0.02 if done < 1.5 else 0.0)
    radius = max(wide, step)
    if turn == 0:
        return Errand("broad", many, radius, math.inf, P["rho"] * wide, P["dare"], hive.noisy)
    if turn == 1 or hive.noisy or not P["local"]:
        return Errand("broad", many, radius, radius, P["rhoM"] * step, 0.1, hive.noisy)
    return Errand("local", min(many, max(P["nl"] * dim, 12)), step, step, P["rhoL"] * step, 0.1)


def fly(hive: Hive, turn: int, flying: Array, rng: Generator) -> Array:
    """One bee's point. ``flying`` holds the points whose results are still out."""
    bee = _Bee(hive, errand(hive, turn), plain(hive.space, flying))
    points, x, scores = bee.judge(bee.first_moves(rng))
    for _ in range(_ROUNDS):
        more = bee.judge(bee.next_moves(points[np.argsort(-scores)[:3]], rng))
        points, x, scores = map(np.concatenate, zip((points, x, scores), more, strict=True))
    if np.isnan(scores).any():
        raise FloatingPointError("the model predicts no number")
    order = np.argsort(-scores)
    fresh = (at for at in order if hive.seen is None or len(hive.seen.novel(x[at, None])))
    return points[next(fresh, order[0])]


class _Bee:
    def __init__(self, hive: Hive, errand: Errand, flying: Array) -> None:
        self.hive, self.errand, memory = hive, errand, hive.memory
        valid = np.isfinite(memory["cost"])
        known = np.flatnonzero(valid[memory["since"] :]) + memory["since"]
        self.chart = Chart(hive.space, memory["points"][memory["leader"]])
        if errand.smooth and memory["fits"].get("centre") is not None:
            self.chart = Chart(hive.space, memory["fits"]["centre"])
        view = errand.view if len(known) > errand.results else "broad"
        self.kernel = self._recall(view)
        near = known[self._nearest(memory["points"][known], errand.results)]
        self.model = model = self._fit(view, near)
        self.ruler = Ruler(model.kernel.metric)
        memory["frame"] = self.ruler.frame
        order = np.lexsort((model.fitted, memory["violation"][near]))
        self.to_beat = model.fitted[order[0]] if memory["violation"][near].min() == 0 else None
        self.centre = self.chart.centre
        if errand.smooth:
            top = order[: max(int(P["avg"] * len(near)), 1)]
            weights = np.log((len(top) + 0.5) / np.arange(1, len(top) + 1))
            steps = weights @ model.points[top, : len(self.chart.ordered)] / weights.sum()
            self.centre = memory["points"][near[order[0]]].copy()
            self.centre[self.chart.ordered] = self.chart.moved(self.chart.centre, steps[None])[0, self.chart.ordered]
            memory["fits"]["centre"] = self.centre
            if self.to_beat is not None:
                self.to_beat = weights @ model.fitted[top] / weights.sum()
        if hive.noisy:
            change = math.exp((min(model.noise_share, 1.0) - 0.3) / hive.space.dim)
            memory["step"] = min(max(memory["step"] * change, 1e-14), _course.widest(hive))
        failed = memory["points"][~valid]
        self.failed = self.chart(failed[self._nearest(failed, _MOST_FAILED)])
        self.succeeded = model.points
        if len(flying):
            rows = self.chart(flying[self._nearest(flying, _MOST_OPEN)])
            means = model.predict(rows)[0]
            if self.to_beat is not None:
                self.to_beat = means[(means[:, 1:] <= 0).all(axis=1), 0].min(initial=self.to_beat)
            model.expect(rows)

    def _recall(self, view: str) -> Kernel:
        fits = self.hive.memory["fits"]
        if saved := fits.get(view) or fits.get("broad"):
            return Kernel(*saved[2:])
        return Kernel.initial(len(self.chart.ordered), len(self.chart.choices))

    def _nearest(self, points: Array, n: int) -> Indices:
        if len(points) <= n:
            return np.arange(len(points))
        squares = self.kernel.squares(self.chart(points), self.chart(self.chart.centre[None]))
        return squares[:, 0].argsort(kind="stable")[:n]

    def _fit(self, view: str, near: Indices) -> Model:
        """The model of these results. Its kernel is refined after every few new ones."""
        hive, memory = self.hive, self.hive.memory
        now, rows = len(memory["cost"]), self.chart(memory["points"][near])
        costs, jacobians = compressions(memory["cost"][near])
        constraints = memory["constraints"][near]
        constraints = softened(constraints) if constraints.size else constraints
        then, compression = memory["fits"].get(view, (None, 2))[:2]
        every = 1 if len(near) < 4 * hive.space.dim else P["severy" if self.errand.smooth else "every"]
        kernel = self.kernel
        if then is None or now - then >= every:
            targets = np.column_stack((costs[:, compression], constraints))
            targets = targets[:, np.ptp(targets, axis=0) > 0]
            calls = P["calls"] * (3 if then is None or now - then > 2 * every else 1)
            kernel = refined(kernel, rows, targets, hive.noisy, calls) if targets.size else kernel
            then = now
        model = Model(kernel, rows, costs, jacobians, constraints)
        memory["fits"][view] = [then, model.compression, *astuple(kernel)]
        return model

    def first_moves(self, rng: Generator) -> Array:
        """Moves along the principal axes, between sources, in one coordinate, and to anywhere."""
        hive, space, radius = self.hive, self.hive.space, self.errand.radius
        sources, n = hive.x[hive.ranking()], _TRIALS // 4
        first, second, third = rng.integers(len(sources), size=(3, n))
        base = sources[np.minimum(first, second)]
        between = base + rng.uniform(-1, 1, (n, 1)) * (sources[second] - sources[third])
        between = np.where(space.categories > 0, base, between)
        lots = rng.random((n, space.dim)) + space.active(self.centre[None])
        stride = radius * space.width * rng.random(lots.shape) + space.cell(self.centre)
        shifted = self.centre + stride * rng.choice((-1, 1), (n, 1))
        shifted = np.where(space.categories > 0, space.uniform(n, rng), shifted)
        moves = (
            self._scatter(self.centre, radius * 10 ** rng.uniform(-1.2, 0.2, 2 * n), rng),
            between,
            np.where(lots == lots.max(axis=1, keepdims=True), shifted, self.centre),
            space.uniform(int(_TRIALS * P["glob"]), rng),
            self._descend(self.centre),
        )
        return np.concatenate(moves)

    def next_moves(self, leaders: Array, rng: Generator) -> Array:
        """Shorter moves from the trials that the model liked best."""
        n = _TRIALS // 3
        length = self.ruler.length(self._offsets(leaders[:1]))[0] or self.errand.radius
        bases = leaders[rng.integers(len(leaders), size=n) * (rng.random(n) < 0.5)]
        moves = self._scatter(bases, length * 10 ** rng.uniform(-1.3, -0.2, n), rng)
        return np.concatenate((moves, self._descend(leaders[0])))

    def _scatter(self, bases: Array, lengths: Array, rng: Generator) -> Array:
        space, chart, n = self.hive.space, self.chart, len(lengths)
        steps = rng.standard_normal((n, len(chart.ordered))) @ self.ruler.shape
        points = chart.moved(bases, lengths[:, None] * steps)
        if chart.choices.size:
            chance = P["flip"] / max(space.dim, len(chart.choices) + 1)
            anew = (rng.random(points.shape) < chance) | (points < 0)
            points = np.where(anew & (space.categories > 0), space.uniform(n, rng), points)
        return points

    def _descend(self, point: Array) -> Array:
        row = self.chart(plain(self.hive.space, point[None]))[0]
        return self.chart.moved(point, self.model.descents(row))

    def _offsets(self, points: Array) -> Array:
        return (points - self.centre)[:, self.chart.ordered] / self.chart.width

    def judge(self, points: Array) -> tuple[Array, Array, Array]:
        """The points made valid, their ``x``, and the logarithm of their expected improvement."""
        space, errand, ordered = self.hive.space, self.errand, self.chart.ordered
        points, x = space.snap(points)
        seen = plain(space, points)
        rows = self.chart(seen)
        means, deviations, gaps = self.model.predict(rows)
        scores = np.zeros(len(rows))
        if self.to_beat is not None:
            # Doubt is greatest at the walls, which would otherwise draw most bees.
            walls = ((seen - space.low)[:, ordered] / self.chart.width * 2 - 1) ** 2
            daring = errand.daring * np.exp(-P["edge"] * (walls * walls).sum(axis=1) / max(len(ordered), 3))
            scores = _log_improvement(self.to_beat - means[:, 0], deviations[:, 0] * daring)
        if means.shape[1] > 1:
            scores += log_ndtr((-means[:, 1:] / deviations[:, 1:]).clip(-1e4)).sum(axis=1)
        if len(self.failed):
            scores += 4 * np.log(self._chance(rows))
        offsets = self._offsets(seen)
        if space.discrete:  # the next value of a grid is always within reach
            cells = space.cell(self.centre)[ordered] / self.chart.width
            offsets = np.sign(offsets) * np.maximum(np.abs(offsets) - cells, 0)
        lengths = np.minimum(self.ruler.length(offsets), np.linalg.norm(offsets, axis=1))
        excess = np.maximum(lengths / errand.limit - 1, 0)
        if spacing := errand.spacing * self.ruler.unit:
            excess += np.maximum(1 - gaps / spacing, 0)
        return points, x, np.where(excess > 0, _OUT_OF_BOUNDS * (1 + excess), scores)

    def _chance(self, rows: Array) -> Array:
        """That an evaluation succeeds, by inverse-distance weights on results and failures."""
        known = np.concatenate((self.succeeded, self.failed))
        squares = self.model.kernel.squares(rows, known) + 1e-200
        weights = (squares.min(axis=1, keepdims=True) / squares) ** 3
        return weights[:, : len(self.succeeded)].sum(axis=1) / weights.sum(axis=1) + 1e-100


def _log_improvement(gain: Array, deviation: Array) -> Array:
    """log E[max(gain + deviation N(0, 1), 0)], accurate far into the tail."""
    z = (gain / deviation).clip(-1e4, 1e100)
    up, down, peak = np.maximum(z, 0), np.minimum(z, 0), 1 / math.sqrt(2 * math.pi)
    above = np.log(up * ndtr(up) + peak * np.exp(-up * up / 2))
    below = np.log(np.maximum(peak + down * erfcx(-down / math.sqrt(2)) / 2, 1e-300))
    return np.log(deviation) + np.where(z > 0, above, below - down * down / 2)
