"""Read the parameter cells of a row."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from abc_tell._colony.problem.transfer import coordinate
from abc_tell._colony.reading.points import check_rules
from abc_tell._common.checks import show
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, Int
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import Remedy, Row, Table, TableError
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.rounding import Params, allows
from abc_tell._tables.values.cells import meanings, text, unescape
from abc_tell._tables.values.names import nearest
from abc_tell._tables.values.numerals import last_place, rounds_to


class Settings:
    """The parameter columns of one table."""

    def __init__(self, table: Table, columns: Columns, quantities: Quantities) -> None:
        self._table, self._columns, self._quantities = table, columns, quantities
        self._fractions: dict[str, bool] = {}

    def read(
        self, row: Row, known: Mapping[str, Any], rules: bool = True
    ) -> tuple[Params, TableError | None]:
        """The active parameters, from the cells unless ``known``; and why they are outside."""
        params: Params = {}
        outside: list[str] = []

        def number(axis: Axis, _: int) -> float:
            value = params[axis.name] = (
                known[axis.name] if axis.name in known else self._value(row, axis, outside)
            )
            return coordinate(axis, value)

        layout = self._columns.layout
        x = layout.row(number)
        try:
            if rules and layout.rules and not outside:
                check_rules(layout, np.array([x]))
        except ValueError as error:
            outside.append(str(error).replace("points[0]", "the setting", 1))
        in_order = {name: params[name] for name in layout.names if name in params}
        return in_order, TableError("; ".join(outside), [Remedy.OUTSIDE]) if outside else None

    def lacking(self, row: Row) -> list[str]:
        """The parameters without a condition whose cells are empty, and must not be."""
        return [name for name in self._columns.essential if not self._has_value(row, name)]

    def _has_value(self, row: Row, name: str) -> bool:
        spelling = self._columns.spellings.get(name)
        blanks = spelling and any(c is None or not text(c).strip() for c in spelling.choices)
        return bool(blanks or row.text(self._columns.headings[name]))

    def _value(self, row: Row, axis: Axis, outside: list[str]) -> Any:
        name, heading = axis.name, self._columns.headings[axis.name]
        cell, spelling = row.text(heading), self._columns.spellings.get(name)
        if spelling and heading in self._table.columns:
            positions = self._quantities.positions(spelling, heading, row.cells.get(heading, ""))
            if len(positions) == 1:
                return spelling.choices[positions[0]]
            if not cell and any(choice is None for choice in spelling.choices):
                return None  # as a data frame writes it
        if not cell:
            if axis.low < axis.high:
                raise ValueError(f"{name} must have a value, got none")
            return axis.value(axis.low)
        if isinstance(axis.parameter, Choice):
            return self._other_choice(axis, cell, outside)
        shown = _on_grid(axis, self._number(axis, heading, cell))
        if not math.isfinite(shown):
            raise ValueError(f"{name} must be a finite number, got {show(str(cell))}")
        try:
            return axis.value(axis.checked(float(shown), "the setting is outside the space"))
        except ValueError as error:
            outside.append(str(error))
            whole = isinstance(axis.parameter, Int) and float(shown).is_integer()
            return int(shown) if whole else float(shown)

    def _other_choice(self, axis: Axis, cell: str, outside: list[str]) -> Any:
        spelling, heading = self._columns.spellings[axis.name], self._columns.headings[axis.name]
        problem = f"{axis.name} must be one of {show(spelling.cells)}, got {show(str(cell))}"
        if spelling.positions(cell):  # it fits several
            raise ValueError(problem)
        numeric = any(type(choice) in (int, float) for choice in spelling.choices)
        alike = None if numeric else nearest(cell, spelling.cells)
        outside.append(problem + f". Did you mean {alike!r}?" * bool(alike))
        if not numeric or not self._quantities.readings(heading, cell):
            return unescape(cell)
        number = self._quantities.number(axis.name, heading, cell)
        return int(number) if re.fullmatch(r"-?\d+", str(number)) else float(number)

    def _number(self, axis: Axis, heading: str, cell: str) -> Decimal:
        """The number in a cell. Of the two readings of 1,200, the range may allow only one."""
        quantities, bare = self._quantities, self._quantities.bare(heading, cell)
        fitting = {mark: v for mark, v in meanings(bare).items() if _within(axis, v)}
        if len(fitting) == 1 and not quantities.evidence(heading) - {*fitting}:
            (shown,) = fitting.values()
        else:
            shown = quantities.number(axis.name, heading, cell)
        return shown.scaleb(-2) if is_percent(cell) and self._is_fraction(axis, heading) else shown

    def _is_fraction(self, axis: Axis, heading: str) -> bool:
        """Whether the range lies within ±1, and takes more percentages as 0.72 than as 72."""
        if heading not in self._fractions:
            cells = filter(is_percent, self._table.cells(heading))
            bare = (self._quantities.bare(heading, cell) for cell in cells)
            shown = [value for cell in bare for value in set(meanings(cell).values())]
            whole, fraction = (sum(_within(axis, v.scaleb(p)) for v in shown) for p in (0, -2))
            self._fractions[heading] = fraction > whole and max(-axis.low, axis.high) <= 1
            if self._fractions[heading]:
                self._table.notes.append(
                    f"{self._table.name}: to fit its range, {axis.name} is read as 0.5 for 50%."
                )
        return self._fractions[heading]


def _within(axis: Axis, value: Decimal) -> bool:
    return axis.low <= float(value) <= axis.high


def _on_grid(axis: Axis, shown: Decimal) -> Decimal:
    """The value of the grid, if it is the only one that rounds to what is shown."""
    if not axis.step or not math.isfinite(shown) or allows(axis, shown):
        return shown
    steps = round(min(max((float(shown) - axis.low) / axis.step, 0), axis.steps))
    nearest, place = axis.low + steps * axis.step, last_place(shown)
    fine = place and Decimal(1).scaleb(place) < axis.step
    return Decimal(nearest) if fine and rounds_to(nearest, shown, place) else shown
