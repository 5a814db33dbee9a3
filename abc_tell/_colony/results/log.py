"""The store of results: what was reported, and how today's goal judges it."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.problem.goal import VALUE, Goal, Scores
from abc_tell._colony.problem.match import MISFIT
from abc_tell._colony.problem.measured import UNMEASURED, Measured, Outputs, value_of
from abc_tell._colony.problem.transfer import Kept, below_last_level, params_of
from abc_tell._common.checks import Array

_SMALLEST_LOT = 256  # coordinates that are worth the overhead of an array of their own


@dataclass
class Records:
    """What was reported, and nothing that is derived from it. Dicts and sets are by id.

    Attributes
    ----------
    values : ndarray
        Each result's number, if the run names no outputs; otherwise unused.
    constraints, constraint_errors
        Those that were told as numbers, and the errors of results that state any.
    kept, outside
        The values that ``x`` cannot hold, and the ids beyond the space. Both cover open
        candidates too.
    """

    ids: list[int]
    roles: list[str]
    x: Array
    values: Array
    constraints: Array
    constraint_errors: dict[int, list[float]] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)
    outputs: dict[int, Outputs] = field(default_factory=dict)
    kept: dict[int, Kept] = field(default_factory=dict)
    outside: set[int] = field(default_factory=set)
    constraint_names: list[str] = field(default_factory=list)

    def forget(self, id: int) -> None:
        """Drop what the dicts hold of a result."""
        for told in self.constraint_errors, self.reasons, self.outputs:
            told.pop(id, None)


class Log:
    """`Records` with their `Scores`, in columns that are cheap to append to. It only grows.

    Attributes
    ----------
    declared, matched : list of str
        The outputs that a result must hold, and those of them that have a target.
    width : int
        The number of constraints that are told as numbers.
    errors : dict
        The row of `Scores.errors` of each id that has any.
    output_names, with_errors : dict
        As sets in the order of appearance: all outputs, and those that have had an error.
    """

    def __init__(self, goal: Goal) -> None:
        self.space, self.named, self.objectives = goal.space, goal.named, list(goal.objectives)
        self.declared, self.matched = list(goal.outputs), list(goal.match)
        self.margin_names = list(goal.links)
        self.constraint_names: list[str] = []
        self.ids, self._rows = array("q"), array("d")
        self._lots: list[Array] = []  # the latest rows of x, which are copied only when read
        self._values, self._constraints, self._margins = array("d"), array("d"), array("d")
        self.width = 0
        self.roles: list[str] = []
        self.reasons: dict[int, str] = {}
        self.outputs: dict[int, Outputs] = {}
        self.errors: dict[int, list[float]] = {}
        self.kept: dict[int, Kept] = {}
        self.outside: set[int] = set()
        self.output_names = dict.fromkeys([*goal.objectives, *goal.outputs])
        self.with_errors: dict[str, None] = {}

    @classmethod
    def of(cls, records: Records, goal: Goal) -> Self:
        """The records as the goal judges them."""
        log, ids, n = cls(goal), records.ids, len(records.ids)
        log.reasons, log.kept, log.outside = records.reasons, records.kept, records.outside
        log.constraint_names = records.constraint_names
        if goal.named or records.outputs or records.kept or records.constraint_errors:
            outputs = [records.outputs.get(id, {}) for id in ids]
            exact = [0.0] * records.constraints.shape[1]
            errors = np.array([records.constraint_errors.get(id, exact) for id in ids])
            told = with_values(goal, outputs, records.values.tolist())
            scores = goal.scores(
                told, records.x, records.constraints, errors.reshape(n, len(exact))
            )
            log.append_scored(ids, "", records.x, outputs, scores)
        else:
            log.append(ids, "", records.x, records.values.tolist(), records.constraints)
        log.roles = records.roles
        return log

    @classmethod
    def of_released(cls, state: dict[str, Any]) -> Self:
        """From the attributes of a history that a release has pickled, when it held all this."""
        log = cls(Goal(state["_space"]))
        for name, value in state.items():
            name = "_rows" if name == "_x" else name
            setattr(log, name if name in vars(log) else name.removeprefix("_"), value)
        log.declared = list(log.objectives)  # it did not know which other outputs were declared
        return log

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def x(self) -> Array:
        return self._table(self._x(), len(self.space.names))

    @property
    def values(self) -> Array:
        return self._table(self._values, len(self.objectives))

    @property
    def constraints(self) -> Array:
        return self._table(self._constraints, self.width)

    @property
    def margins(self) -> Array:
        return self._table(self._margins, len(self.margin_names))

    def scores(self) -> Scores:
        errors = np.zeros((len(self), len(self.objectives) + self.width + len(self.margin_names)))
        if self.errors:
            errors[self.among(self.errors)] = list(self.errors.values())
        return Scores(self.values, self.constraints, self.margins, errors)

    def among(self, ids: Any) -> NDArray[np.bool_]:
        """Which rows have one of these ids."""
        return np.isin(np.array(self.ids, dtype=np.int64), list(ids))

    def cheap(self) -> NDArray[np.bool_]:
        return below_last_level(self.space, self.x)

    def feasible(self) -> NDArray[np.bool_]:
        met = (self.constraints <= 0).all(axis=1) & (self.margins <= 0).all(axis=1)
        valid = np.isfinite(self.values).all(axis=1)
        return np.asarray(valid & met & ~self.among(self.outside) & ~self.cheap())

    def cheap_at(self, at: int) -> bool:
        return bool(below_last_level(self.space, self.x_at(at)[None])[0])

    def x_at(self, at: int) -> Array:
        return np.array(self._row(self._x(), at))

    def values_at(self, at: int) -> list[float]:
        return self._row(self._values, at)

    def constraints_at(self, at: int) -> list[float]:
        return self._row(self._constraints, at)

    def margins_at(self, at: int) -> list[float]:
        return self._row(self._margins, at)

    def errors_at(self, at: int) -> tuple[list[float], list[float], list[float]]:
        """Those of the objectives, of the constraints that are told as numbers, and of margins."""
        first, second = len(self.objectives), len(self.objectives) + self.width
        errors = self.errors.get(self.ids[at]) or [0.0] * (second + len(self.margin_names))
        return errors[:first], errors[first:second], errors[second:]

    def failed_at(self, at: int) -> bool:
        pairs = zip(self.values_at(at), self.errors_at(at)[0], strict=True)
        return any(not math.isfinite(value) and error < math.inf for value, error in pairs)

    def params(self, at: int) -> dict[str, Any]:
        return params_of(self.space, self.x_at(at), self.kept.get(self.ids[at]))

    def former(self, id: int) -> Kept:
        """The values of parameters that the space has lost."""
        kept = self.kept.get(id, {})
        return {name: kept[name] for name in kept if name not in self.space.parameters}

    def told(self, at: int) -> Outputs:
        """The outputs of a row as they were told."""
        value = {} if self.named else {VALUE: self.values_at(at)[0]}
        return value | self.outputs.get(self.ids[at], {})

    def told_constraints(self, at: int) -> list[Any]:
        return with_errors(self.constraints_at(at), self.errors_at(at)[1])

    def shown(self, id: int, values: Sequence[float]) -> Outputs:
        """The outputs of an id that has these objectives. Only a matched one is a NumPy array."""
        told = self.former(id) | self.outputs.get(id, {})
        shown = {name: value_of(output) for name, output in told.items()}
        for name, value in shown.items():
            if isinstance(value, np.ndarray) and name not in self.matched:
                shown[name] = value.tolist()
        if self.matched:
            misfit = values[self.objectives.index(MISFIT)]
            return {MISFIT: misfit} | shown | {MISFIT: misfit}
        return shown if self.named else {VALUE: values[0]} | shown

    def append(
        self, ids: list[int], role: str, x: Array, values: list[float], constraints: Array
    ) -> None:
        """Add results that are nothing but numbers."""
        if constraints.size:
            if not self.width:  # all results so far were failures
                self.width = constraints.shape[1]
                self._constraints = array("d", [math.nan]) * (len(self) * self.width)
            self._constraints.frombytes(constraints.tobytes())
        self.ids.fromlist(ids)
        self._values.fromlist(values)
        if x.size < _SMALLEST_LOT:
            (self._x() if self._lots else self._rows).frombytes(x.tobytes())
        else:
            self._lots.append(x)
        self.roles += [role] * len(ids)

    def append_scored(
        self, ids: list[int], role: str, x: Array, outputs: Sequence[Outputs], scores: Scores
    ) -> None:
        """Add results with their outputs."""
        self.append(ids, role, x, scores.values.ravel().tolist(), scores.constraints)
        self._margins.frombytes(scores.margins.tobytes())
        for at in np.flatnonzero(scores.errors.any(axis=1)):
            self.errors[ids[at]] = scores.errors[at].tolist()
        for id, told in zip(ids, outputs, strict=True):
            if told:
                self.outputs[id] = told
                self.output_names.update(dict.fromkeys(told))
                self.with_errors |= {k: None for k, v in told.items() if isinstance(v, Measured)}
            if id in self.kept:
                self.output_names.update(dict.fromkeys(self.former(id)))

    def records(self) -> Records:
        """A copy that can be changed, as long as each result's dicts are replaced whole."""
        first = len(self.objectives)
        errors = {id: row[first : first + self.width] for id, row in self.errors.items()}
        return Records(
            self.ids.tolist(),
            list(self.roles),
            self.x,
            self.values[:, 0],
            self.constraints,
            {id: row for id, row in errors.items() if any(row)},
            dict(self.reasons),
            dict(self.outputs),
            dict(self.kept),
            set(self.outside),
            list(self.constraint_names),
        )

    def _x(self) -> "array[float]":
        lots, self._lots = self._lots, []
        for lot in lots:
            self._rows.frombytes(lot.tobytes())
        return self._rows

    def _table(self, column: "array[float]", width: int) -> Array:
        return np.array(column).reshape(len(self), width)

    def _row(self, column: "array[float]", at: int) -> list[float]:
        size, at = len(column) // len(self), at % len(self)
        return column[at * size : (at + 1) * size].tolist()


def with_values(goal: Goal, outputs: Sequence[Outputs], values: list[float]) -> Sequence[Outputs]:
    """The outputs as told. A run that names none keeps its plain numbers apart from them."""
    if goal.named:
        return outputs
    return [{VALUE: value} | told for value, told in zip(values, outputs, strict=True)]


def with_errors(values: list[float], errors: list[float]) -> list[Any]:
    """Constraint values as they were told."""
    return [
        UNMEASURED if error == math.inf else Measured(value, error) if error else value
        for value, error in zip(values, errors, strict=True)
    ]
