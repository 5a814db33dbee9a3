"""Enter a table of results into a colony: for open candidates, or as results from elsewhere."""

import math
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from abc_tell._colony import Colony
from abc_tell._common.checks import show
from abc_tell._common.console import counted
from abc_tell._tables.cells import unescape
from abc_tell._tables.columns import Columns, constraint, in_order
from abc_tell._tables.numerals import last_place, number, readings, rounds_to, whole_number
from abc_tell._tables.settings import Settings
from abc_tell._tables.table import Row, Table
from abc_tell._tables.text import key

_FAILURES = {"failed", "fail", "failure", "error", "crash", "crashed", "timeout", "none"}
_SAME_FROM_DIGITS = 6  # a result that comes again may have lost its digits after these


@dataclass(frozen=True)
class Outcome:
    """The value and then the constraints of an evaluation. A failure has no numbers."""

    numbers: tuple[Decimal, ...] = ()
    reason: str | None = None

    def floats(self) -> list[float]:
        return [float(number) for number in self.numbers]

    def repeats(self, known: list[float]) -> bool:
        return len(known) == len(self.numbers) and all(map(_same, known, self.numbers))


@dataclass
class Tally:
    """What became of the rows."""

    entered: list[Outcome] = field(default_factory=list)
    known: int = 0
    amended: list[int] = field(default_factory=list)
    empty_ids: list[int] = field(default_factory=list)
    empty_lines: list[int] = field(default_factory=list)


def tell(colony: Colony, columns: Columns, table: Table, amend: bool, tally: Tally) -> None:
    """Match rows by id. After an error the colony must not be saved."""
    reader, settings = _Reader(colony, columns, table), Settings(table, columns)
    pending, history = colony.pending, colony.history
    points = dict(zip(history.ids.tolist(), history.x.tolist(), strict=True))
    points |= zip(pending.ids.tolist(), pending.x.tolist(), strict=True)
    known = dict(zip(history.ids.tolist(), _numbers(colony), strict=True))
    news: dict[int, Outcome] = {}
    for row in table.rows:
        with table.checking(row):
            outcome = reader.outcome(row)
            if outcome is None and not row.text("id")[:1].isdigit():  # a remark
                tally.empty_lines.append(row.line)
                continue
            id = whole_number("id", row.text("id"), table.marks("id"))
            if outcome is None:
                tally.empty_ids.append(id)
                continue
            if id not in points:
                raise ValueError(
                    f"id must be that of an open candidate, got {id}, which is unknown or was "
                    "cancelled. 'abc-tell add' keeps a result together with its parameters"
                )
            if id in known and not outcome.repeats(known[id]):
                raise ValueError(
                    f"candidate {id} already has the result {_shown(known[id])}, got "
                    f"{_shown(outcome.floats())}. 'abc-tell add' keeps a second measurement"
                )
            if amend and id not in known:
                x = settings.point(row, settings.agreeing(row, points[id], literal=True))
                if not np.array_equal(x, points[id], equal_nan=True):
                    colony.amend(id, [x])
                    points[id] = x
                    tally.amended.append(id)
            elif differences := settings.differences(row, points[id]):
                fix = "Correct the row, or pass --amend to record what really ran"
                raise ValueError(
                    f"candidate {id} has another setting than was asked: {differences}. "
                    + ("Its result is recorded already; correct the row" if id in known else fix)
                )
            if id in known:
                tally.known += 1
            else:
                news[id], known[id] = outcome, outcome.floats()
    table.refuse_problems()
    if ids := sorted(news):  # so that sorting the rows changes nothing
        colony.tell(ids, **keywords([news[id] for id in ids]))
    tally.entered += news.values()


def add(colony: Colony, columns: Columns, table: Table, tally: Tally) -> None:
    """Enter rows by their parameters. A result that the run has is passed over, unless noisy."""
    reader, settings = _Reader(colony, columns, table), Settings(table, columns)
    results = zip(colony.history.x.tolist(), _numbers(colony), strict=True)
    known = Counter(() if colony.noisy else map(repr, results))
    points, outcomes = [], []
    for row in table.rows:
        with table.checking(row):
            if (outcome := reader.outcome(row)) is None:
                tally.empty_lines.append(row.line)
                continue
            x = [float(coordinate) for coordinate in settings.point(row, {})]
            if known[result := repr((x, outcome.floats()))]:
                known[result] -= 1
                tally.known += 1
            else:
                points.append(x)
                outcomes.append(outcome)
    table.refuse_problems()
    if points:
        colony.add(np.array(points), **keywords(outcomes))
    tally.entered += outcomes


def keywords(outcomes: list[Outcome]) -> dict[str, Any]:
    """The arguments of `Colony.tell` and `Colony.add`."""
    rows = [outcome.floats() for outcome in outcomes]
    constraints = [row[1:] or None for row in rows]
    return {
        "values": [row[0] if row else None for row in rows],
        "constraints": constraints if any(constraints) else None,
        "reason": [outcome.reason for outcome in outcomes],
    }


def check_constraints(colony: Colony, count: int) -> None:
    """Every valid result of a run has as many constraints as the first."""
    if (best := colony.best) and len(best.constraints) != count:
        raise ValueError(
            f"expected {counted(len(best.constraints), 'constraint')}, as earlier results had, "
            f"got {count}"
        )


class _Reader:
    """Reads the cells that hold the result."""

    def __init__(self, colony: Colony, columns: Columns, table: Table) -> None:
        self._colony, self._table = colony, table
        self._status, self._reason = columns.own("status"), columns.own("reason")
        self._constraints = in_order(filter(constraint, table.columns))
        numeric = [h for name, h in columns.headings.items() if name not in columns.spellings]
        table.learn_marks({"id", "value", *self._constraints, *numeric} & {*table.columns})

    def outcome(self, row: Row) -> Outcome | None:
        """None for a row that is not filled in."""
        cell, reason = row.text("value"), unescape(row.text(self._reason)) or None
        failed = key(row.text(self._status)) == "failed"
        if key(cell) in _FAILURES or (failed and not cell):
            return Outcome((), reason)
        if not cell:
            return None
        if not readings(cell):
            raise ValueError(
                f"value must be a number, 'failed', or empty if it is yet to come, got {show(cell)}"
            )
        value = number("value", cell, self._table.marks("value"))
        if not math.isfinite(value):
            return Outcome((), reason or f"the value was {cell}")
        if failed:
            raise ValueError(f"the status is 'failed', so value must be empty, got {show(cell)}")
        check_constraints(self._colony, len(self._constraints))
        constraints = (number(c, row.text(c), self._table.marks(c)) for c in self._constraints)
        return Outcome((value, *constraints), reason)


def _numbers(colony: Colony) -> list[list[float]]:
    """The value and the constraints of each result so far, as in an `Outcome`."""
    table = np.column_stack([colony.history.values, colony.history.constraints])
    return [row if math.isfinite(row[0]) else [] for row in table.tolist()]


def _same(known: float, shown: Decimal) -> bool:
    if not (math.isfinite(known) and shown.is_finite()):
        return str(known) == str(float(shown))
    place = min(last_place(shown), Decimal(known).adjusted() - _SAME_FROM_DIGITS + 1)
    return known == float(shown) or (known != 0 and rounds_to(known, shown, place))


def _shown(numbers: list[float]) -> str:
    if not numbers:
        return "'failed'"
    return f"{numbers[0]}" + (f" with the constraints {numbers[1:]}" if numbers[1:] else "")
