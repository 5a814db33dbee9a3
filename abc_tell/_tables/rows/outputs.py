"""Read the cells of a row that hold its result."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from abc_tell._colony import Colony
from abc_tell._colony.results.history import OUTSIDE
from abc_tell._common.checks import show
from abc_tell._common.console import counted
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.layout.trimming import take_hidden, take_totals, take_units
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.extra_outputs import Others
from abc_tell._tables.rows.percentages import check_percentages
from abc_tell._tables.rows.units import compare_units
from abc_tell._tables.values.cells import kind_of, unescape
from abc_tell._tables.values.names import arranged, constraint, key
from abc_tell._tables.values.numerals import readings

_FAILURES = {"failed", "fail", "failure", "error", "crash", "crashed", "timeout", "none"}
_NAN = Decimal("nan")


@dataclass
class Outcome:
    """What a row says of its result.

    Attributes
    ----------
    numbers : dict
        Those of the objectives and constrained outputs that are filled in.
    constraints : dict
        Those that are told as numbers, by heading.
    others : dict
        The other outputs, with None for an empty cell.
    """

    numbers: dict[str, Decimal] = field(default_factory=dict)
    failed: bool = False
    reason: str | None = None
    constraints: dict[str, Decimal] = field(default_factory=dict)
    others: dict[str, Any] = field(default_factory=dict)

    @property
    def blank(self) -> bool:
        return not self.failed and not self.numbers


def is_failure(cell: str) -> bool:
    return key(cell) in _FAILURES or not all(value.is_finite() for value in readings(cell).values())


class Outcomes:
    """The result columns of one table. With ``partial``, it may leave out the constraints."""

    def __init__(
        self, colony: Colony, columns: Columns, table: Table, partial: bool = False
    ) -> None:
        self._colony, self._columns, self._table = colony, columns, table
        self._needed = {name: columns.outputs[name] for name in colony.outputs}
        named = {*columns.headings.values(), *columns.outputs.values()}
        self._constraints = [c for c in table.columns if constraint(c) and c not in named]
        # A correction that has no column for the result itself.
        self.sideways = partial and table.columns.keys().isdisjoint(self._needed.values())
        self._checked = partial and not self._constraints
        numeric = [h for name, h in columns.headings.items() if name not in columns.spellings]
        numeric += ["id", *self._needed.values(), *self._constraints]
        take_hidden(table)
        take_totals(table, self._needed.values(), self._is_result)
        self.quantities = Quantities(table, numeric, take_units(table, self._is_result))
        compare_units(colony, table, numeric, self.quantities)
        self._others = Others(colony, columns, table, self.quantities)
        for name, column in self._needed.items():
            title = key(table.columns.get(column, ""))
            if re.fullmatch(r"values?(_\d+)?", title) and title != key(name):
                table.notes.append(f"{table.name}: read the column {title} as {name}.")
            if idle := [r.line for r in table.rows if kind_of(r.cells.get(column, "")) == "idle"]:
                table.notes.append(
                    f"{table.name}: {name} is a formula over empty cells, and so counts as empty: "
                    f"{table.places(idle)}."
                )
            check_percentages(colony, name, table, column, self.quantities)

    def read(self, row: Row) -> Outcome:
        reason = unescape(row.text("reason"))
        outcome = Outcome(reason=reason if reason and reason != OUTSIDE else None)
        cells = {name: row.text(column) for name, column in self._needed.items()}
        objectives = {name: cells[name] for name in self._colony.objectives}
        marked = key(row.text("status")) == "failed"
        outcome.failed = marked or any(key(cell) in _FAILURES for cell in objectives.values())
        for name, cell in cells.items():
            if cell and (number := self._number(name, cell, outcome.failed)) is not None:
                outcome.numbers[name] = number
                if name in objectives and not math.isfinite(number) and not outcome.failed:
                    subject = name if self._colony.named else "the value"
                    outcome.failed = True
                    outcome.reason = outcome.reason or f"{subject} was {cell}"
        if marked and all(math.isfinite(outcome.numbers.get(name, _NAN)) for name in objectives):
            name, cell = next(iter(objectives.items()))
            raise ValueError(f"the status is 'failed', so {name} must be empty, got {show(cell)}")
        if (outcome.numbers or self.sideways) and not outcome.failed:
            self._check_constraints()
            number_in = self.quantities.number
            outcome.constraints = {c: number_in(c, c, row.text(c)) for c in self._constraints}
        outcome.others = self._others.read(row)
        return outcome

    def _number(self, name: str, cell: str, failed: bool) -> Decimal | None:
        column = self._needed[name]
        if key(cell) in _FAILURES:
            return _NAN
        if self.quantities.readings(column, cell) or kind_of(cell) == "date":
            return self.quantities.number(name, column, cell)
        if failed and (name not in self._colony.objectives or len(self._colony.objectives) > 1):
            return None  # such as a dash, beside the cell that says "failed"
        raise ValueError(
            f"{name} must be a number, 'failed', or empty if it is yet to come, "
            f"got {show(str(cell))}"
        )

    def _check_constraints(self) -> None:
        """Every valid result of a run has the same constraints."""
        if self._checked:
            return
        history, count = self._colony.history, len(self._constraints)
        self._constraints = arranged(history.constraint_names, self._constraints)
        valid = any(row["status"] == "ok" for row in history)
        if valid and (width := history.constraints.shape[1]) != count:
            raise ValueError(
                f"expected {counted(width, 'constraint')}, as earlier results had, got {count}"
            )
        self._checked = True

    def _is_result(self, row: Row) -> bool:
        """Whether a row has a choice or a failure, as a row of units or of totals has not."""
        columns = self._columns
        cells = (row.cells.get(columns.headings[name], "").strip() for name in columns.spellings)
        chosen = (s.positions(c) for s, c in zip(columns.spellings.values(), cells, strict=True))
        return any(chosen) or any(key(cell) in _FAILURES for cell in row.cells.values())
