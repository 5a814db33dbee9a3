"""A table of a related problem, as `Colony.learn_from` takes it."""

import math
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import UNMEASURED
from abc_tell._colony.reading.columns import foreign_level
from abc_tell._tables.formats.document import Document, read_document
from abc_tell._tables.layout.header import Wanted, read_table
from abc_tell._tables.layout.table import Table
from abc_tell._tables.results.optuna import adapt_trials
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader
from abc_tell._tables.rows.parameters import Settings
from abc_tell._tables.values.cells import unescape


def read_related(colony: Colony, path: str) -> list[dict[str, Any]]:
    columns = Columns(colony)
    return related_rows(colony, related_table(read_document(path), columns), columns)


def related_table(document: Document, columns: Columns, sheet: str | None = None) -> Table:
    """The table of a file that has one of the run's parameters."""
    return read_table(document, Wanted(columns.identify, [], [*columns.headings.values()]), sheet)


def related_rows(colony: Colony, table: Table, columns: Columns) -> list[dict[str, Any]]:
    """The rows under the run's own names, where it has them. Units and ranges may differ."""
    adapt_trials(table, with_constraints=bool(columns.constraints or colony.history.failed.all()))
    reader = ResultReader(colony, columns, table, partial=True, related=True)
    settings, rows = Settings(table, columns, reader.quantities), []
    present = [name for name, column in reader.needed.items() if column in table.columns]
    for row in table.rows:
        with table.checking(row):
            result = reader.read(row)
            gaps = dict.fromkeys(present, math.nan if result.failed else UNMEASURED)
            if not (present and result.blank):
                told = gaps if result.failed else result.others | gaps | result.declared
                reason = unescape(row.text("reason"))
                told |= {"reason": reason} if foreign_level(columns.goal, reason) else {}
                rows.append(told | settings.filled(row))
    table.refuse_problems()
    if not rows:
        raise ValueError(f"{table.name} must have a result to learn from, got none")
    return rows
