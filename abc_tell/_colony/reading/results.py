"""Results as ``tell``, ``add`` and ``correct`` get them, checked and in one form."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal, Outputs
from abc_tell._colony.reading import columns, frames, inputs
from abc_tell._colony.reading.outputs import Rows, as_rows, checked
from abc_tell._common.checks import Array, show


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
    earlier : dict
        The constraint values that stand for each id unless new ones are given.
    """

    goal: Goal
    width: int | None
    names: list[str]
    params: Callable[[int], dict[str, Any] | None]
    earlier: Mapping[int, Array] | None = None

    def read(
        self, ids: Sequence[int], values: Any, constraints: Any, reason: Any, asked: bool = True
    ) -> Results:
        """The results for these ids. If they were ``asked`` for, a table may say which is which."""
        values = list(values) if isinstance(values, Iterator) else values
        owners, rows = list(ids), as_rows(self.goal, values, len(ids))
        if asked:
            owners, rows = columns.owners(ids, values, rows)
        if owners == list(ids):
            return self._read(owners, values, rows, constraints, reason, asked)
        if constraints is not None or isinstance(reason, list | tuple):
            raise ValueError(
                f"values must be in the order of the ids {show(list(ids))} if constraints or "
                f"reasons come beside them, got {show(owners)}. Pass that column as what"
            )
        places = {id: at for at, id in enumerate(owners)}
        results = self._read(owners, values, rows, constraints, reason, asked)
        return results.take([places[id] for id in ids])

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
            numbers = inputs.read_values(values, n)
        else:
            rows, told, reasons = columns.take_apart(goal, rows)
            if told is not None and constraints is not None:
                raise ValueError("constraints must be left out, as values has constraint_ columns")
            constraints, reason = told or constraints, reasons if reason is None else reason
            outputs = [self._outputs(id, row, asked, n) for id, row in zip(ids, rows, strict=True)]
            table = goal.values(outputs)
            valid = np.isfinite(table).all(axis=1) | (table.shape[1] == 1)
            numbers = np.where(valid, table[:, 0], np.nan).tolist()
            values = numbers[0] if n == 1 and frames.named_row(values) is not None else numbers
            if not goal.named:
                outputs = [{k: v for k, v in row.items() if k != VALUE} for row in outputs]
        if constraints is None and self.earlier and self.width:
            known = (self.earlier[id] for id in ids)
            constraints, values = [None if np.isnan(g).all() else g for g in known], numbers
        constraints, names = self._in_order(constraints, n)
        table = inputs.read_constraints(constraints, numbers, self.width, values)
        reasons = None if reason is None else inputs.read_reasons(reason, n)
        return Results(numbers, table, outputs, reasons, names)

    def _outputs(self, id: int, row: Mapping[str, Any] | None, asked: bool, n: int) -> Outputs:
        if asked and row and not self.goal.space.parameters.keys().isdisjoint(row):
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
        rows = [
            row and {str(k).removeprefix(columns.PREFIX): v for k, v in row.items()} for row in rows
        ]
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
