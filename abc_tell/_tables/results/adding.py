"""Enter a table of results that were never asked for."""

from collections import Counter
from typing import Any

from abc_tell._colony import Colony
from abc_tell._tables.layout.table import Table
from abc_tell._tables.results.optuna import adapt_trials
from abc_tell._tables.results.records import Record, Recorded, keywords
from abc_tell._tables.results.tally import Tally, refuse_unless_row
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import Outcomes
from abc_tell._tables.rows.parameters import Settings
from abc_tell._tables.rows.rounding import Params
from abc_tell._tables.values.cells import text

_MOST_NOTED = 5
_NOTHING = Record(failed=True)  # beside which an identity is that of the point alone
_DIGITS = 12  # by which an added row is known again, as a spreadsheet keeps only 15


def add(colony: Colony, table: Table, columns: Columns, tally: Tally, outside: bool) -> None:
    """Enter rows by their parameters. A result that the run has is passed over, unless noisy."""
    adapt_trials(table, with_constraints=bool(columns.constraints) or not colony.constraints)
    outcomes = Outcomes(colony, columns, table)
    settings, history = Settings(table, columns, outcomes.quantities), colony.history
    recorded, earlier = Recorded(colony), range(0 if colony.noisy else len(history))
    known = Counter(_identity(colony, history.params(at), recorded.at(at)) for at in earlier)
    withdrawn = _withdrawn(colony, recorded)
    measured = {_identity(colony, history.params(at), _NOTHING): at for at in earlier}
    points, records = [], []
    for row in table.rows:
        with table.checking(row):
            outcome = outcomes.read(row)
            record = Record().updated(outcome)
            lacking = record.lacks(colony.outputs)
            if outcome.failed and row.cells.get("status"):  # a trial may fail before it is set up
                lacking = settings.lacking(row) if row.line else []
            if lacking:
                refuse_unless_row(row, lacking)
                tally.empty_lines[row.line] = [] if outcome.blank else lacking
                continue
            params, beyond = settings.read(row, {})
            if known[identity := _identity(colony, params, record)]:
                known[identity] -= 1
                tally.known += 1
                continue
            if row.line and identity in withdrawn:
                table.notes.append(f"{table.where(row.line)}: passed over, as it was taken back.")
                continue
            if (at := measured.get(_identity(colony, params, _NOTHING))) is not None and row.line:
                table.notes.append(
                    f"{table.where(row.line)}: id {history[at]['id']} has another result for this "
                    "setting. Both count; if one is wrong, discard it."
                )
            if beyond and not outside:
                raise beyond
            tally.outside += bool(beyond)
            if beyond and row.line and tally.outside <= _MOST_NOTED:  # it may be a typo
                table.notes.append(f"{table.where(row.line)}: {beyond}")
            points.append(params)
            records.append(record)
    table.refuse_problems()
    if points:
        colony.add(points, outside=outside, **keywords(colony, records))
    tally.entered += records


def _withdrawn(colony: Colony, recorded: Recorded) -> set[str]:
    """The results that were corrected or discarded, which an old table must not bring back."""
    found = set()
    for revision in colony.revisions:
        old, id = revision["old"], revision["id"]
        if id is not None and ("params" in old or recorded.get(id)):
            failed = not all(name in old["outputs"] for name in colony.outputs)
            constraints = {str(at): g for at, g in enumerate(old.get("constraints", ()))}
            record = Record(old["outputs"], constraints, failed)
            found.add(_identity(colony, old.get("params") or recorded.params(id), record))
    return found


def _identity(colony: Colony, params: Params, record: Record) -> str:
    def spelt(value: Any) -> str:
        return f"{value:.{_DIGITS}g}" if isinstance(value, float) else repr(text(value))

    numbers = [record.outputs[name] for name in colony.outputs if not record.failed]
    numbers += () if record.failed else record.constraints.values()
    return repr(
        [(name, type(v).__name__, spelt(v)) for name, v in params.items()] + [*map(spelt, numbers)]
    )
