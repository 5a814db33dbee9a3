"""Results as ``tell``, ``add`` and ``correct`` get them, checked and in one form."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.headings import CONSTRAINT
from abc_tell._colony.problem.measured import Outputs, error_of, value_of
from abc_tell._colony.reading import columns, frames, inputs, words
from abc_tell._colony.reading.outputs import Rows, as_rows, checked
from abc_tell._common.checks import Array, show


@dataclass(slots=True)
class Results:
    """Some results, in the order of their candidates.

    Attributes
    ----------
    values : list of float
        Each one's number, or with named outputs its first objective. Not finite for a failure.
    failed : list of bool
    constraints : ndarray of shape (n, m)
        Those that were told as numbers.
    constraint_errors : ndarray of shape (n, m), optional
    outputs : list of dict, optional
    reasons : list of str, optional
    constraint_names : list of str, optional
    """

    values: list[float]
    failed: list[bool]
    constraints: Array
    constraint_errors: Array | None = None
    outputs: list[Outputs] | None = None
    reasons: list[str | None] | None = None
    constraint_names: list[str] | None = None

    def take(self, rows: Sequence[int]) -> "Results":
        return Results(
            [self.values[at] for at in rows],
            [self.failed[at] for at in rows],
            self.constraints[list(rows)],
            None if self.constraint_errors is None else self.constraint_errors[list(rows)],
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
    earlier : dict
        The constraint values that stand for each id unless new ones are given.
    literal : bool
        Whether every name in a result is an output's, as it is for a host's data.
    """

    goal: Goal
    width: int | None
    names: list[str]
    params: Callable[[int], dict[str, Any] | None]
    earlier: Mapping[int, list[Any] | None] | None = None
    literal: bool = False

    def read(
        self, ids: Sequence[int], values: Any, constraints: Any, reason: Any, asked: bool = True
    ) -> Results:
        """The results for these ids. If they were ``asked`` for, a table may say which is which."""
        values = list(values) if isinstance(values, Iterator) else values
        owners, rows = list(ids), as_rows(self.goal, values, len(ids))
        if asked and not self.literal:
            named = ids if "id" in self.goal.space.parameters else ()
            own = [(self.params(id) or {}).get("id") for id in named]
            owners, rows = columns.owners(ids, values, rows, own)
        if owners == list(ids):
            return self._read(owners, values, rows, constraints, reason, asked)
        if constraints is not None or isinstance(reason, list | tuple):
            raise ValueError(
                f"values must be in the order of the ids {show(list(ids))} if constraints or "
                f"reasons come beside them, got {show(owners)}. Pass that column as what"
            )
        places = np.empty(len(ids), dtype=np.intp)  # an id may come more than once
        places[np.argsort(ids, kind="stable")] = np.argsort(owners, kind="stable")
        results = self._read(owners, values, rows, constraints, reason, asked)
        return results.take(places.tolist())

    def _read(
        self,
        ids: list[int],
        values: Any,
        rows: Rows | None,
        constraints: Any,
        reason: Any,
        asked: bool,
    ) -> Results:
        goal, n, outputs = self.goal, len(ids), None
        if rows is None:
            numbers, lone = inputs.read_values(values, n), np.isscalar(values)
            failed = [not math.isfinite(number) for number in numbers]
        else:
            if not self.literal:
                rows, told, reasons = columns.take_apart(goal, rows)
                if told is not None and constraints is not None:
                    raise ValueError(
                        "constraints must be left out, as values has constraint_ columns. "
                        "If those are outputs, pass literal=True"
                    )
                constraints, reason = told or constraints, reasons if reason is None else reason
            outputs = [self._outputs(id, row, asked, n) for id, row in zip(ids, rows, strict=True)]
            numbers = [goal.objective(row, next(iter(goal.objectives)))[0] for row in outputs]
            failed = [goal.fails(row) for row in outputs]
            if len(goal.objectives) > 1:
                numbers = np.where(failed, math.nan, numbers).tolist()
            lone = n == 1 and (
                frames.named_row(values) is not None or frames.length(values) is None
            )
            if not goal.named:  # the number is kept apart, unless there is more to say of it
                outputs = [
                    {k: v for k, v in row.items() if k != VALUE or type(v) is not float}
                    for row in outputs
                ]
        if constraints is None and self.earlier and self.width:
            constraints, lone = [self.earlier[id] for id in ids], False
        constraints, names = self._in_order(constraints, n)
        table, errors = self._constraints(constraints, failed, lone)
        reasons = None if reason is None else inputs.read_reasons(reason, n)
        return Results(numbers, failed, table, errors, outputs, reasons, names)

    def _constraints(
        self, given: Any, failed: list[bool], lone: bool
    ) -> tuple[Array, Array | None]:
        """A row of constraint values for each result, and one of their errors if any has one."""
        if not inputs.says_more(given):
            return inputs.read_constraints(given, failed, self.width, lone), None
        table, errors = (
            inputs.read_constraints(inputs.each(part, given), failed, self.width, lone)
            for part in (_number, error_of)
        )
        return table, np.where(np.isnan(errors), 0.0, errors)

    def _outputs(self, id: int, row: Mapping[str, Any] | None, asked: bool, n: int) -> Outputs:
        repeats = row and not self.goal.space.parameters.keys().isdisjoint(row)
        if asked and row and repeats and not self.literal:
            row = columns.without_params(self.goal, id, row, self.params(id) or {}, n > 1)
        return checked(self.goal, row, f"the result for id {id}" if asked else f"row {id}")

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
        prefix = "" if self.literal else CONSTRAINT
        rows = [row and {str(k).removeprefix(prefix): v for k, v in row.items()} for row in rows]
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


def _number(told: Any) -> Any:
    value = value_of(words.without_bound(told, "each of the constraints"))
    return math.nan if value is None else value
