"""Read the parameter cells of a row."""

import math
import re
from collections.abc import Container, Mapping
from decimal import Decimal
from typing import Any

from abc_tell._colony.problem.transfer import coordinate
from abc_tell._common.checks import show
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Int
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import Remedy, Row, Table, TableError
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.rounding import Params
from abc_tell._tables.values.cells import meanings, text, unescape
from abc_tell._tables.values.names import nearest
from abc_tell._tables.values.numerals import last_place, rounds_to

_FINE = 0.2  # of a step: a last digit this small shows which step is meant
_NOT_APPLICABLE = {"-", "\N{EN DASH}", "n/a", "na", "nan", "none"}
_OUTSIDE = "the setting is outside the space"


class Settings:
    """The parameter columns of one table."""

    def __init__(self, table: Table, columns: Columns, quantities: Quantities) -> None:
        self._table, self._columns, self._quantities = table, columns, quantities
        self._fractions: dict[str, bool] = {}

    def read(self, row: Row, known: Mapping[str, Any]) -> tuple[Params, TableError | None]:
        """The active parameters, from the cells unless ``known``; and what is beyond its range."""
        layout, beyond, params = self._columns.layout, [], {}
        if layout.label is not None:
            if layout.names[layout.label] not in known:  # another row has its own values
                known = {n: v for n, v in known.items() if self._has_value(row, n)}
            known = layout.completed(self.filled(row, known) | dict(known))
            if len(known) < len(layout.names):
                raise ValueError(
                    f"expected one row of the pool, by its {layout.names[layout.label]} or by its "
                    f"values, got {show(known)}"
                )

        def number(axis: Axis, _: int) -> float:
            value = known[axis.name] if axis.name in known else self._value(row, axis)
            try:
                params[axis.name] = axis.value(axis.number(value, _OUTSIDE, ran=True))
            except ValueError as error:
                params[axis.name] = value
                beyond.append(f"{error}{self._hint(axis.name, value)}")
            return coordinate(axis, params[axis.name])

        layout.row(number)
        in_order = {name: params[name] for name in layout.names if name in params}
        return in_order, TableError("; ".join(beyond), [Remedy.OUTSIDE]) if beyond else None

    def filled(self, row: Row, known: Container[str] = ()) -> Params:
        """The value in each cell that has one, but for those that are ``known``."""
        axes, headings = self._columns.layout.axes, self._columns.headings
        cells = ((a, row.text(headings[a.name])) for a in axes if a.name not in known)
        filled = (a for a, cell in cells if cell and not self._is_idle(a, cell))
        return {axis.name: self._value(row, axis) for axis in filled}

    def lacking(self, row: Row) -> list[str]:
        """The parameters without a condition whose cells are empty, and must not be."""
        return [name for name in self._columns.essential if not self._has_value(row, name)]

    def _is_idle(self, axis: Axis, cell: str) -> bool:
        """Whether a cell only says that a number with a condition did not apply."""
        numeric = axis.name not in self._columns.spellings
        return numeric and bool(axis.parameter.when) and cell.casefold() in _NOT_APPLICABLE

    def _has_value(self, row: Row, name: str) -> bool:
        spelling = self._columns.spellings.get(name)
        blanks = spelling and any(c is None or not text(c).strip() for c in spelling.choices)
        return bool(blanks or row.text(self._columns.headings[name]))

    def _value(self, row: Row, axis: Axis) -> Any:
        """What a cell says, whether or not the parameter allows it."""
        name, heading = axis.name, self._columns.headings[axis.name]
        cell, spelling = row.text(heading), self._columns.spellings.get(name)
        if spelling and heading in self._table.columns:
            positions = self._quantities.positions(spelling, heading, row.cells.get(heading, ""))
            if len(positions) == 1:
                return spelling.choices[positions[0]]
            if positions:
                raise ValueError(f"{name} must be one of {show(spelling.cells)}, got {show(cell)}")
            if not cell and any(choice is None for choice in spelling.choices):
                return None  # as a data frame writes it
        if not cell:
            if axis.low < axis.high:
                raise ValueError(f"{name} must have a value, got none")
            return axis.value(axis.low)
        if spelling:
            numeric = any(type(choice) in (int, float) for choice in spelling.choices)
            if not numeric or not self._quantities.readings(heading, cell):
                return unescape(cell)
            shown = self._quantities.number(name, heading, cell)
            return int(shown) if re.fullmatch(r"-?\d+", str(shown)) else float(shown)
        if not math.isfinite(shown := self._number(axis, heading, cell)):
            raise ValueError(f"{name} must be a finite number, got {show(str(cell))}")
        number = _unrounded(axis, shown)
        return int(number) if isinstance(axis.parameter, Int) and number.is_integer() else number

    def _hint(self, name: str, value: Any) -> str:
        spelling = self._columns.spellings.get(name)
        alike = spelling and isinstance(value, str) and nearest(value, spelling.cells)
        return f". Did you mean {alike!r}?" if alike else ""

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


def _unrounded(axis: Axis, shown: Decimal) -> float:
    """The grid's value if a number is that one rounded, as 0.19 is for a step of 0.0625."""
    nearest, place = axis.nearest(float(shown)), last_place(shown)
    fine = place < 0 and 10.0**place <= _FINE * axis.step
    return nearest if fine and rounds_to(nearest, shown, place) else float(shown)
