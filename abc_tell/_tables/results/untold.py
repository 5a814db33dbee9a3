"""Find what would be lost if a file were replaced, by telling it to a copy of the run."""

import copy
from contextlib import suppress
from typing import NamedTuple

from abc_tell._colony import Colony
from abc_tell._common.console import listed
from abc_tell._tables.formats.delimited import Delimited
from abc_tell._tables.formats.document import Document, read_document
from abc_tell._tables.layout.header import Wanted, read_tables
from abc_tell._tables.layout.table import Table, TableError
from abc_tell._tables.results.recorded import Recorded
from abc_tell._tables.results.tally import Tally
from abc_tell._tables.results.telling import tell
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader
from abc_tell._tables.rows.rounding import Comparison


class Untold(NamedTuple):
    """What a file has that the run does not.

    Attributes
    ----------
    results : str
        Where it has results that are waiting to be told, in words; empty if nowhere.
    more : bool
        Whether it may have anything else, such as remarks, other sheets or another run's results.
    """

    results: str = ""
    more: bool = False


def untold(colony: Colony, path: str) -> Untold:
    try:
        document = read_document(path)
        if (records := document.json) is not None:
            return Untold(more=not all(isinstance(r, dict) and "params" in r for r in records))
        columns = Columns(colony)
        wanted = Wanted(columns.identify, ["id"], [columns.outputs[n] for n in colony.outputs])
        tables = read_tables(document, wanted)
    except ValueError:
        return Untold(more=True)
    more = _count_cells(document, tables[0].separator) != sum(map(_cells_in, tables))
    waiting, trial, tally = list[int](), copy.deepcopy(colony), Tally()
    for table in tables:
        table.hidden = set()  # their results would be lost as well
        try:
            more |= _sift(colony, table, columns, waiting)
        except TableError as error:
            return Untold(str(error).partition("\n")[0] if colony.pending else "", more=True)
        try:
            tell(trial, table, columns, tally, amend=False, correct=False)
        except ValueError:
            more = True
    ids = dict.fromkeys(waiting + tally.replicated)
    more |= bool(tally.annotated or tally.empty_lines)
    return Untold(f"id {listed(ids)}" if ids else "", more)


def _sift(colony: Colony, table: Table, columns: Columns, waiting: list[int]) -> bool:
    """Note the open ids that have a result, and drop the rows that the revisions hold.

    Returns whether there are cells that `tell` would skip.
    """
    reader = ResultReader(colony, columns, table, partial=True)
    recorded = Recorded(colony, columns, reader.constraints)
    comparison = Comparison(table, columns, reader.quantities)
    asked, more = {c.id: c.params for c in colony.pending}, bool(reader.others.ignored)
    outdated = set()
    for row in table.rows:
        id = int(cell) if (cell := row.text("id")).isdecimal() else -1
        with suppress(ValueError) if id in recorded else table.checking(row):
            if (result := reader.read(row)).blank:
                more |= bool(result.reason) or any(v is not None for v in result.others.values())
                more |= bool(comparison.differences(row, asked.get(id, {})))
                continue
            id = reader.quantities.whole("id", cell)
            if recorded.was_withdrawn(id, result, wholly=True):
                outdated.add(row.line)
            elif id in asked:
                waiting.append(id)
    table.refuse_problems()
    table.rows = [row for row in table.rows if row.line not in outdated]
    return more


def _cells_in(table: Table) -> int:
    filled = sum(bool(cell.strip()) for row in table.rows for cell in row.cells.values())
    return len(table.columns) + len(table.others) + filled


def _count_cells(document: Document, separator: str) -> int | None:
    """All that are filled, also in titles, remarks and hidden sheets, if they can be read."""
    try:
        parts = document.sheets or (Delimited(document.name, document.text),)
        lines = (cells for part in parts for _, cells in part.records(1, separator))
        return sum(bool(cell.strip()) for cells in lines for cell in cells)
    except ValueError:
        return None
