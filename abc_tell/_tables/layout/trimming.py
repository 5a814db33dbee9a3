"""Take away the rows of a table that are no results: its units, its totals, and hidden ones."""

import re
from collections.abc import Callable, Iterable

from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.values.cells import Stored, kind_of
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import readings

_LONGEST_UNIT = 24
_TOTAL = re.compile(r"(totals?|sum|mean|average|avg|median|std|stdev|std_dev|sd|min|max)[.:]?")


def take_units(table: Table, is_result: Callable[[Row], bool]) -> dict[str, str]:
    """Remove a first row with units, such as "°C" and "1/s", and return them by column."""
    if not table.rows or not (row := table.rows[0]).line or is_result(row):
        return {}
    cells = [cell.strip() for column, cell in row.cells.items() if column in table.columns]
    if not any(cells) or not all(map(_may_be_unit, cells)):
        return {}
    table.notes.append(f"{table.where(row.line)}: taken for a row of units.")
    del table.rows[0]
    units = {column: cell.strip(" ()[]") for column, cell in row.cells.items()}
    return {column: unit for column, unit in units.items() if unit}


def take_hidden(table: Table) -> None:
    """Remove the rows that the user does not see."""
    _take(table, "hidden", {row.line for row in table.rows} & table.hidden)


def take_totals(
    table: Table, outputs: Iterable[str], is_result: Callable[[Row], bool] = lambda row: False
) -> None:
    """Remove the rows in which a formula sums up one of the ``outputs``.

    So go the last rows if they start with a word such as "Mean", and no row above does.
    """
    cells = ((row.line, row.cells.get(column)) for column in outputs for row in table.rows)
    lines = {line for line, cell in cells if isinstance(cell, Stored) and cell.total}
    labelled = [_is_labelled(row) and not is_result(row) for row in table.rows]
    if any(labelled) and (first := labelled.index(True)) and all(labelled[first:]):
        lines |= {row.line for row in table.rows[first:]}
    _take(table, "totals or averages", lines)


def _take(table: Table, why: str, lines: set[int]) -> None:
    if lines:
        table.rows = [row for row in table.rows if row.line not in lines]
        table.notes.append(f"{table.name}: {why}, so skipped: {table.places(sorted(lines))}.")


def _is_labelled(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(key(next(filter(str.strip, row.cells.values()), ""))))


def _may_be_unit(cell: str) -> bool:
    numeric = readings(cell) or re.match(r"\s*[+\-\u2212<>~]?\s*[.,]?\d(?!/[^\d])|#.", cell)
    return len(cell) <= _LONGEST_UNIT and not numeric and kind_of(cell) in (None, "text")
