"""The trial moves of a guided bee: where it looks for the best of its acquisition function."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._variants.auto.guided.newton import HalfSpaces, newton_steps
from abc_tell._variants.auto.guided.policy import Policy
from abc_tell._variants.auto.guided.surrogate import Surrogate

# How many trials of each kind. They cost a bee about as much as its model does.
_GAUSSIAN, _BETWEEN, _ONE_COORDINATE, _UNIFORM, _REFINED, _CAREFUL = 60, 30, 30, 6, 40, 240
_CORNERS, _TO_WALLS = 80, 15  # for a bee that trusts the walls
# The share of its coordinates that such a trial changes is uniform between these.
_CORNER_SHARES, _WALL_SHARES = (0.15, 1.0), (0.1, 0.6)
# The lengths of Gaussian steps are log-uniform between these powers of ten: first of the radius,
# and in a refinement of the distance that the best trial has come.
_FIRST_LENGTHS, _REFINED_LENGTHS = (-1.2, 0.2), (-1.3, -0.2)
_ROUNDING = 1e-12  # of the box: a step that ends so near a wall was meant to end on it
_CAREFUL_SHARES = (0.05, 0.5)  # of the way from a good result to another
_LEAP = 0.25  # of a coordinate's range, at least
_LEAP_DRAWS = 8  # half of all draws are far enough, so that one of these nearly always is


class Moves:
    """Trial points around the surrogate's centre. They may still lie off the box or its grids."""

    def __init__(self, hive: Hive, surrogate: Surrogate, policy: Policy, rng: Generator) -> None:
        self._hive, self._space, self._surrogate, self._rng = hive, hive.space, surrogate, rng
        self._radius, self._walls, self._centre = policy.radius, policy.walls, surrogate.centre
        self._around = Encoding(hive.space, surrogate.centre)
        self._active = hive.space.active(surrogate.centre[None])[0]
        self._leap = int((rng.random(hive.space.dim) + self._active).argmax())

    def first(self) -> Array:
        """Between sources, in one coordinate, along the principal axes, anywhere, and downhill."""
        between, shifted = self._between_sources(), self._in_one_coordinate()
        lengths = self._radius * 10 ** self._rng.uniform(*_FIRST_LENGTHS, _GAUSSIAN)
        gaussian = self._gaussian(self._centre, lengths)
        anywhere = self._space.uniform(_UNIFORM, self._rng)
        if self._walls:
            anywhere = np.concatenate((anywhere, self._towards_corners()))
        return np.concatenate((gaussian, between, shifted, anywhere, self._newton(self._centre)))

    def refined(self, liked: Array) -> Array:
        """Shorter moves from the trials that the model liked best, half of them from the first."""
        n, rng = _REFINED, self._rng
        length = self._surrogate.metric.length(self._around.offsets(liked[:1]))[0] or self._radius
        bases = liked[rng.integers(len(liked), size=n) * (rng.random(n) < 0.5)]
        gaussian = self._gaussian(bases, length * 10 ** rng.uniform(*_REFINED_LENGTHS, n))
        on_walls = [self._to_nearest_walls(liked[0])] if self._walls else []
        return np.concatenate((gaussian, self._newton(liked[0]), *on_walls))

    def careful(self) -> Array:
        """Points between a good result and any other: valid, if the valid region is convex."""
        good, rng = self._surrogate.good, self._rng
        picks = rng.integers(len(good), size=(3, _CAREFUL))
        base, other = good[picks[1:].min(axis=0) // 2], good[picks[0]]
        between = base + rng.uniform(*_CAREFUL_SHARES, (len(base), 1)) * (other - base)
        return np.where(self._space.categories > 0, base, between)

    def leapt(self, points: Array) -> Array:
        """The points, each far from the centre in this bee's one random coordinate."""
        space, j = self._space, self._leap
        least = 0.5 if space.categories[j] else _LEAP * space.width[j]
        ends = space.low[j], space.high[j]
        drawn = self._rng.uniform(*ends, (_LEAP_DRAWS, len(points)))
        tries = np.vstack((points[:, j].clip(*ends), drawn))
        far = np.abs(tries - self._centre[j]) > least
        points[:, j] = tries[far.argmax(axis=0), np.arange(len(points))]
        return points

    def _between_sources(self) -> Array:
        """The classic bee's move, along the difference of two sources."""
        sources, rng = self._hive.x[self._hive.ranking()], self._rng
        first, second, third = rng.integers(len(sources), size=(3, _BETWEEN))
        base = sources[np.minimum(first, second)]
        between = base + rng.uniform(-1, 1, (_BETWEEN, 1)) * (sources[second] - sources[third])
        return np.where(self._space.categories > 0, base, between)

    def _in_one_coordinate(self) -> Array:
        space, rng, centre, n = self._space, self._rng, self._centre, _ONE_COORDINATE
        lots = rng.random((n, space.dim)) + self._active
        stride = self._radius * space.width * rng.random(lots.shape) + space.cell(centre)
        shifted = centre + stride * rng.choice((-1, 1), (n, 1))
        shifted = np.where(space.categories > 0, space.uniform(n, rng), shifted)
        return np.where(lots == lots.max(axis=1, keepdims=True), shifted, centre)

    def _towards_corners(self) -> Array:
        """The centre with some coordinates drawn anew, two thirds of them on a wall."""
        space, rng = self._space, self._rng
        far = space.low + space.width * rng.uniform(-1, 2, (_CORNERS, space.dim)).clip(0, 1)
        far = np.where(space.categories > 0, space.uniform(_CORNERS, rng), far)
        return np.where(self._some_coordinates(_CORNERS, _CORNER_SHARES), far, self._centre)

    def _to_nearest_walls(self, point: Array) -> Array:
        space = self._space
        nearest = np.where(point > space.low + space.width / 2, space.high, space.low)
        moved = self._some_coordinates(_TO_WALLS, _WALL_SHARES) & (space.categories == 0)
        return np.where(moved, nearest, point)

    def _some_coordinates(self, n: int, shares: tuple[float, float]) -> NDArray[np.bool_]:
        return self._rng.random((n, self._space.dim)) < self._rng.uniform(*shares, (n, 1))

    def _gaussian(self, bases: Array, lengths: Array) -> Array:
        """Steps along the principal axes. About one choice in all the coordinates is drawn anew."""
        space, around, rng, n = self._space, self._around, self._rng, len(lengths)
        steps = rng.standard_normal((n, len(around.ordered))) @ self._surrogate.metric.shape
        points = around.moved(bases, lengths[:, None] * steps)
        if around.choices.size:
            chance = 1 / max(space.dim, len(around.choices) + 1)
            anew = (rng.random(points.shape) < chance) | (points < 0)
            points = np.where(anew & (space.categories > 0), space.uniform(n, rng), points)
        return points

    def _newton(self, point: Array) -> Array:
        surrogate, space = self._surrogate, self._space
        at = surrogate.encoding(canonical(space, point[None]))[0]
        reach = self._radius * surrogate.metric.unit
        steps = newton_steps(surrogate.model, surrogate.constraints, at, self._room(point), reach)
        ends = surrogate.encoding.moved(point, steps)
        for wall in (space.low, space.high):
            ends = np.where(np.abs(ends - wall) < _ROUNDING * space.width, wall, ends)
        return ends

    def _room(self, point: Array) -> HalfSpaces:
        """The steps from a point that keep to the box and to the rules."""
        space, ordered = self._space, self._around.ordered
        low, high = Encoding(space, point).offsets(np.array([space.low, space.high]))
        rules, slack = space.tangents(point)
        walls = np.eye(len(ordered))
        return np.vstack((-walls, walls, rules[:, ordered])), np.concatenate((-low, high, slack))
