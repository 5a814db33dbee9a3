"""Tell a spreadsheet's rounding of a parameter from another setting."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from abc_tell._common.checks import show
from abc_tell._space.parameters import Choice, Float, Int, position
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.values.cells import Spelling, text
from abc_tell._tables.values.numerals import last_place, rounds_to

_SLIGHT = 0.001  # of the range: such a rounding needs no other evidence
_COARSEST = 0.05  # of the range: more than this is never a rounding

Params = dict[str, Any]


class Comparison:
    """Holds the parameter cells of a table against the settings that were asked for."""

    def __init__(self, table: Table, columns: Columns, quantities: Quantities) -> None:
        self._table, self._columns, self._quantities = table, columns, quantities
        self._axes = {axis.name: axis for axis in columns.layout.axes}
        self._precisions: dict[str, tuple[int, int, int]] = {}

    def agreeing(self, row: Row, asked: Mapping[str, Any], literal: bool) -> Params:
        """The parameters that the row shows as asked, perhaps rounded, or leaves out.

        With ``literal``, a coarse rounding counts as another setting if it is in range.
        """
        return {name: v for name, v in asked.items() if self._agrees(row, name, v, literal)}

    def differences(self, row: Row, asked: Mapping[str, Any]) -> str:
        """In words, where the row shows another setting."""
        same, headings = self.agreeing(row, asked, literal=False), self._columns.headings
        return "; ".join(
            f"{name} is {show(str(row.text(headings[name])))}, not {text(value)}"
            for name, value in asked.items()
            if name not in same
        )

    def _agrees(self, row: Row, name: str, asked: Any, literal: bool) -> bool:
        heading, parameter = self._columns.headings[name], self._columns.space[name]
        if not (cell := row.text(heading)):
            return True
        if isinstance(parameter, Choice) and (at := position(parameter, asked)) is not None:
            spelling = self._columns.spellings[name]
            return at in self._quantities.positions(spelling, heading, row.cells[heading])
        if isinstance(parameter, Choice) or not isinstance(asked, int | float):
            return bool(Spelling(Choice([asked])).positions(row.cells[heading]))  # it was dropped
        for shown in filter(Decimal.is_finite, self._quantities.readings(heading, cell)):
            if float(shown) == asked:
                return True
            if not rounds_to(asked, shown, _place(shown, parameter)):
                continue
            axis, number = self._axes[name], np.array(float(shown))
            next_step = parameter.step and abs(number - asked) >= parameter.step / 2
            if not next_step and _slight(parameter, asked, float(shown)):
                return True
            if literal and axis.covers(number):
                continue
            if parameter.step and not next_step:
                return True
            finest, digits, cells = self._precision(heading, parameter)
            if next_step and cells == 1 and axis.holds(number):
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
            found = [self._quantities.readings(heading, c) for c in self._table.cells(heading)]
            shown = [min(v, key=abs) for v in found if v and all(map(Decimal.is_finite, v))]
            places = [_place(value, parameter) for value in shown]
            digits = max(v.adjusted() - p + 1 for v, p in zip(shown, places, strict=True))
            self._precisions[heading] = min(places), digits, len(shown)
        return self._precisions[heading]


def _place(shown: Decimal, parameter: Float | Int) -> int:
    """The last place that counts. 12300 and 12300.0 may be a float rounded to three digits."""
    padded = isinstance(parameter, Float) and shown and last_place(shown) >= -1
    return last_place(shown.normalize() if padded else shown)


def _slight(parameter: Float | Int, asked: float, shown: float) -> bool:
    low, high = parameter.low, parameter.high
    if parameter.log and min(shown, asked) > 0:
        low, high, asked, shown = map(math.log, (low, high, asked, shown))
    elif parameter.log:
        return False
    return abs(shown - asked) <= _SLIGHT * (high - low)
