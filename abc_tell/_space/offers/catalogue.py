"""The rows of a pool that may be proposed: the nearest ones, random ones, and the next one."""

from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._space.box import Box
from abc_tell._space.pool import digests

_MOST_DISTANCES = 4_000_000  # that are held at once


class Catalogue:
    """Some rows of a pool, in its order, as ``x`` and as ``points``. See `Space` for the rest."""

    walkable = True

    def __init__(self, box: Box, x: Array) -> None:
        self.x, self.points = x, box.as_points(x[:, box.free])
        self.x.flags.writeable = self.points.flags.writeable = False
        self._box = box
        self._ordered = np.flatnonzero(box.categories == 0)

    def snap(self, points: Array) -> tuple[Array, Array]:
        at = self._nearest(points)
        return self.points[at], self.x[at]

    def uniform(self, n: int, rng: Generator) -> Array:
        """The points of random rows, which are distinct if there are enough."""
        return np.asarray(self.points[rng.choice(len(self.x), n, replace=n > len(self.x))])

    def redrawn(self, points: Array, rng: Generator) -> Array:
        return np.where(self._find(points)[:, None] >= 0, points, self.uniform(len(points), rng))

    def tangents(self, point: Array) -> tuple[Array, Array]:
        return np.empty((0, len(point))), np.empty(0)

    def listed(self, most: int) -> tuple[Array, Array]:
        return self.points, self.x

    def around(self, point: Array, n: int) -> Indices:
        distances = self._distances(point[None])[0]
        near = distances.argpartition(min(n, len(distances)) - 1)[:n]
        return np.asarray(near[distances[near].argsort(kind="stable")])

    def has(self, x: Array) -> NDArray[np.bool_]:
        """Which rows are among its own."""
        at = self.meant(x)
        return np.asarray((at >= 0) & (self.x[at] == x).all(axis=1))

    def meant(self, x: Array) -> Indices:
        """The row that each of ``x`` stands for: that with its label, else the nearest, or -1."""
        box = self._box
        if box.label is None:
            with np.errstate(all="ignore"):
                return self._nearest(box.as_points(x[:, box.free]))
        labels = self.x[:, box.label]
        at = labels.searchsorted(x[:, box.label]).clip(max=len(labels) - 1)
        return np.where(labels[at] == x[:, box.label], at, -1)

    def following(self, x: Array | None) -> Array | None:
        """The row after one, or the first."""
        at = 0 if x is None else int(self.meant(x[None])[0]) + 1
        while x is not None and self._box.label is None and at < len(self.x):
            if self._find(self.points[at, None])[0] == at:  # not its logarithms again
                break
            at += 1
        return self.x[at].copy() if at < len(self.x) else None

    def _find(self, points: Array) -> Indices:
        """The first row at exactly each point, or -1."""
        order, keys = self._index
        at = order[keys.searchsorted(digests(points)).clip(max=len(keys) - 1)]
        return np.where((self.points[at] == points).all(axis=1), at, -1)

    def _nearest(self, points: Array) -> Indices:
        found = self._find(points)
        missing = np.flatnonzero(found < 0)
        size = max(_MOST_DISTANCES // len(self.x), 1)
        for at in (missing[first : first + size] for first in range(0, len(missing), size)):
            found[at] = self._distances(points[at]).argmin(axis=1)
        return found

    def _distances(self, points: Array) -> Array:
        """Shape (points, rows): squared, less a constant for each point, in units of the box.

        Another choice is one unit away.
        """
        aims = self._box.clipped(points)
        squares = np.column_stack((-2 * self._unit(aims), np.ones(len(aims)))) @ self._table
        for j, choices in self._choices.items():
            squares += np.rint(aims[:, j, None]) != choices
        return np.asarray(squares)

    def _unit(self, points: Array) -> Array:
        box, ordered = self._box, self._ordered
        return np.asarray((points[:, ordered] - box.low[ordered]) / box.width[ordered] - 0.5)

    @cached_property
    def _table(self) -> Array:
        """A column for each row: its place in the unit cube, and the square of its length."""
        unit = self._unit(self.points)
        return np.vstack((unit.T, np.einsum("nm,nm->n", unit, unit)))

    @cached_property
    def _choices(self) -> dict[int, Array]:
        return {j: self.points[:, j].copy() for j in np.flatnonzero(self._box.categories).tolist()}

    @cached_property
    def _index(self) -> tuple[Indices, NDArray[np.uint64]]:
        keys = digests(self.points)
        order = keys.argsort(kind="stable")
        return order, keys[order]
