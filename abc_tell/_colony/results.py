"""Results as ``tell``, ``add`` and ``correct`` get them, checked and in one form."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._colony import frames, inputs
from abc_tell._colony.goal import VALUE, Goal, Outputs
from abc_tell._colony.headings import RESULT_COLUMNS, output_headings, parameter_headings
from abc_tell._colony.outputs import Rows, as_rows, checked
from abc_tell._common.checks import Array, show

# A table that has been through a spreadsheet keeps about four digits of a parameter.
_ROUNDING = 1e-3
_PREFIX = "constraint_"  # of a column, which is no part of the constraint's name


@dataclass(slots=True)
class Results:
    """Some results, in the order of their candidates.

    Attributes
    ----------
    values : list of float
        Each one's number, or with named outputs its first objective. Not finite for a failure.
    constraints : ndarray of shape (n, m)
        Those that were told as numbers.
    outputs : list of dict, optional
    reasons : list of str, optional
    constraint_names : list of str, optional
    """

    values: list[float]
    constraints: Array
    outputs: list[Outputs] | None = None
    reasons: list[str | None] | None = None
    constraint_names: list[str] | None = None

    def take(self, rows: Sequence[int]) -> "Results":
        return Results(
            [self.values[at] for at in rows],
            self.constraints[list(rows)],
            self.outputs and [self.outputs[at] for at in rows],
            self.reasons and [self.reasons[at] for at in rows],
            self.constraint_names,
        )


@dataclass(frozen=True)
class Reader:
    """Reads results for a run.

    Attributes
    ----------
    width : int or None
        The number of constraints that are told as numbers, once it is known.
    names : list of str
        Their names, if they have any.
    params : callable
        The parameters of an id, or None if it is unknown.
    """

    goal: Goal
    width: int | None
    names: list[str]
    params: Callable[[int], dict[str, Any] | None]

    def read(
        self, ids: Sequence[int], values: Any, constraints: Any, reason: Any, asked: bool = True
    ) -> Results:
        """The results for these ids. If they were ``asked`` for, a table may say which is which."""
        goal, n, outputs = self.goal, len(ids), None
        values = list(values) if isinstance(values, Iterator) else values
        if (rows := as_rows(goal, values, n)) is None:
            numbers = inputs.read_values(values, n)
        else:
            if asked:
                rows = self._without_params(ids, _by_id(ids, rows, frames.is_table(values)))
            which = "the result for id {}" if asked else "row {}"
            outputs = [
                checked(goal, row, which.format(id)) for id, row in zip(ids, rows, strict=True)
            ]
            table = goal.values(outputs)
            valid = np.isfinite(table).all(axis=1) | (table.shape[1] == 1)
            numbers = np.where(valid, table[:, 0], np.nan).tolist()
            values = numbers[0] if n == 1 and frames.named_row(values) is not None else numbers
            if not goal.named:
                outputs = [{k: v for k, v in row.items() if k != VALUE} for row in outputs]
        constraints, names = self._in_order(constraints, n)
        table = inputs.read_constraints(constraints, numbers, self.width, values)
        reasons = None if reason is None else inputs.read_reasons(reason, n)
        return Results(numbers, table, outputs, reasons, names)

    def _in_order(self, constraints: Any, n: int) -> tuple[Any, list[str] | None]:
        """Constraints that come with names as rows in the order of the first such names."""
        rows: Rows
        if isinstance(constraints, Mapping):
            rows = list(frames.dict_rows(constraints, n))
        elif frames.has_keys(constraints):
            rows = [frames.named_row(row) for row in constraints]
            if any(row is None and c is not None for row, c in zip(rows, constraints, strict=True)):
                raise TypeError(f"constraints must all have names or none, got {show(constraints)}")
        elif n > 1 and frames.named_row(constraints) is not None:  # labelled by candidate
            return constraints, None
        else:
            rows = list(frames.named_rows(constraints) or ())
        first = next(filter(None, rows), {})
        if not first or not all(isinstance(name, str) for name in first):
            return constraints, None
        rows = [row and {str(k).removeprefix(_PREFIX): v for k, v in row.items()} for row in rows]
        names = self.names or list(next(filter(None, rows)))
        for row in filter(None, rows):
            if row.keys() != set(names):
                raise ValueError(
                    f"constraints must have the names {show(names)}, as for the other results, "
                    f"got {show(list(row))}"
                )
        table = [
            row and [None if frames.is_blank(row[k]) else row[k] for k in names] for row in rows
        ]
        return [row or None for row in table], names

    def _without_params(self, ids: Sequence[int], rows: Rows) -> Rows:
        """Drop the parameters that results repeat. Other values there would mean a mix-up."""
        space, bare = self.goal.space, list(rows)
        for at, (id, row) in enumerate(zip(ids, rows, strict=True)):
            if not row or not (repeated := row.keys() & space.parameters.keys() - {VALUE}):
                continue
            params = self.params(id) or {}
            differing = {k for k in repeated & params.keys() if not _alike(row[k], params[k])}
            if differing and len(ids) > 1:
                name = min(differing)
                raise ValueError(
                    f"the result for id {id} must be that of {name}={show(params[name])}, got "
                    f"{show(row[name])}. Keep the order of the candidates or give an 'id' column; "
                    "if it ran with another setting, amend() it first"
                )
            bare[at] = {k: v for k, v in row.items() if k not in repeated or k in differing}
        return bare


def split_table(goal: Goal, table: Any) -> tuple[Any, Any, Any, Any]:
    """The points, values, constraints and reasons in one table, such as a run's history."""
    rows = frames.named_rows(list(table) if isinstance(table, Iterator) else table)
    if rows is None and not (isinstance(table, Sequence) and not table):
        raise TypeError(
            f"add needs values, or one table with the parameters and the outputs, got {show(table)}"
        )
    rows = rows or []
    own = bool(rows) and frames.is_history(rows[0])
    headings = parameter_headings(goal.space.names)
    renamed = {h: n for n, h in output_headings(goal.outputs, headings.values()).items()}
    points, values, constraints, reasons = [], [], [], []
    for row in rows:
        rest = dict(row)
        found = {n: h if h in rest or n == VALUE else n for n, h in headings.items()}
        points.append({name: rest.pop(column) for name, column in found.items() if column in rest})
        told = [k for k in rest if str(k).startswith(_PREFIX) and k not in goal.outputs]
        constraints.append({k.removeprefix(_PREFIX): rest.pop(k) for k in told})
        reason = rest.get("reason") if own and rest["status"] == "failed" else None
        reasons.append(reason if isinstance(reason, str) else None)
        for column in RESULT_COLUMNS if own else ():
            if column != VALUE:
                rest.pop(column, None)
        values.append({renamed.get(k, k) if own else k: v for k, v in rest.items()})
    if not any(constraints):
        return points, values, None, reasons
    if all(name.isdigit() for name in constraints[0]):  # positions, which are no names
        return points, values, [[c[k] for k in sorted(c, key=int)] for c in constraints], reasons
    return points, values, constraints, reasons


def _by_id(ids: Sequence[int], rows: Rows, strict: bool) -> Rows:
    """The rows in the order of the ids, if they carry those. A table with other ids is refused."""
    if not rows or not all(row and "id" in row for row in rows):
        return rows
    labels = [row["id"] for row in rows if row]
    if not all(isinstance(label, Real) for label in labels) or sorted(labels) != sorted(ids):
        if strict:
            raise ValueError(
                f"the 'id' column must hold the candidates' ids {show(list(ids))}, "
                f"got {show(labels)}"
            )
        return rows
    if labels != list(ids):
        places = dict(zip(labels, rows, strict=True))
        if len(places) < len(rows):
            raise ValueError(f"the 'id' column must hold each id once, got {show(labels)}")
        rows = [places[id] for id in ids]
    return [{name: v for name, v in (row or {}).items() if name != "id"} for row in rows]


def _alike(told: Any, asked: Any) -> bool:
    if frames.is_blank(told) or told is asked:
        return True
    if isinstance(told, Real) and isinstance(asked, Real):
        return math.isclose(told, asked, rel_tol=_ROUNDING)
    return str(told) == str(asked)
