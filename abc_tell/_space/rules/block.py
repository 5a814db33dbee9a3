"""The parameters that some rules tie together, as columns of numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices, show
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import LARGEST_BOUND, Choice

Mask = NDArray[np.bool_]
Conditions = Mapping[int, Sequence[tuple[int, Array]]]

_PARENT_WEIGHT = 1e3  # in distances, so that a parent changes only if nothing else will do


class Block:
    """Some columns of ``x``: the parameters that rules name, and those that switch them on.

    A *row* of a block is as in ``x``, except that an inactive parameter keeps its latent value, and
    that a choice which a rule names is the rank of its number. So each column is a range or a grid.

    Attributes
    ----------
    columns : list of int
        Their places in ``x``, parents first.
    low, high, step : ndarray
        The step is 0 in a continuous column.
    start, end, width : ndarray
        The ranges as those of a point's coordinates.
    movable : ndarray of bool
        The columns that a rule names, and that are not fixed.
    """

    def __init__(
        self, axes: Sequence[Axis], columns: list[int], named: set[str], conditions: Conditions
    ) -> None:
        self.columns = columns
        self._axes = own = [axes[column] for column in columns]
        self.names = [axis.name for axis in own]
        numbers = [(a.step, a.low, a.high, a.origin, a.stride, a.scale) for a in own]
        self.step, *self._lattice = np.array(numbers).T
        self.narrow(*self._lattice[:2])
        self.log = np.array([axis.log for axis in own])
        self.choices = np.array([isinstance(axis.parameter, Choice) for axis in own])
        self.unordered = np.array([axis.categories > 0 for axis in own])
        self.movable = np.array([a.name in named and a.low < a.high for a in own])
        self.grids = np.flatnonzero(self.step)
        self.weight = np.where(self.movable, 1.0, _PARENT_WEIGHT)
        self._positions, self._numbers = {}, {}  # of each choice, by rank
        for at, axis in enumerate(own):
            if isinstance(axis.parameter, Choice) and axis.name in named:
                values = _numbers(axis.name, axis.parameter)
                self._positions[at] = values.argsort(kind="stable")
                self._numbers[at] = values[self._positions[at]]
        self.has_choices = bool(self._numbers)
        self._conditions = [
            (child, at, self._ranks(at, allowed))
            for child, column in enumerate(columns)
            for parent, allowed in conditions.get(column, ())
            for at in [columns.index(parent)]
        ]
        self.conditional = bool(self._conditions)
        self.children = sorted({child for child, _, _ in self._conditions})
        self.parents = sorted({parent for _, parent, _ in self._conditions})

    def narrow(self, low: Array, high: Array) -> None:
        """Set the ranges, and with them the unit cube."""
        self.low, self.high = low, high
        ends = zip(self._axes, low.tolist(), high.tolist(), strict=True)
        ranges = [replace(axis, low=a, high=b).search_range() for axis, a, b in ends]
        self.start, self.end = np.array(ranges).T
        self.width = np.where(self.end > self.start, self.end - self.start, 1.0)

    def read(self, x: Array) -> Array:
        """The rows in ``x``."""
        rows = x[:, self.columns]
        for at in self._positions:
            rows[:, at] = self._ranks(at, rows[:, at])
        return rows

    def written(self, rows: Array) -> Array:
        """The block's columns of ``x``, with latent values still in them."""
        x = rows.copy()
        for at, positions in self._positions.items():
            x[:, at] = positions[rows[:, at].astype(np.intp)]
        return x

    def values(self, rows: Array) -> Array:
        """The numbers that rules see. Between two choices they are interpolated."""
        values = rows.copy() if self._numbers else rows
        for at, numbers in self._numbers.items():
            values[:, at] = np.interp(rows[:, at], np.arange(len(numbers)), numbers)
        return values

    def inactive(self, rows: Array) -> Mask:
        off = np.zeros(rows.shape, dtype=bool)
        for child, parent, allowed in self._conditions:
            off[:, child] |= off[:, parent] | (rows[:, parent, None] != allowed).all(axis=1)
        return off

    def rounded(self, rows: Array) -> Array:
        """The nearest rows in range and on the grids."""
        rows = np.minimum(np.maximum(rows, self.low), self.high)
        if (grids := self.grids).size:
            rows[..., grids] = self.on_grid(rows[..., grids], grids)
        return rows

    def on_grid(self, entries: Array, columns: Indices | int) -> Array:
        """The nearest grid values for entries that are in range."""
        low, high, origin, stride, scale = (numbers[columns] for numbers in self._lattice)
        # Halves go the same way whatever their rounding error, which keeps differences.
        k = np.floor((entries - low) / self.step[columns] + (0.5 - 1e-6))
        return np.minimum((origin + k * stride) / scale, high)

    def to_unit(self, rows: Array) -> Array:
        """Rows in the unit cube, as bees see them: by logarithms where ``log=True``."""
        if self.log.any():
            rows = np.log(rows, out=rows.copy(), where=self.log)
        return (rows - self.start) / self.width

    def from_unit(self, unit: Array) -> Array:
        rows = self.start + self.width * np.minimum(np.maximum(unit, 0.0), 1.0)
        return self.rounded(np.exp(rows, out=rows, where=self.log))

    def scale(self, rows: Array) -> Array:
        """The change in each entry for a small step in the unit cube, divided by that step."""
        return np.where(self.log, rows, 1.0) * self.width

    def _ranks(self, at: int, positions: Array) -> Array:
        if at not in self._positions:
            return positions
        ranks = self._positions[at].argsort()
        return np.interp(positions, np.arange(len(ranks)), ranks, left=np.nan, right=np.nan)


def _numbers(name: str, choice: Choice) -> Array:
    for value in choice.choices:
        numeric = isinstance(value, Real | np.bool_)
        if not (numeric and abs(value) <= LARGEST_BOUND):
            raise ValueError(
                f"rules: a rule can name only a Choice of finite numbers, but {name!r} has the "
                f"choice {show(value)}. To make a parameter depend on it, use when="
            )
    return np.array(choice.choices, dtype=float)
