"""Parameters to arrays and back, with no regard for rules.

A candidate has three forms. ``params`` is the user's dict. ``x`` is a row with a float for each
parameter: its value, the position of a choice, or NaN while it is inactive. A *point* is what bees
move: the parameters that are not fixed, as logarithms where ``log=True``, and otherwise in their
own units, since a trip through the unit cube would lose all digits near zero. An inactive
parameter keeps a latent value in the point. A level and a pool's label are no part of it.
"""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._space.axis import Axis
from abc_tell._space.declaration import read_conditions, read_parameters
from abc_tell._space.digits import last_places, rounded
from abc_tell._space.parameters import Choice, Fidelity, Label, Parameter

_LARGEST_TILED = 4096  # coordinates

SpaceLike = Mapping[str, Parameter] | Iterable[Iterable[float]]


class Box:
    """Checked parameters, and the coordinates that they give.

    Attributes
    ----------
    order : list of int
        The columns of ``x``, with parents before the parameters that they switch on.
    conditions : dict
        For the column of each such parameter, its parents' columns and their allowed values.
    fidelity, label : int or None
        The columns of the `Fidelity` and of a pool's label.
    costs : ndarray
        Of each level, as a share of the last one's.
    dim : int
        The number of coordinates of a point.
    free : ndarray of shape (dim,)
        The column of ``x`` of each coordinate.
    low, high, width : ndarray of shape (dim,)
        The box that points lie in. Rules may make it smaller than the parameters' ranges.
    categories : ndarray of shape (dim,)
        The number of choices of each coordinate, or 0 where it is ordered.
    steps : ndarray of shape (dim,)
        Of each coordinate's grid, or 0.
    features : dict
        For the coordinate of each `Choice` with features, a row of components for each choice.
    first : ndarray
        The row of ``x`` with the lowest values, at the last level.
    """

    def __init__(self, space: SpaceLike) -> None:
        self.named = isinstance(space, Mapping)
        self.parameters = read_parameters(space)
        self.names = list(self.parameters)
        self.axes = [Axis.of(name, parameter) for name, parameter in self.parameters.items()]
        self.order, self.conditions = read_conditions(self.axes)
        self.conditional = bool(self.conditions)
        self.fidelity, self.label = self._column_of(Fidelity), self._column_of(Label)
        self.first, self.costs = np.array([axis.low for axis in self.axes]), np.ones(1)
        for column, axis in enumerate(self.axes):
            if isinstance(axis.parameter, Fidelity):
                costs = np.array(axis.parameter.cost, dtype=float)
                self.first[column], self.costs = axis.high, costs / costs[-1]
        self.lay_out(self.axes, {})

    def lay_out(self, axes: Sequence[Axis], narrowed: Mapping[int, tuple[float, float]]) -> None:
        """Make coordinates of the axes that are not fixed. Some columns have `narrowed` ranges."""
        apart = self.fidelity, self.label
        columns = [c for c, axis in enumerate(axes) if axis.low < axis.high and c not in apart]
        self.free, self.dim = np.array(columns, dtype=np.intp), len(columns)
        free = [axes[column] for column in columns]
        ranges = [axis.search_range() for axis in free]
        self._declared = _transposed(ranges, 2)
        self.low, self.high = _transposed(list(map(narrowed.get, columns, ranges)), 2)
        self.width = self.high - self.low
        self._floor, self._ceiling = self.low[None], self.high[None]  # one row needs no broadcast
        self._tiled: tuple[Array, Array] = np.empty(0), np.empty(0)
        self.categories = np.array([axis.categories for axis in free], dtype=np.intp)
        self.steps = np.array([axis.step for axis in free])
        self._bottom, self._top = _transposed([(a.low, a.high) for a in free], 2)
        self._logs = np.flatnonzero([axis.log for axis in free])
        self._grids = np.flatnonzero(self.steps)
        self._lattice = _transposed([(a.origin, a.stride, a.scale) for a in free if a.step], 3)
        self._rounded = np.flatnonzero([axis.digits for axis in free])
        self._digits = _transposed([(a.digits, a.finest) for a in free if a.digits], 2)
        self.features: dict[int, Array] = {
            j: features.components
            for j, column in enumerate(columns)
            if (features := getattr(self.axes[column].parameter, "features", None))
            and features.components.size
        }
        self.has_choices = bool(self.categories.any())
        stepped = self._grids.size > 0 or self._rounded.size > 0
        self.discrete = self.conditional or stepped or self.dim == 0
        self.plain = not self.discrete and not self._logs.size and self.dim == len(axes)

    def clipped(self, points: Array) -> Array:
        """The nearest points in the box."""
        floor, ceiling = self._floor, self._ceiling
        if len(points) != len(floor):  # bounds in the shape of the points are twice as quick
            if self._tiled[0].shape != points.shape and points.size <= _LARGEST_TILED:
                self._tiled = floor.repeat(len(points), 0), ceiling.repeat(len(points), 0)
            if self._tiled[0].shape == points.shape:
                floor, ceiling = self._tiled
        return np.fmin(np.fmax(points, floor), ceiling)

    def rows(self, points: Array) -> Array:
        """The nearest rows in the box and on the grids, with latent values and without rules."""
        values, logs, grids = self.clipped(points), self._logs, self._grids
        if logs.size:
            raw, (low, high) = values[:, logs], self._declared
            ends = np.where(raw <= low[logs], 0.0, np.exp(raw))
            values[:, logs] = np.where(raw >= high[logs], np.inf, ends)
        values = np.minimum(np.maximum(values, self._bottom), self._top)
        if grids.size:
            origin, stride, scale = self._lattice
            k = np.rint((values[:, grids] - self._bottom[grids]) / self.steps[grids])
            values[:, grids] = np.minimum((origin + k * stride) / scale, self._top[grids])
        if self._rounded.size:
            exact = values[:, self._rounded]
            values[:, self._rounded] = rounded(exact, last_places(exact, *self._digits))
        x = np.tile(self.first, (len(points), 1))
        x[:, self.free] = values
        return x

    def as_points(self, values: Array) -> Array:
        """Turn the `free` columns of ``x`` into points, in place."""
        values[:, self._logs] = np.log(values[:, self._logs])
        return values

    def points(self, x: Array, latent: Array) -> Array:
        """The points of `placeable` rows, with inactive coordinates from the points ``latent``."""
        points = self.as_points(x[:, self.free])
        if self.conditional:
            hidden = self.as_points(self.rows(latent).take(self.free, axis=1))
            points = np.where(np.isnan(points), hidden, points)
        return points

    def placeable(self, x: Array) -> NDArray[np.bool_]:
        """Which rows have a point.

        Those do not that need a negative number's logarithm, have no place in an order, or differ
        in a parameter that is fixed, and so is left out of points.
        """
        axes = self.axes
        ranked = [isinstance(axis.parameter, Choice) and axis.parameter.ordered for axis in axes]
        logs = [axis.log for axis in axes]
        fixed = self.first.copy()
        fixed[self.free] = np.nan
        fixed[[column for column in (self.fidelity, self.label) if column is not None]] = np.nan
        lost = np.isinf(x) | ((x < 0) & ranked) | ((x <= 0) & logs) | (x < fixed) | (x > fixed)
        return np.logical_not(lost.any(axis=1))

    def active(self, points: Array) -> NDArray[np.bool_]:
        """Which coordinates of the points have an effect."""
        if not self.conditional:
            return np.ones(points.shape, dtype=bool)
        return ~np.isnan(self.deactivate(self.rows(points))[:, self.free])

    def cell(self, point: Array) -> Array:
        """About how far the next value lies from a point; 0 for continuous coordinates."""
        cell = self.steps.copy()
        if self._rounded.size:
            values = self.rows(point[None])[0, self.free[self._rounded]]
            cell[self._rounded] = 10.0 ** last_places(values, *self._digits)
        cell[self._logs] = np.log1p(cell[self._logs] * np.exp(-point[self._logs].clip(-700)))
        return cell

    def deactivate(self, x: Array, parents: Container[int] | None = None) -> Array:
        """Write NaN over the parameters whose conditions do not hold, or those on some parents."""
        for child, conditions in self.conditions.items():
            for parent, allowed in conditions:
                if parents is None or parent in parents:
                    x[(x[:, parent, None] != allowed).all(axis=1), child] = np.nan
        return x

    def params(self, x: Array) -> dict[str, Any]:
        """The user's dict for one row."""
        if not self.named:
            return dict(zip(self.names, x.tolist(), strict=True))
        pairs = zip(self.axes, x.tolist(), strict=True)
        return {axis.name: axis.value(number) for axis, number in pairs if number == number}

    def row(self, number: Callable[[Axis, int], float]) -> list[float]:
        """A row of ``x`` from ``number(axis, column)``, which is asked only for active ones."""
        row = [math.nan] * len(self.axes)
        for column in self.order:
            if all(row[parent] in allowed for parent, allowed in self.conditions.get(column, ())):
                row[column] = number(self.axes[column], column)
        return row

    @property
    def last_level(self) -> int:
        """Its position in `costs`, which is also the number of cheap levels."""
        return len(self.costs) - 1

    def levels(self, x: Array) -> Indices:
        """The position of each row's level in `costs`. One that is no longer offered is first."""
        if self.fidelity is None:
            return np.zeros(len(x), dtype=np.intp)
        return np.asarray(np.fmax(x[:, self.fidelity], 0), dtype=np.intp)

    def paid(self, x: Array) -> Array:
        """What each result takes of a budget. At a level that is no longer offered, nothing."""
        if self.fidelity is None:
            return np.ones(len(x))
        return np.asarray(self.costs[self.levels(x)] * (x[:, self.fidelity] >= 0))

    def at_level(self, x: Array, levels: Indices | int) -> Array:
        """A copy of the rows at other levels."""
        x = x.copy()
        if self.fidelity is not None:
            x[:, self.fidelity] = levels
        return x

    def _column_of(self, kind: type) -> int | None:
        return next((c for c, a in enumerate(self.axes) if isinstance(a.parameter, kind)), None)


def _transposed(rows: Sequence[Any], width: int) -> Array:
    return np.array(rows, dtype=float).reshape(-1, width).T.copy()
