"""Take away the rows of a table that are no results: its units, and its totals."""

import re
from collections.abc import Callable

from abc_tell._common.console import listed
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.values.cells import kind_of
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


def take_totals(table: Table, is_result: Callable[[Row], bool]) -> None:
    """Remove the last rows if they start with a word such as "Mean", and no row above does."""
    labelled = [_is_labelled(row) and not is_result(row) for row in table.rows]
    if any(labelled) and (first := labelled.index(True)) and all(labelled[first:]):
        lines = [row.line for row in table.rows[first:]]
        table.notes.append(f"{table.name}: totals or averages, so skipped: line {listed(lines)}.")
        del table.rows[first:]


def _is_labelled(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(key(next(filter(str.strip, row.cells.values()), ""))))


def _may_be_unit(cell: str) -> bool:
    numeric = readings(cell) or re.match(r"\s*[+\-\u2212<>~]?\s*[.,]?\d(?!/[^\d])|#.", cell)
    return len(cell) <= _LONGEST_UNIT and not numeric and kind_of(cell) in (None, "text")
