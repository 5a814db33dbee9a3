"""The columns that the problem does not name, which are kept as other outputs."""

import re
import shlex
from contextlib import suppress
from typing import Any

from abc_tell._colony.problem.headings import ERROR, output_headings
from abc_tell._common.checks import show
from abc_tell._common.console import listed
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.values.cells import is_code, kind_of, unescape
from abc_tell._tables.values.numerals import readings

_EXPORTED = {"status", "feasible", "role"}
_SPREAD = re.compile(r"(?<![^\W_])(sd|sem?|std|stde?v|err|sigma)(?![^\W_])|±|\+/?-", re.I)


class Others:
    """Unless new ones are ``welcome``, only those that the run knows, and those of an export."""

    def __init__(
        self, columns: Columns, table: Table, quantities: Quantities, welcome: bool
    ) -> None:
        self._quantities, goal = quantities, columns.goal
        errors = {heading + ERROR for heading in table.others}
        strange = [h for h in table.others if h not in errors and any(table.cells(h))]
        welcome = welcome or table.columns.keys() >= _EXPORTED
        declared = {*goal.outputs, *goal.objectives}
        kept = [h for h in strange if welcome and h not in declared and h not in columns.space]
        self._columns = {_name(heading, columns): heading for heading in kept} | {
            name: column
            for name, column in columns.outputs.items()
            if name not in declared and column in table.columns
        }
        # Where the objective's numbers are stored as text, a cell's kind says nothing.
        cells = table.cells(columns.outputs[goal.outputs[0]])
        self._typed = not any(kind_of(cell) == "text" and readings(cell) for cell in cells)
        if kept:
            table.notes.append(f"{table.name}: kept as other outputs: {listed(map(show, kept))}.")
        self.ignored = [heading for heading in strange if heading not in kept]
        if self.ignored:
            ignored = listed(map(show, self.ignored))
            table.notes.append(f"{table.name}: ignored the columns {ignored}.")
        if spread := next(filter(_SPREAD.search, kept), None):
            named = (name for name in goal.outputs if name.casefold() in spread.casefold())
            example = shlex.quote(f"{spread}={max(named, key=len, default='OUTPUT')} +/-")
            table.notes.append(f"If {show(spread)} holds standard errors, say: --column {example}")
        for column in self._columns.values():
            if any(kind_of(cell) == "formula" for cell in table.cells(column)):
                table.notes.append(f"{table.name}: left out formulas without a value in {column}.")

    def read(self, row: Row) -> dict[str, Any]:
        return {
            name: self._value(row, column)
            for name, column in self._columns.items()
            if kind_of(row.cells.get(column, "")) != "formula"
        }

    def _value(self, row: Row, column: str) -> Any:
        """Numbers if the cell surely has them, None if it is empty, and otherwise its text."""
        if not (cell := row.text(column)):
            return None
        with suppress(ValueError):
            told = self._quantities.output(column, column, cell, row.text(column + ERROR))
            if not isinstance(told, float | None):
                return told
            if told is not None and not (
                is_code(cell) or (self._typed and kind_of(cell) == "text")
            ):
                digits = str(self._quantities.number(column, column, cell))
                return int(digits) if re.fullmatch(r"-?\d{1,15}", digits) else told
        return unescape(cell)


def _name(heading: str, columns: Columns) -> str:
    """The output that has this heading in a history, such as id for output_id."""
    name = heading.removeprefix("output_")
    headings = output_headings(
        [*columns.outputs, name], columns.headings.values(), columns.goal.outputs
    )
    return name if headings[name] == heading else heading
