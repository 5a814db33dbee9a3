"""Turn an equation for one coordinate into a move."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Move


class Draws:
    """Random draws with one entry for each bee: arrays, or plain numbers if ``slot`` is an int."""

    __slots__ = ("_n", "_rng", "hive", "slot")

    def __init__(self, hive: Hive, slot: Any, rng: Generator) -> None:
        self.hive, self.slot, self._rng = hive, slot, rng
        self._n = None if type(slot) is int else len(slot)

    def uniform(self, low: float, high: float) -> Any:
        """A uniform number."""
        return self._rng.random(self._n) * (1.0 * (high - low)) + 1.0 * low  # no int to convert

    def normal(self) -> Any:
        """A standard normal number."""
        return self._rng.standard_normal(self._n)

    def below(self, count: Any) -> Any:
        """A whole number from 0 to ``count - 1``."""
        if self._n is None:
            return int(self._rng.random() * count)
        return (self._rng.random(self._n) * (1.0 * count)).astype(np.intp)

    def partner(self, *others: Any) -> Any:
        """A random slot that is neither the bee's own nor one of ``others``, which are distinct."""
        pick = self.below(self.hive.cost.size - 1 - len(others))
        if not others:
            return pick + (pick >= self.slot)
        taken: Any = (self.slot, *others)
        if len(others) == 1:
            taken = np.minimum(*taken), np.maximum(*taken)
        else:
            taken = np.sort(taken, axis=0)
        for slot in taken:
            pick += pick >= slot
        return pick


class Coordinate(Draws):
    """One random active coordinate for each bee, as an equation sees it.

    Attributes
    ----------
    own
        The coordinate of the bee's source.
    slot
        The slot of that source.
    hive : Hive
    """

    __slots__ = ("_j", "own")

    def __init__(self, hive: Hive, slot: Any, rng: Generator) -> None:
        Draws.__init__(self, hive, slot, rng)
        if hive.space.conditional:
            active = hive.space.active(np.atleast_2d(hive.x[slot]))
            self._j = (rng.random(active.shape) + active).argmax(axis=1).reshape(np.shape(slot))
        else:
            self._j = self.below(hive.space.dim)
        self.own = hive.x[slot, self._j]

    @property
    def best(self) -> Any:
        """The coordinate of the best point ever seen."""
        return self.hive.best[self._j]

    def of(self, slot: Any) -> Any:
        """The coordinate of another source."""
        return self.hive.x[slot, self._j]


def one_coordinate(equation: Callable[[Coordinate], Any]) -> Move:
    """Make a move that sets one coordinate of each source to ``equation(coordinate)``.

    The equation gets arrays for a batch. For a lone bee it gets plain numbers, which is several
    times faster, so it must be arithmetic that works on both.
    """

    @wraps(equation)
    def move(hive: Hive, slots: Indices, rng: Generator) -> Array:
        points, alone = hive.x.take(slots, 0), slots.size == 1
        coordinate = Coordinate(hive, slots.item() if alone else slots, rng)
        points[0 if alone else np.arange(len(slots)), coordinate._j] = equation(coordinate)
        return points

    return move
