"""Read the cells of a row that hold its result.

The colony says what words mean in place of a number, and whether a result has failed. A sheet adds
one state of its own, since it is filled in bit by bit: a cell that is yet to come.
"""

import math
import re
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.problem.headings import ERROR
from abc_tell._colony.problem.measured import UNMEASURED
from abc_tell._colony.reading.columns import CHEAP, LACKS, lacking_by, refuse_foreign_level
from abc_tell._colony.reading.outputs import read_output
from abc_tell._colony.reading.words import FAILURES, understood, without_bound
from abc_tell._colony.results.history import OUTSIDE
from abc_tell._common.checks import show
from abc_tell._common.console import counted
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.layout.trimming import take_hidden, take_totals, take_units
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.extra_outputs import Others
from abc_tell._tables.rows.result import Result
from abc_tell._tables.values.cells import GAPS, kind_of, unescape
from abc_tell._tables.values.names import arranged, constraint, key

_TO_COME = {"", "pending", "running", "waiting", "queued", "planned", "tbd", "todo", "not_yet"}
_FAILURES = {*FAILURES, "none"}  # as Python prints a failure; of an impurity it would mean 0
_EVIDENT = (OUTSIDE, CHEAP, "its bound leaves open")  # reasons that a history gives itself


class ResultReader:
    """The result columns of one table. With ``partial``, it may leave out the constraints.

    Of a ``related`` problem all outputs are kept, and a row may have failed by one of its own.

    Attributes
    ----------
    needed : dict
        The column of each name in `Result.declared`.
    constraints : list of str
        The columns of the constraints that are told as numbers, in the run's order.
    """

    def __init__(
        self,
        colony: Colony,
        columns: Columns,
        table: Table,
        partial: bool = False,
        related: bool = False,
    ) -> None:
        self._columns, self._goal, self._related = columns, columns.goal, related
        named = {*columns.headings.values(), *columns.outputs.values()}
        found = [c for c in table.columns if constraint(c) == c and c not in named]
        try:
            self.constraints, self._mismatch = _as_in_run(colony, found), ""
        except ValueError as error:  # a failure needs none
            self.constraints, self._mismatch = [], "" if partial and not found else str(error)
        self.needed = {name: columns.outputs[name] for name in colony.outputs}
        self.needed |= {column: column for column in self.constraints}
        numeric = [h for name, h in columns.headings.items() if name not in columns.spellings]
        take_hidden(table)
        take_totals(table, self.needed.values(), self._is_result)
        units = take_units(table, self._is_result)
        numeric += [column + end for column in self.needed.values() for end in ("", ERROR)]
        self.quantities = Quantities(table, ["id", *numeric], units)
        self.others = Others(columns, table, self.quantities, related or colony.named)
        for name, column in self.needed.items():
            title = key(table.columns.get(column, ""))
            if re.fullmatch(r"values?(_\d+)?", title) and title != key(name):
                table.notes.append(f"{table.name}: read the column {title} as {name}.")
            if idle := [r.line for r in table.rows if kind_of(r.cells.get(column, "")) == "idle"]:
                table.notes.append(
                    f"{table.name}: {name} is a formula over empty cells, and so counts as empty: "
                    f"{table.places(idle)}."
                )

    def read(self, row: Row) -> Result:
        goal, reason = self._goal, unescape(row.text("reason"))
        if not self._related:
            refuse_foreign_level(goal, reason)
        cells = {name: row.text(column) for name, column in self.needed.items()}
        lacking = [name for name in lacking_by(reason) if cells.get(name) == ""]
        # An older export calls a result failed that only lacks a newer objective.
        older = {*lacking} & {*goal.essential} and any(map(cells.get, goal.essential))
        marked = key(row.text("status")) == "failed" and not older
        cells |= dict.fromkeys(lacking, "not measured")
        fallible = goal.essential if row.line else cells  # an option may pass Python's None on
        failures = [name for name in fallible if key(cells[name]) in _FAILURES]
        declared = dict.fromkeys(failures, math.nan)
        errors = []
        for name, cell in cells.items():
            if name not in failures and key(cell) not in _TO_COME:
                try:
                    declared[name] = self._told(name, row, cell)
                except ValueError as error:
                    errors.append(error)
        known = dict.fromkeys(goal.outputs, UNMEASURED) | declared
        failed = marked or goal.fails(known)
        if errors and not failed:  # beside a failure, a dash or a remark does no harm
            raise errors[0]
        judged = marked and not self._related
        if judged and not goal.fails(dict.fromkeys(goal.outputs, math.nan) | declared):
            name = goal.essential[0]
            raise ValueError(
                f"the status is 'failed', so {name} must be empty, got {show(str(cells[name]))}"
            )
        if failed:  # it is recorded without them
            declared = {n: told for n, told in declared.items() if n not in self.constraints}
        result = Result(declared, self.others.read(row), failed)
        evident = reason.startswith(_EVIDENT) or (reason.startswith(LACKS) and not failed)
        result.reason = None if evident else reason or None
        if self._mismatch and not failed and (declared or not row.line):
            raise ValueError(self._mismatch)
        return result

    def refuse_lone_errors(self, row: Row, result: Result) -> None:
        """In a correction, where no value is yet to come."""
        for name in result.lacks(self.needed):
            if row.text(self.needed[name] + ERROR):
                raise ValueError(f"{name} must be given beside its error, got only the error")

    def _told(self, name: str, row: Row, cell: str) -> Any:
        column = self.needed[name]
        error = row.text(column + ERROR)
        told = self.quantities.output(name, column, cell, "" if key(error) in GAPS else error)
        if told is None and (told := understood(cell)) is None:
            raise ValueError(
                f"{name} must be a number, 'failed', or empty if it is yet to come, got "
                f"{show(str(cell))}. Write 'not measured' if it will not come, a limit such as "
                "'<0.1' if nothing was detected, or '12.3 ± 0.4' for a value with its error"
            )
        try:
            if name in self.constraints and not self._related:
                return without_bound(told, name)
            return read_output(self._goal, name, told, name)
        except TypeError as error:
            raise ValueError(str(error)) from None

    def _is_result(self, row: Row) -> bool:
        """Whether a row has a choice or a result's word, as a row of units or totals has not."""
        columns = self._columns
        cells = (row.cells.get(columns.headings[name], "").strip() for name in columns.spellings)
        chosen = (s.positions(c) for s, c in zip(columns.spellings.values(), cells, strict=True))
        words = (cell for cell in row.cells.values() if cell.strip())
        return any(chosen) or any(key(w) in _TO_COME or is_failure(w) for w in words)


def is_failure(cell: str) -> bool:
    return key(cell) in _FAILURES or key(cell).lstrip("+-") in ("nan", "inf", "infinity")


def _as_in_run(colony: Colony, headings: list[str]) -> list[str]:
    """The constraints' headings in order. Every valid result of a run has the same ones."""
    history = colony.history
    headings, width = arranged(history.constraint_names, headings), history.constraints.shape[1]
    if len(headings) != width and not history.failed.all():
        raise ValueError(
            f"expected {counted(width, 'constraint')}, as earlier results had, got {len(headings)}"
        )
    return headings
