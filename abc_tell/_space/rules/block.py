"""The parameters that some rules tie together, as columns of numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._space.axis import Axis
from abc_tell._space.digits import last_places, rounded_within
from abc_tell._space.parameters import LARGEST_BOUND, Choice

Mask = NDArray[np.bool_]
Conditions = Mapping[int, Sequence[tuple[int, Array]]]

_PARENT_WEIGHT = 1e3  # in distances, so that a parent changes only if nothing else will do


class Tie(NamedTuple):
    """Columns with digits whose terms end at one decimal place, so that their sum can be exact."""

    columns: Indices
    shifts: Array  # the places by which each coefficient moves the digits, as from ml to l


class Block:
    """Some columns of ``x``: the parameters that rules name, and those that switch them on.

    A *row* of a block is as in ``x``, except that an inactive parameter keeps its latent value, and
    that a choice which a rule names is the rank of its number. So each column is a range or a grid.
    Choices that are not all numbers get *codes* for numbers, which are equal where they are.

    Attributes
    ----------
    columns : list of int
        Their places in ``x``, parents first.
    low, high, step : ndarray
        The step is 0 in a continuous column, and the finest one in a column with digits.
    start, end, width : ndarray
        The ranges as those of a point's coordinates.
    movable : ndarray of bool
        The columns that a rule names, and that are not fixed.
    grids, digits : ndarray of int
        The columns with an even grid, and those with significant digits.
    ties : list of Tie
    coded : set of str
        The names of the choices that have codes.
    """

    def __init__(
        self, axes: Sequence[Axis], columns: list[int], named: set[str], conditions: Conditions
    ) -> None:
        self.columns = columns
        self.axes = own = [axes[column] for column in columns]
        self.names = [axis.name for axis in own]
        self._number_choices(named)
        numbers = [(a.step, a.low, a.high, a.origin, a.stride, a.scale) for a in own]
        self.step, *self._lattice = np.array(numbers).T
        self.narrow(*self._lattice[:2])
        self.log = np.array([axis.log for axis in own])
        self.choices = np.array([isinstance(axis.parameter, Choice) for axis in own])
        self.unordered = np.array([axis.categories > 0 for axis in own])
        self.movable = np.array([a.name in named and a.low < a.high for a in own])
        self.grids = np.flatnonzero(self.step)
        self.digits = np.flatnonzero([axis.digits for axis in own])
        self.ties: list[Tie] = []
        self._precision = np.array([(axis.digits, axis.finest) for axis in own]).T
        self.step[self.digits] = 10.0 ** self._precision[1, self.digits]
        self.weight = np.where(self.movable, 1.0, _PARENT_WEIGHT)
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

    def code(self, value: object) -> float:
        """The number that stands for a choice."""
        try:
            return self._codes.setdefault(value, float(len(self._codes)))
        except TypeError:  # it cannot be hashed
            return self.code(("object", id(value)))

    def entry(self, at: int, number: float) -> float:
        """What a column holds where rules see a number, or NaN if it never does."""
        if at in self._numbers:
            ranks = np.flatnonzero(self._numbers[at] == number)
            number = float(ranks[0]) if ranks.size else np.nan
        row = self.low.copy()
        row[at] = number
        nearest = float(self.rounded(row[None])[0, at])
        return nearest if abs(nearest - number) <= 1e-14 * abs(number) else np.nan

    def narrow(self, low: Array, high: Array) -> None:
        """Set the ranges, and with them the unit cube."""
        self.low, self.high = low, high
        ends = zip(self.axes, low.tolist(), high.tolist(), strict=True)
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
        if (at := self.digits).size:
            places = self._places(rows)[..., at]
            rows[..., at] = rounded_within(rows[..., at], places, self.low[at], self.high[at])
        return rows

    def cells(self, rows: Array) -> Array:
        """The step from each entry to the next value of its column."""
        cells = np.tile(self.step, (len(rows), 1))
        if (at := self.digits).size:
            cells[:, at] = 10.0 ** self._places(rows)[:, at]
        return cells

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

    def _places(self, rows: Array) -> Array:
        """The last decimal place of each entry, in the columns with digits."""
        places = last_places(rows, *self._precision)
        for tied, shifts in self.ties + self.ties[-2::-1]:  # and back, for sums that overlap
            places[..., tied] = (places[..., tied] + shifts).max(axis=-1, keepdims=True) - shifts
        return places

    def _number_choices(self, named: set[str]) -> None:
        """Sort the named choices by their numbers. A held one is held at its rank."""
        self.coded: set[str] = set()
        self._codes: dict[object, float] = {}
        self._positions: dict[int, Indices] = {}  # of each choice, by rank
        self._numbers: dict[int, Array] = {}
        for at, axis in enumerate(self.axes):
            if isinstance(axis.parameter, Choice) and axis.name in named:
                values = axis.parameter.choices
                if not all(map(is_number, values)):
                    self.coded.add(axis.name)
                    values = [self.code(value) for value in values]
                numbers = np.array(values, dtype=float)
                self._positions[at] = numbers.argsort(kind="stable")
                self._numbers[at] = numbers[self._positions[at]]
                if axis.low == axis.high:
                    rank = float(self._ranks(at, np.array(axis.low)))
                    self.axes[at] = axis.between(rank, rank)

    def _ranks(self, at: int, positions: Array) -> Array:
        if at not in self._positions:
            return positions
        ranks = self._positions[at].argsort()
        return np.interp(positions, np.arange(len(ranks)), ranks, left=np.nan, right=np.nan)


def is_number(value: Any) -> bool:
    """Whether a rule can do arithmetic with a value."""
    real = isinstance(value, Real | np.bool_)
    return real and bool(abs(value) <= LARGEST_BOUND)
