"""Parameters to arrays and back.

A candidate has three forms. ``params`` is the user's dict. ``x`` is a row with a float for each
parameter: its value, the position of a choice, or NaN while it is inactive. A *point* is what bees
move: the parameters that are not fixed, as logarithms where ``log=True``, and otherwise in their
own units, since a trip through the unit cube would lose all digits near zero. An inactive
parameter keeps a latent value in the point.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._expressions import parse_all
from abc_tell._space.axis import Axis
from abc_tell._space.declaration import read_conditions, read_parameters
from abc_tell._space.parameters import Choice, Parameter
from abc_tell._space.rules import Rules

_LARGEST_TILED = 4096  # coordinates

SpaceLike = Mapping[str, Parameter] | Iterable[Iterable[float]]


class Space:
    """A checked search space.

    Attributes
    ----------
    dim : int
        The number of coordinates of a point.
    low, high, width : ndarray of shape (dim,)
        The box that points lie in. Rules may make it smaller than the parameters' ranges.
    categories : ndarray of shape (dim,)
        The number of choices of each coordinate, or 0 where it is ordered.
    """

    _tiled: tuple[Array, Array] = (np.empty(0), np.empty(0))
    _rules: Rules | None = None  # a released pickle lacks it

    def __init__(self, space: SpaceLike, rules: Iterable[str] | None = ()) -> None:
        self.named = isinstance(space, Mapping)
        self.parameters = read_parameters(space)
        self.names = list(self.parameters)
        self.axes = [Axis.of(name, parameter) for name, parameter in self.parameters.items()]
        self._order, self._conditions = read_conditions(self.axes)
        self._lowest = np.array([axis.low for axis in self.axes])
        self._free = np.flatnonzero([axis.low < axis.high for axis in self.axes])
        free = [self.axes[column] for column in self._free]
        self.dim = len(free)
        ranges = np.array([axis.search_range() for axis in self.axes])
        if comparisons := parse_all("rules", rules):
            self._rules = Rules(comparisons, self.axes, self._order, self._conditions)
            self._declared, ranges = ranges[self._free].T, self._rules.narrowed(ranges)
        self.low, self.high = ranges[self._free].T.copy()
        self.width = self.high - self.low
        self._floor, self._ceiling = self.low[None], self.high[None]  # one row needs no broadcast
        self.categories = np.array([axis.categories for axis in free], dtype=np.intp)
        self.steps = np.array([axis.step for axis in free])
        self._bottom, self._top = np.array([(a.low, a.high) for a in free]).reshape(-1, 2).T
        self._logs = np.flatnonzero([axis.log for axis in free])
        self._grids = np.flatnonzero(self.steps)
        self._lattice = np.array([(a.origin, a.stride, a.scale) for a in free if a.step]).T
        self.conditional = bool(self._conditions)
        self.has_choices = bool(self.categories.any())
        self.discrete = self.conditional or self._grids.size > 0 or self.dim == 0
        self._plain = not self.discrete and not self._logs.size and self.dim == len(self.axes)
        self._plain &= self._rules is None

    @property
    def rules(self) -> list[str]:
        return [] if self._rules is None else list(self._rules.texts)

    def broken(self, x: Array) -> NDArray[np.bool_]:
        """Shape (rows, rules): where a row breaks a rule by more than rounding."""
        return np.zeros((len(x), 0), dtype=bool) if self._rules is None else self._rules.broken(x)

    def obeys(self, x: Array) -> NDArray[np.bool_]:
        """Which rows break no rule. They may lie outside the box."""
        return ~np.any(self.broken(x), axis=1)

    @property
    def walkable(self) -> bool:
        """Whether `following` reaches every allowed row. Rules may allow too many to list."""
        return self._rules is None or self._rules.complete

    def uniform(self, n: int, rng: np.random.Generator) -> Array:
        """``n`` points drawn uniformly from the box, or evenly from the part that rules allow."""
        return self.redrawn(self.low + self.width * rng.random((n, self.dim)), rng)

    def redrawn(self, points: Array, rng: np.random.Generator) -> Array:
        """The points, with random allowed values in place of those that break a rule.

        For a start, which `snap` would pile up on the rules' edges.
        """
        if self._rules is None:
            return points
        x = self._rows(points)
        self._rules.redraw(x, rng)
        return self._as_points(x.take(self._free, axis=1))

    def snap(self, points: Array) -> tuple[Array, Array]:
        """The nearest points that can be evaluated, and their ``x``."""
        if self._plain:
            points = self._clipped(points)
            return points, points
        x = self._rows(points)
        if self._rules is not None:
            pull = np.zeros_like(x)
            aims = np.fmin(np.fmax(points, self.low - self.width), self.high + self.width)
            pull[:, self._free] = (aims - self._as_points(x[:, self._free])) / self.width
            self._rules.enforce(x, pull)
        return self._as_points(x.take(self._free, axis=1)), self._deactivate(x)

    def tangents(self, point: Array) -> tuple[Array, Array]:
        """The rules' linear form at a point: ``normals @ (step / width) <= limits``."""
        if self._rules is None:
            return np.empty((0, self.dim)), np.empty(0)
        normals, limits = self._rules.tangents(self._rows(point[None])[0])
        return normals[:, self._free], limits

    def _clipped(self, points: Array) -> Array:
        """Bounds in the shape of the points are twice as quick as one row, so they are kept."""
        floor, ceiling = self._floor, self._ceiling
        if len(points) != len(floor):
            if self._tiled[0].shape != points.shape and points.size <= _LARGEST_TILED:
                self._tiled = floor.repeat(len(points), 0), ceiling.repeat(len(points), 0)
            if self._tiled[0].shape == points.shape:
                floor, ceiling = self._tiled
        return np.fmin(np.fmax(points, floor), ceiling)

    def _rows(self, points: Array) -> Array:
        """The nearest rows in the box and on the grids, with latent values and without rules."""
        points = self._clipped(points)
        values, logs, grids = points, self._logs, self._grids
        if logs.size:
            raw = points[:, logs]
            low, high = (self.low, self.high) if self._rules is None else self._declared
            ends = np.where(raw <= low[logs], 0.0, np.exp(raw))
            values[:, logs] = np.where(raw >= high[logs], np.inf, ends)
        values = np.minimum(np.maximum(values, self._bottom), self._top)
        if grids.size:
            origin, stride, scale = self._lattice
            k = np.rint((values[:, grids] - self._bottom[grids]) / self.steps[grids])
            values[:, grids] = np.minimum((origin + k * stride) / scale, self._top[grids])
        x = np.tile(self._lowest, (len(points), 1))
        x[:, self._free] = values
        return x

    def points(self, x: Array, latent: Array) -> Array:
        """The points of valid rows ``x``, with inactive coordinates from the points ``latent``."""
        points = self._as_points(x[:, self._free])
        if self.conditional:
            hidden = self._as_points(self._rows(latent).take(self._free, axis=1))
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
        fixed = [axis.low if axis.low == axis.high else np.nan for axis in axes]
        lost = np.isinf(x) | ((x < 0) & ranked) | ((x <= 0) & logs) | (x < fixed) | (x > fixed)
        return np.logical_not(lost.any(axis=1))

    def active(self, points: Array) -> NDArray[np.bool_]:
        """Which coordinates of the points have an effect."""
        if not self.conditional:
            return np.ones(points.shape, dtype=bool)
        return ~np.isnan(self._deactivate(self._rows(points))[:, self._free])

    def cell(self, point: Array) -> Array:
        """About how far the next grid value lies from a point; 0 for continuous coordinates."""
        cell = self.steps.copy()
        cell[self._logs] = np.log1p(cell[self._logs] * np.exp(-point[self._logs].clip(-700)))
        return cell

    def _deactivate(self, x: Array) -> Array:
        """Write NaN over the parameters whose conditions do not hold."""
        for child, conditions in self._conditions.items():
            for parent, allowed in conditions:
                x[(x[:, parent, None] != allowed).all(axis=1), child] = np.nan
        return x

    def params(self, x: Array) -> dict[str, Any]:
        """The user's dict for one row."""
        if not self.discrete and not self.named:
            return dict(zip(self.names, x.tolist(), strict=True))
        pairs = zip(self.axes, x.tolist(), strict=True)
        return {axis.name: axis.value(number) for axis, number in pairs if number == number}

    def row(self, number: Callable[[Axis, int], float]) -> list[float]:
        """A row of ``x`` from ``number(axis, column)``, which is asked only for active ones."""
        row = [math.nan] * len(self.axes)
        for column in self._order:
            if all(row[parent] in allowed for parent, allowed in self._conditions.get(column, ())):
                row[column] = number(self.axes[column], column)
        return row

    def following(self, x: Array | None) -> Array | None:
        """The row after ``x`` in a walk through the whole space; after None, the first one."""
        row, rules = self._lowest.copy(), self._rules
        ruled = [] if rules is None else sorted(rules.columns)
        if x is not None:
            order = [c for c in self._order if rules is None or c not in rules.columns]
            row[ruled] = x[ruled]
            if rising := [at for at, c in enumerate(order) if x[c] < self.axes[c].high]:
                kept, column = order[: rising[-1]], order[rising[-1]]
                row[kept], row[column] = x[kept], self.axes[column].after(float(x[column]))
            elif rules is None or not rules.advance(row):
                return None
        elif rules is not None:
            rules.restart(row)
        return self._deactivate(row[None])[0]

    def _as_points(self, values: Array) -> Array:
        values[:, self._logs] = np.log(values[:, self._logs])
        return values
