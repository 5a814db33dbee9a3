"""Read the parameter cells of a row, and tell a spreadsheet's rounding from another setting."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal

from abc_tell._common.checks import show
from abc_tell._space.parameters import Choice, Float, Int
from abc_tell._tables.columns import Columns
from abc_tell._tables.numerals import last_place, number, readings, rounds_to
from abc_tell._tables.table import Row, Table

_SLIGHT = 0.001  # of the range: such a rounding needs no other evidence
_COARSEST = 0.05  # of the range: more than this is never a rounding


class Settings:
    """The parameter columns of one table."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self._table, self._columns = table, columns
        self._space, self._axes = columns.layout, columns.axes
        self._precisions: dict[str, tuple[int, int, int]] = {}

    def point(self, row: Row, known: Mapping[str, float]) -> list[float]:
        """A row of ``x``. Coordinates that are not ``known`` come from the cells."""
        return self._space.row(
            lambda axis, _: known[axis.name] if axis.name in known else self._read(row, axis.name)
        )

    def agreeing(self, row: Row, x: Sequence[float], literal: bool) -> dict[str, float]:
        """The active coordinates of ``x`` that the row shows, perhaps rounded, or leaves out.

        With ``literal``, a coarse rounding counts as another setting if the space allows that.
        """
        pairs = zip(self._axes, x, strict=True)
        return {n: v for n, v in pairs if v == v and self._agrees(row, n, v, literal)}

    def differences(self, row: Row, x: Sequence[float]) -> str:
        """In words, where the row shows another setting than ``x``."""
        same, columns = self.agreeing(row, x, literal=False), self._columns
        return "; ".join(
            f"{name} is {show(row.text(columns.headings[name]))}, not {columns.cell(name, asked)}"
            for name, asked in zip(self._axes, x, strict=True)
            if asked == asked and name not in same
        )

    def _agrees(self, row: Row, name: str, asked: float, literal: bool) -> bool:
        heading, parameter = self._columns.headings[name], self._columns.space[name]
        if not row.text(heading):
            return True
        if isinstance(parameter, Choice):
            return asked in self._columns.spellings[name].positions(row.cells[heading])
        for shown in filter(Decimal.is_finite, readings(row.text(heading)).values()):
            place = _place(shown, parameter)
            if float(shown) == asked:
                return True
            if not rounds_to(asked, shown, place):
                continue
            if _slight(parameter, asked, float(shown)):
                return True
            allowed = self._allows(name, float(shown))
            finest, digits, cells = self._precision(heading, parameter)
            if allowed and (literal or (parameter.step and cells == 1)):
                continue
            # A spreadsheet rounds a whole column alike, to so many decimals or so many digits.
            alike = rounds_to(asked, shown, max(finest, shown.adjusted() - digits + 1))
            reach = _COARSEST * (parameter.high - parameter.low) or math.inf
            if alike and abs(float(shown) - asked) <= reach:
                return True
        return False

    def _precision(self, heading: str, parameter: Float | Int) -> tuple[int, int, int]:
        """The finest place and the most digits in a column, and how many numbers it has."""
        if heading not in self._precisions:
            found = [readings(row.text(heading)).values() for row in self._table.rows]
            shown = [min(v, key=abs) for v in found if v and all(map(Decimal.is_finite, v))]
            places = [_place(value, parameter) for value in shown]
            digits = max(v.adjusted() - p + 1 for v, p in zip(shown, places, strict=True))
            self._precisions[heading] = min(places), digits, len(shown)
        return self._precisions[heading]

    def _allows(self, name: str, value: float) -> bool:
        with suppress(ValueError):
            self._axes[name].checked(value, "")
            return True
        return False

    def _read(self, row: Row, name: str) -> float:
        heading, axis = self._columns.headings[name], self._axes[name]
        cell, spelling = row.cells.get(heading, ""), self._columns.spellings.get(name)
        positions = spelling.positions(cell) if spelling else []
        if len(positions) == 1:
            return positions[0]
        if not cell.strip():
            if axis.low < axis.high:
                raise ValueError(f"{name} must have a value, got none")
            return axis.low
        if spelling:
            raise ValueError(f"{name} must be one of {show(spelling.cells)}, got {show(cell)}")
        shown = number(name, cell, self._table.marks(heading))
        if axis.step and shown.is_finite() and not self._allows(name, float(shown)):
            steps = round(min(max((float(shown) - axis.low) / axis.step, 0), axis.steps))
            nearest, place = axis.low + steps * axis.step, last_place(shown)
            if place and Decimal(1).scaleb(place) < axis.step and rounds_to(nearest, shown, place):
                shown = Decimal(nearest)  # only one value of the grid rounds to this
        return axis.checked(float(shown), "the setting is outside the space")


def _place(shown: Decimal, parameter: Float | Int) -> int:
    """The last place that counts. 12300 and 12300.0 may be a float rounded to three digits."""
    padded = isinstance(parameter, Float) and shown and last_place(shown) >= -1
    return last_place(shown.normalize() if padded else shown)


def _slight(parameter: Float | Int, asked: float, shown: float) -> bool:
    low, high = parameter.low, parameter.high
    if parameter.step:
        return abs(shown - asked) < parameter.step / 2
    if parameter.log and shown > 0:
        low, high, asked, shown = map(math.log, (low, high, asked, shown))
    elif parameter.log:
        return False
    return abs(shown - asked) <= _SLIGHT * (high - low)
