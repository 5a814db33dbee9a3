"""The trial moves of a guided bee: where it looks for the best of its acquisition function."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding
from abc_tell._model.kernel.matern import mapped
from abc_tell._variants.auto.guided.acquisition import Acquisition
from abc_tell._variants.auto.guided.newton import newton_steps

# How many trials of each kind. They cost a bee about as much as its model does.
_GAUSSIAN, _BETWEEN, _ONE_COORDINATE, _UNIFORM, _REFINED, _CAREFUL = 60, 30, 30, 6, 40, 240
_SWAPS, _SWITCHES = 40, 8  # of one ingredient for another; of a choice before a fit's Newton steps
# The lengths of Gaussian steps are log-uniform between these powers of ten: first of the radius,
# and in a refinement of the distance that the best trial has come.
_FIRST_LENGTHS, _REFINED_LENGTHS = (-1.2, 0.2), (-1.3, -0.2)
_MOST_CHANGED = 20  # coordinates in one Gaussian step, on average
_CAREFUL_SHARES = (0.05, 0.5)  # of the way from a good result to another


class Moves:
    """Trial points around a bee's homes. They may still lie off the box or its grids."""

    def __init__(self, aim: Acquisition, rng: Generator) -> None:
        self._aim, self._space, self._rng = aim, aim.surrogate.hive.space, rng
        self._radius, self._encoding = aim.reach.radius, aim.surrogate.encoding
        self._active = self._space.active(aim.homes[:1])[0] & ~self._space.held

    def first(self) -> Array:
        """Along the principal axes, between good points, in one coordinate, anywhere, downhill."""
        lengths = self._radius * 10 ** self._rng.uniform(*_FIRST_LENGTHS, _GAUSSIAN)
        moves = [
            self._gaussian(self._homes(_GAUSSIAN), lengths),
            self._between_good(),
            self._in_one_coordinate(),
            self._space.uniform(_UNIFORM, self._rng),
            newton_steps(self._aim, self._aim.homes[0]),
        ]
        if self._space.has_choices and self._aim.surrogate.hive.misfit is not None:
            moves += [newton_steps(self._aim, home) for home in self._with_other_choices()]
        if self._space.sparse:
            moves.append(self._space.swapped(self._homes(_SWAPS), self._rng))
        return np.concatenate(moves)

    def refined(self, liked: Array) -> Array:
        """Shorter moves from the trials that the model liked best, half of them from the first."""
        n, rng, aim = _REFINED, self._rng, self._aim
        come = aim.metric.length(Encoding(self._space, liked[0]).offsets(aim.homes)).min()
        lengths = (come or self._radius) * 10 ** rng.uniform(*_REFINED_LENGTHS, n)
        bases = liked[rng.integers(len(liked), size=n) * (rng.random(n) < 0.5)]
        return np.concatenate((self._gaussian(bases, lengths), newton_steps(aim, liked[0])))

    def careful(self) -> Array:
        """Points between a good result and any other: valid, if the valid region is convex."""
        good, rng = self._aim.good, self._rng
        picks = rng.integers(len(good), size=(3, _CAREFUL))
        base, other = good[picks[1:].min(axis=0) // 2], good[picks[0]]
        between = base + rng.uniform(*_CAREFUL_SHARES, (len(base), 1)) * (other - base)
        return np.where(self._space.categories > 0, base, between)

    def _homes(self, n: int) -> Array:
        return np.resize(self._aim.homes, (n, self._space.dim))

    def _between_good(self) -> Array:
        """The classic bee's move, along the difference of two sources."""
        sources, rng = self._aim.good[: self._aim.surrogate.hive.size], self._rng
        first, second, third = rng.integers(len(sources), size=(3, _BETWEEN))
        base = sources[np.minimum(first, second)]
        between = base + rng.uniform(-1, 1, (_BETWEEN, 1)) * (sources[second] - sources[third])
        return np.where(self._space.categories > 0, base, between)

    def _in_one_coordinate(self) -> Array:
        space, rng, n = self._space, self._rng, _ONE_COORDINATE
        homes, lots = self._homes(n), rng.random((n, space.dim)) + self._active
        stride = self._radius * space.width * rng.random(lots.shape) + space.cell(homes[0])
        shifted = homes + stride * rng.choice((-1, 1), (n, 1))
        shifted = np.where(space.categories > 0, space.uniform(n, rng), shifted)
        return np.where(lots == lots.max(axis=1, keepdims=True), shifted, homes)

    def _with_other_choices(self) -> Array:
        """The centre with one choice drawn anew. Each has a best fit of its own, often nearby."""
        space, homes = self._space, self._homes(_SWITCHES)
        lots = self._rng.random(homes.shape) * (self._active & (space.categories > 0))
        drawn = (lots > 0) & (lots == lots.max(axis=1, keepdims=True))
        anywhere = space.snap(space.uniform(len(homes), self._rng))[0]
        return np.unique(np.where(drawn, anywhere, homes), axis=0)

    def _some_coordinates(self, n: int) -> NDArray[np.bool_]:
        """A random share of them for each of ``n`` trials, and few among many."""
        shares = self._rng.random((n, 1)) * min(_MOST_CHANGED / self._space.dim, 1)
        return self._rng.random((n, self._space.dim)) < shares

    def _gaussian(self, bases: Array, lengths: Array) -> Array:
        """Steps along the principal axes. About one choice in all the coordinates is drawn anew."""
        space, around, rng, n = self._space, self._encoding, self._rng, len(lengths)
        steps = mapped(rng.standard_normal((n, len(around.ordered))), self._aim.metric.shape)
        points = around.moved(bases, lengths[:, None] * steps)
        if space.dim > _MOST_CHANGED:
            points = np.where(self._some_coordinates(n), points, bases)
        elif self._aim.surrogate.hive.objectives > 1:  # some keep to a wall or a ridge
            points = np.where(
                self._some_coordinates(n) | (rng.random((n, 1)) < 1 / 3), points, bases
            )
        if around.choices.size:
            chance = 1 / max(space.dim, len(around.choices) + 1)
            anew = (rng.random(points.shape) < chance) | (points < 0)
            points = np.where(anew & (space.categories > 0), space.uniform(n, rng), points)
        return points
