"""The points of a space as a model's inputs."""

import math
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._space.space import Space

_INACTIVE = -1.0  # the position of a choice that has no effect
_MOST_ONE_HOT = 64  # choices; more get random directions in so many columns, nearly as far apart
_LEAST_RATIO = 1.5  # of a parameter's bounds, below which its logarithm is as good as linear
_NEAR_ZERO, _ZERO_OFFSET = 1e-4, 0.02  # of its range: a lower bound below the first moves up


def canonical(space: Space, points: Array) -> Array:
    """Points without their latent values, so that those with one effect are one point."""
    if not space.conditional:
        return points
    return np.where(space.active(points), points, _neutral(space))


def middle(space: Space) -> Array:
    """The `canonical` point that stands for the middle of the box."""
    return np.asarray(canonical(space, space.snap(space.low[None] + space.width / 2)[0])[0])


def points_of(space: Space, x: Array) -> Array:
    """The `canonical` points of rows, which are not moved into the box or onto the rules."""
    with np.errstate(all="ignore"):
        points = space.as_points(x[:, space.free])
    return np.where(np.isnan(x[:, space.free]), _neutral(space), points)


def _neutral(space: Space) -> Array:
    return np.where(space.categories > 0, _INACTIVE, space.low + space.width / 2)


class Encoding:
    """An input is the ordered coordinates, the columns that describe the choices, and the task.

    The ordered ones are offsets from an origin in units of the box, which keep their digits however
    close to the origin the points lie.

    Attributes
    ----------
    ordered, choices : ndarray
        The coordinates of a point that have an order, and those that have none.
    """

    def __init__(self, space: Space, origin: Array) -> None:
        self.space, self.origin = space, origin
        self.ordered, self.choices = (
            (space.categories == 0).nonzero()[0],
            space.categories.nonzero()[0],
        )
        self.width = space.width[self.ordered]

    def __call__(self, points: Array, tasks: Indices | int = 0) -> Array:
        """The inputs for `canonical` points."""
        table, d = _table_of(self.space), len(self.ordered)
        inputs = np.empty((len(points), d + len(table.groups) + 1))
        inputs[:, :d], inputs[:, -1] = self.offsets(points), tasks
        if self.choices.size:
            positions = points.take(table.coordinates, axis=1).clip(_INACTIVE).astype(np.intp)
            inputs[:, d:-1] = table.cells.take(table.starts + positions)
        return inputs

    @property
    def groups(self) -> Indices:
        """For each column that describes a choice, which of the kernel's weights it has."""
        return _table_of(self.space).groups

    def columns(self, coordinates: NDArray[np.bool_]) -> Indices:
        """Those of an input that some coordinates give."""
        owners = np.append(self.ordered, _table_of(self.space).coordinates)
        return np.flatnonzero(coordinates[owners])

    @property
    def has_logarithms(self) -> bool:
        return bool(self._positive.size)

    def logged(self, inputs: Array) -> Array:
        """Inputs with the logarithms of the positive coordinates, from 0 to 1 across the box."""
        logged, columns = inputs.copy(), self._positive
        low, origin = (
            v[self.ordered[columns]] / self.width[columns] for v in (self.space.low, self.origin)
        )
        lowest = np.where(low > _NEAR_ZERO, low, _ZERO_OFFSET)
        growth = (inputs[:, columns] + origin - low) / lowest
        # Below the box, where results of an earlier space may lie, it goes on as a straight line.
        logs = np.log1p(np.maximum(growth, 0)) + np.minimum(growth, 0)
        logged[:, columns] = logs / np.log1p(1 / lowest)
        return logged

    @cached_property
    def _positive(self) -> Indices:
        space, linear = self.space, [not self.space.axes[c].log for c in self.space.free]
        wide = (space.low >= 0) & (space.high > _LEAST_RATIO * space.low) & linear
        return np.flatnonzero(wide[self.ordered])

    def offsets(self, points: Array) -> Array:
        """The ordered coordinates alone."""
        return (points - self.origin).take(self.ordered, axis=1) / self.width

    def moved(self, points: Array, steps: Array) -> Array:
        """``points``, or one point, after steps in the ordered coordinates."""
        moved = np.empty((len(steps), self.space.dim))
        moved[:] = points
        moved[:, self.ordered] += steps * self.width
        return moved


class _Table(NamedTuple):
    """Column c of a point is ``cells[starts[c] + point[coordinates[c]]]``."""

    cells: Array
    starts: Indices
    coordinates: Indices
    groups: Indices


_TABLES: WeakKeyDictionary[Space, _Table] = WeakKeyDictionary()


def _table_of(space: Space) -> _Table:
    if space not in _TABLES:
        cells: list[float] = []
        columns = []
        choices = np.flatnonzero(space.categories).tolist()
        blocks = [(j, block) for j in choices for block in _describe(space, j)]
        for group, (coordinate, block) in enumerate(blocks):
            for column in block.T.tolist():
                columns.append((len(cells) + 1, coordinate, group))
                cells += [0.0, *column]  # the first is for an inactive choice
        _TABLES[space] = _Table(np.array(cells), *np.array(columns, np.intp).reshape(-1, 3).T)
    return _TABLES[space]


def _describe(space: Space, coordinate: int) -> list[Array]:
    """Blocks of columns with a row for each choice: its bare name, and its features if it has any.

    In each block, two choices lie about 1 apart.
    """
    count = int(space.categories[coordinate])
    if count <= _MOST_ONE_HOT:
        names = np.eye(count)
    else:
        signs = np.random.default_rng(0).choice((-1, 1), (count, _MOST_ONE_HOT))
        names = signs / math.sqrt(_MOST_ONE_HOT)
    features = space.features.get(coordinate)
    return [names / math.sqrt(2), *([] if features is None else [features])]
