"""A table of a related problem, as `Colony.learn_from` takes it."""

import math
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import UNMEASURED
from abc_tell._tables.layout.table import Table
from abc_tell._tables.results.optuna import adapt_trials
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader
from abc_tell._tables.rows.parameters import Settings


def related_rows(colony: Colony, table: Table, columns: Columns) -> list[dict[str, Any]]:
    """The rows that have a result, under the run's own names. Units and ranges may differ."""
    adapt_trials(table, with_constraints=False)
    reader = ResultReader(colony, columns, table, partial=True)
    settings, rows = Settings(table, columns, reader.quantities), []
    present = [name for name, column in reader.needed.items() if column in table.columns]
    for row in table.rows:
        with table.checking(row):
            if not (result := reader.read(row)).blank:
                gaps = dict.fromkeys(present, math.nan if result.failed else UNMEASURED)
                rows.append(result.others | gaps | result.declared | settings.filled(row))
    table.refuse_problems()
    return rows
