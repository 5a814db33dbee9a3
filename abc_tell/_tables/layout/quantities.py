"""The numbers of a table's columns, with their decimal marks, units and percent signs."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from abc_tell._colony.problem.headings import ERROR
from abc_tell._colony.problem.measured import Measured
from abc_tell._common.checks import Array, show
from abc_tell._tables.layout.table import Table
from abc_tell._tables.values.cells import Spelling, Stored, is_exact, kind_of, meanings, parts
from abc_tell._tables.values.names import UNIT
from abc_tell._tables.values.numerals import array, decimal_marks, number, readings, whole_number
from abc_tell._tables.values.units import differ

_PERCENT = ("%", "\uff05")
RELATIVE = re.compile(r"rel(\.|ative)?|pct|perc(ent(age)?)?|fraction(al)?")
_ALIKE = "They count only in the units of the value."
_PLAIN_LINES = re.compile(r"(?:-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,3})?\n)++")


class Quantities:
    """Reads a cell in the light of its column, and of the other ``numeric`` columns."""

    def __init__(self, table: Table, numeric: Iterable[str], units: Mapping[str, str]) -> None:
        self._table = table
        headings = table.columns | {heading: heading for heading in table.others}
        self._units = {c: unit[1].strip() for c, h in headings.items() if (unit := UNIT.search(h))}
        self._units |= {c: "%" for c, heading in headings.items() if "%" in heading}
        self._units |= units
        self._numeric = [column for column in numeric if column in table.columns]
        self._texts: dict[str, set[str]] = {}
        self._marks: dict[str, set[str]] = {}
        self._groups: dict[str, set[str]] = {}
        self._evidence: dict[str, set[str]] = {}

    def unit(self, column: str) -> str:
        return self._units.get(column, "")

    def bare(self, column: str, cell: str) -> str:
        """The cell without a percent sign, or the unit that its column declares."""
        for unit in filter(None, (*_PERCENT, self.unit(column))):
            if cell.endswith(unit) and readings(rest := cell.removesuffix(unit).strip()):
                if kind_of(cell) == "number":
                    return Stored(rest, "number") if unit == "%" else cell
                return cell if readings(cell) else rest
        return cell

    def readings(self, column: str, cell: str) -> list[Decimal]:
        """All that a cell may mean. 72% may be 72 or 0.72."""
        found = list(dict.fromkeys(meanings(self.bare(column, cell)).values()))
        return found + [value.scaleb(-2) for value in found if is_percent(cell)]

    def positions(self, spelling: Spelling, column: str, cell: str) -> list[int]:
        """The choices that a cell stands for: as it is, without its unit, or as a fraction."""
        if found := spelling.positions(cell):
            return found
        found = spelling.positions(self.bare(column, cell := cell.strip()))
        if not found and is_percent(cell) and (values := self.readings(column, cell)):
            return spelling.positions(Stored(str(values[-1]), "number"))
        return found

    def number(self, name: str, column: str, cell: str) -> Decimal:
        """The number that a cell shows, which is 72 for 72%."""
        if is_exact(bare := self.bare(column, cell)):
            return Decimal(bare)
        if kind_of(cell) == "date":
            raise ValueError(
                f"{name} must be a number, got the date or time {cell}. A spreadsheet makes one "
                "of an entry such as 3.5 or 1/2: format the cell as a number, and type it again"
            )
        try:
            return number(name, bare := str(bare), self.marks(column))
        except ValueError:
            marks, found = self.marks(column), readings(bare)
            if len(marks) == 1 and marks == self._grouped(column) and marks <= found.keys():
                return found[min(marks)]
            raise

    def output(self, name: str, column: str, cell: str, error: str = "") -> Any:
        """A number, a `Measured`, a bound or an array; None if the cell has none of them.

        ``error`` is from a column of its own.
        """

        def read(text: str) -> Any:
            if text.startswith("["):
                return array(name, text)
            return float(self.number(name, column, text))

        bound, value, stated = parts(cell)
        if not (value.startswith("[") or kind_of(cell) == "date" or self.readings(column, value)):
            return None
        if stated and (bound or error):
            raise ValueError(f"{name} must have one error or one limit, got {show(str(cell))}")
        if bound:
            return f"{bound}{self.number(name, column, value)}"
        if stated and self.other_unit((column, value), (column, stated)):
            raise ValueError(
                f"{name} is ambiguous: its error of {stated} may be a share of {value}. "
                "Write the error in the units of the value"
            )
        if error and (unit := self._unit_beside(column, cell, error)):
            said = f"{self._table.name}: left out the errors of {name} that are in {unit}. {_ALIKE}"
            self._table.notes += [said] * (said not in self._table.notes)
            error = ""
        return Measured(read(value), read(stated or error)) if stated or error else read(value)

    def other_unit(self, value: tuple[str, str], error: tuple[str, str]) -> str:
        """The unit of an error, if it is not that of its value. Each is a column and a cell."""
        ours, theirs = ("%" if is_percent(cell) else self.unit(c) for c, cell in (value, error))
        relative = theirs != ours and (theirs == "%" or RELATIVE.fullmatch(theirs.casefold()))
        return theirs if relative or differ(ours, theirs) else ""

    def _unit_beside(self, column: str, cell: str, error: str) -> str:
        """`other_unit`, for an error in the column beside a cell."""
        bare = not is_percent(error) and not self.unit(column + ERROR)
        if bare and kind_of(cell) == "number" and is_percent(cell):
            return "fractions"  # a spreadsheet shows 0.61 as 61%, and its error as it is
        return self.other_unit((column, parts(cell).number), (column + ERROR, error))

    def plain(self, column: str) -> Array | None:
        """A column at once, if it has only plain numbers, as a program writes them."""
        cells = self._table.cells(column)
        lines = "\n".join([*cells, ""])
        plain = _PLAIN_LINES.fullmatch(lines) and lines.count("\n") == len(cells)
        if not plain or ("." in lines and self._has_commas):
            return None
        return np.array(cells, dtype=float)

    def whole(self, column: str, cell: str) -> int:
        return whole_number(column, str(cell), {"."} if is_exact(cell) else self.marks(column))

    def marks(self, column: str) -> set[str]:
        """The decimal mark of a column: by its cells, the other columns, or the separator."""
        if column not in self._marks:
            texts = self._written(column)
            guess = self._table.separator == ";" and not any("." in text for text in texts)
            self._marks[column] = self.evidence(column) or ({","} if guess else set())
        return self._marks[column]

    def evidence(self, column: str) -> set[str]:
        """The decimal marks that the column uses beyond doubt, or else the table."""
        if column not in self._evidence:
            self._evidence[column] = decimal_marks(self._written(column)) or self._shared
        return self._evidence[column]

    @cached_property
    def _has_commas(self) -> bool:
        texts = ("\n".join(row.cells.values()) for row in self._table.rows)
        return any("," in text and re.search(r"\d,\d", text) for text in texts)

    @cached_property
    def _shared(self) -> set[str]:
        return decimal_marks(set().union(*map(self._written, self._numeric)))

    def _grouped(self, column: str) -> set[str]:
        """The decimal marks of those cells that surely have groups of digits, as 1,234.5 does."""
        if column not in self._groups:
            texts = self._written(column)
            grouped = (text for text in texts if text.count(",") + text.count(".") > 1)
            self._groups[column] = decimal_marks(grouped)
        return self._groups[column]

    def _written(self, column: str) -> set[str]:
        """The cells that were typed as text, in the writer's own way."""
        if column not in self._texts:
            cells = {cell for cell in self._table.cells(column) if kind_of(cell) != "number"}
            numbers = (text for cell in cells for text in parts(cell)[1:] if text)
            self._texts[column] = {self.bare(column, text) for text in numbers}
        return self._texts[column]


def is_percent(cell: str) -> bool:
    return cell.endswith(_PERCENT)
