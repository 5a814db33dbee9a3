"""The columns that no objective or constraint names, which are kept as other outputs."""

import re
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.headings import output_headings
from abc_tell._common.checks import show
from abc_tell._common.console import listed
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.values.cells import is_code, kind_of, unescape
from abc_tell._tables.values.numerals import readings

_EXPORTED = {"status", "feasible", "role"}


class Others:
    """A run that names no outputs keeps only those that it knows, and those of an export."""

    def __init__(
        self, colony: Colony, columns: Columns, table: Table, quantities: Quantities
    ) -> None:
        self._quantities, needed = quantities, colony.outputs
        strange = [heading for heading in table.others if any(table.cells(heading))]
        welcome = colony.named or table.columns.keys() >= _EXPORTED
        taken = {*columns.space, *needed}
        kept = [heading for heading in strange if welcome and heading not in taken]
        self._columns = {_name(heading, columns): heading for heading in kept} | {
            name: column
            for name, column in columns.outputs.items()
            if name not in needed and column in table.columns
        }
        # Where the objective's numbers are stored as text, a cell's kind says nothing.
        cells = table.cells(columns.outputs[needed[0]])
        self._typed = not any(kind_of(cell) == "text" and readings(cell) for cell in cells)
        if kept:
            table.notes.append(f"{table.name}: kept as other outputs: {listed(map(show, kept))}.")
        if ignored := [show(heading) for heading in strange if heading not in kept]:
            table.notes.append(f"{table.name}: ignored the columns {listed(ignored)}.")
        for column in self._columns.values():
            if any(kind_of(cell) == "formula" for cell in table.cells(column)):
                table.notes.append(f"{table.name}: left out formulas without a value in {column}.")

    def read(self, row: Row) -> dict[str, Any]:
        cells = ((name, c, row.cells.get(c, "").strip()) for name, c in self._columns.items())
        return {n: self._value(c, cell) for n, c, cell in cells if kind_of(cell) != "formula"}

    def _value(self, column: str, cell: str) -> Any:
        """A number if the cell surely is one, None if it is empty, and otherwise its text."""
        if not cell:
            return None
        kind = kind_of(cell)
        if is_code(cell) or (self._typed and kind not in (None, "number")):
            return unescape(cell)
        try:
            number = self._quantities.number(column, column, cell)
        except ValueError:
            return unescape(cell)
        return int(number) if re.fullmatch(r"-?\d{1,15}", str(number)) else float(number)


def _name(heading: str, columns: Columns) -> str:
    """The output that has this heading in a history, such as id for output_id."""
    name = heading.removeprefix("output_")
    its_heading = output_headings([*columns.outputs, name], columns.headings.values())[name]
    return name if its_heading == heading else heading
