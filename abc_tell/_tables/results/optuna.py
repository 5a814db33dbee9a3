"""Optuna's ``trials_dataframe()`` as a table of results. `Columns` knows its prefixes."""

from abc_tell._colony.problem.headings import TRIAL_COLUMNS, TRIAL_CONSTRAINTS
from abc_tell._common.console import listed
from abc_tell._tables.layout.table import Table
from abc_tell._tables.values.names import constraint, key

_NO_RESULT = {"pruned", "running", "waiting"}  # a pruned trial's value is not its last
_STATES = {"complete", "fail", *_NO_RESULT}


def adapt_trials(table: Table, with_constraints: bool) -> None:
    """If the table has Optuna's states, keep only the trials that have ended with a result."""
    states = next((h for h in table.others if _holds_states(table, h)), None)
    if states is None:
        return
    rows = [(row, _state(row.text(states))) for row in table.rows]
    table.rows = [row for row, state in rows if state not in _NO_RESULT]
    if skipped := [row.line for row, state in rows if state in _NO_RESULT]:
        table.notes.append(
            f"{table.name}: pruned or unfinished, so skipped: line {listed(skipped)}."
        )
    for row, state in rows:
        if state == "fail":
            row.cells["status"] = "failed"
    if with_constraints:
        _take_constraints(table)
    own = {states, *TRIAL_COLUMNS}
    table.others = [h for h in table.others if h not in own and not h.startswith("system_attrs_")]


def _state(cell: str) -> str:
    return key(cell).removeprefix("trialstate.")


def _holds_states(table: Table, heading: str) -> bool:
    named = key(heading) in ("state", "state_2")  # the second, if a parameter has that name
    return named and not _STATES.isdisjoint(map(_state, table.cells(heading)))


def _take_constraints(table: Table) -> None:
    """They come as one list, or in a column each."""
    for heading in table.others:
        if not heading.startswith(TRIAL_CONSTRAINTS):
            continue
        name = heading.removeprefix(TRIAL_CONSTRAINTS).removeprefix(":")
        for row in table.rows:
            cell = row.text(heading)
            items = enumerate(filter(str.strip, cell.strip("[]()").split(",")))
            for label, value in [(name, cell)] if name else items:
                column = constraint(f"constraint_{label}") or heading
                table.columns[column] = heading
                row.cells[column] = value.strip().removeprefix("np.float64(").rstrip(")")
