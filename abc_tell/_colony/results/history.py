"""Every result, in the order of arrival."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony import display
from abc_tell._colony.problem.goal import VALUE, Goal, Outputs
from abc_tell._colony.problem.headings import output_headings, parameter_headings
from abc_tell._colony.problem.transfer import Kept, params_of
from abc_tell._common.checks import Array, show, unknown
from abc_tell._space.space import Space

OUTSIDE = "it lies outside the space or its rules"
_SMALLEST_LOT = 256  # coordinates that are worth the overhead of an array of their own


@dataclass
class Records:
    """What was reported, and nothing that is derived from it. Dicts and sets are by id.

    Attributes
    ----------
    values : ndarray
        Each result's number, if the run names no outputs; otherwise unused.
    constraints : ndarray
        Those that were told as numbers.
    kept, outside
        The values that ``x`` cannot hold, and the ids beyond the space. Both cover open
        candidates too.
    """

    ids: list[int]
    roles: list[str]
    x: Array
    values: Array
    constraints: Array
    reasons: dict[int, str] = field(default_factory=dict)
    outputs: dict[int, Outputs] = field(default_factory=dict)
    kept: dict[int, Kept] = field(default_factory=dict)
    outside: set[int] = field(default_factory=set)
    constraint_names: list[str] = field(default_factory=list)


class History(Sequence[dict[str, Any]]):
    """A read-only sequence of rows, which ``pandas.DataFrame`` takes as it is.

    A row is a dict of ``id``, each objective (``value`` unless they are named; None for a failure),
    ``status`` ("ok" or "failed"), ``feasible``, ``role``, ``reason``, the parameters (None where
    inactive), the other outputs, and ``constraint_0`` and so on. A parameter or an output that has
    the name of another column gets the prefix ``param_`` or ``output_``. The properties give the
    same as arrays.

    Attributes
    ----------
    headings : dict
        The column of each parameter.
    constraint_names : list of str
        The names of the columns of `constraints`, if they were told with names.
    margin_names : list of str
        The constraint behind each column of `margins`.
    """

    def __init__(self, space: Space, goal: Goal | None = None) -> None:
        goal = goal or Goal(space, None, None)
        self._space, self._named, self._objectives = space, goal.named, list(goal.objectives)
        self.headings = parameter_headings(space.names)
        self.constraint_names: list[str] = []
        self.margin_names = list(goal.links)
        self._ids, self._rows = array("q"), array("d")
        self._lots: list[Array] = []  # the latest rows of x, which are copied only when read
        self._values, self._constraints, self._margins = array("d"), array("d"), array("d")
        self._width = 0  # the number of constraints
        self._roles: list[str] = []
        self._reasons: dict[int, str] = {}
        self._outputs: dict[int, Outputs] = {}
        self._kept: dict[int, Kept] = {}
        self._outside: set[int] = set()
        self._output_names = dict.fromkeys(goal.outputs)  # a set in the order of appearance

    def __setstate__(self, state: dict[str, Any]) -> None:
        History.__init__(self, state["_space"])  # an older pickle lacks some attributes
        vars(self).update({"_rows" if name == "_x" else name: v for name, v in state.items()})

    @property
    def ids(self) -> NDArray[np.int64]:
        """The id of each result."""
        return np.array(self._ids, dtype=np.int64)

    @property
    def x(self) -> Array:
        """A row of ``x`` for each result. A choice that is no longer offered is -1."""
        return np.array(self._x).reshape(len(self), len(self._space.names))

    @property
    def values(self) -> Array:
        """The value of each result, or NaN for a failure. With several objectives, a row each."""
        values = self._table()
        values[~np.isfinite(values).all(axis=1)] = np.nan
        return values if len(self._objectives) > 1 else values[:, 0]

    @property
    def constraints(self) -> Array:
        """A row for each result of the constraint values that were told as numbers."""
        return np.array(self._constraints).reshape(len(self), self._width)

    @property
    def margins(self) -> Array:
        """A row for each result, with a number for each comparison in the text constraints.

        It is at most zero where the comparison holds, and NaN where that is unknown.
        """
        return np.array(self._margins).reshape(len(self), len(self.margin_names))

    @property
    def outside(self) -> NDArray[np.bool_]:
        """Which results lie outside today's space or rules."""
        return np.isin(self.ids, list(self._outside))

    @property
    def feasible(self) -> NDArray[np.bool_]:
        """Which results are valid, meet every constraint, and are not `outside`."""
        met = (self.constraints <= 0).all(axis=1) & (self.margins <= 0).all(axis=1)
        return np.isfinite(self._table()).all(axis=1) & met & ~self.outside

    @property
    def output_names(self) -> list[str]:
        """The objectives, the constrained outputs, and then all others that a result has had."""
        return list(self._output_names)

    def output(self, name: str) -> Array:
        """One output of each result, with NaN where it is missing, not finite or no number."""
        if name not in self._output_names:
            raise ValueError(unknown("output", name, self._output_names))
        if name in self._objectives:
            numbers = self._table()[:, self._objectives.index(name)]
        else:
            told = (self.outputs(at).get(name) for at in range(len(self)))
            numbers = np.array([v if isinstance(v, int | float) else None for v in told], float)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def params(self, at: int) -> dict[str, Any]:
        """The active parameters of a row."""
        return params_of(self._space, self._row(self._x, at), self._kept.get(self._ids[at]))

    def outputs(self, at: int) -> Outputs:
        """The outputs of a row. A parameter that the space has lost counts as one."""
        id = self._ids[at]
        value = {} if self._named else {VALUE: self._values[at]}
        return value | self._former(id) | self._outputs.get(id, {})

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        if not isinstance(index, int | np.integer):
            raise TypeError(f"history takes a row number or a slice, got {show(index)}")
        if not -len(self) <= index < len(self):
            raise IndexError(f"history has {len(self):,} rows, got the row number {index}")
        at = int(index) % len(self)
        id, params, outputs = self._ids[at], self.params(at), self.outputs(at)
        columns = output_headings(self._output_names, self.headings.values())
        values, constraints = self._row(self._values, at), self._row(self._constraints, at)
        valid = all(map(math.isfinite, values))
        met = all(g <= 0 for g in (*constraints, *self._row(self._margins, at)))
        return {
            "id": id,
            **{
                columns[name]: value if math.isfinite(value) else None
                for name, value in zip(self._objectives, values, strict=True)
            },
            "status": "ok" if valid else "failed",
            "feasible": valid and met and id not in self._outside,
            "role": self._roles[at],
            "reason": self._reasons.get(id) or self._evident_reason(at),
            **{heading: params.get(name) for name, heading in self.headings.items()},
            **{
                columns[name]: _none_for_nan(outputs.get(name))
                for name in self.output_names[len(values) :]
            },
            **{f"constraint_{k}": _none_for_nan(g) for k, g in enumerate(constraints)},
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History | list) and list(self) == list(other)

    def _repr_html_(self) -> str:
        return display.history(self)

    def __repr__(self) -> str:
        return f"<History of {len(self):,} results>"

    @property
    def _x(self) -> "array[float]":
        lots, self._lots = self._lots, []
        for lot in lots:
            self._rows.frombytes(lot.tobytes())
        return self._rows

    def _table(self) -> Array:
        return np.array(self._values).reshape(len(self), len(self._objectives))

    def _row(self, column: "array[float]", at: int) -> list[float]:
        size, at = len(column) // len(self), at % len(self)
        return column[at * size : (at + 1) * size].tolist()

    def _former(self, id: int) -> Kept:
        kept = self._kept.get(id, {})
        return {name: kept[name] for name in kept if name not in self._space.parameters}

    def _unmeasured(self, at: int) -> list[str]:
        """The objectives that a result lacks only because it is older than they are."""
        outputs = self._outputs.get(self._ids[at], {}) if self._named else {}
        measured = any(isinstance(v, int | float) and math.isfinite(v) for v in outputs.values())
        pairs = zip(self._objectives, self._row(self._values, at), strict=True)
        lacking = [name for name, value in pairs if not math.isfinite(value)]
        return lacking if measured and outputs.keys().isdisjoint(lacking) else []

    def _evident_reason(self, at: int) -> str | None:
        for name, value in zip(self._objectives, self._row(self._values, at), strict=True):
            if math.isinf(value):
                return f"{name if self._named else 'the value'} was {value}"
        if lacking := self._unmeasured(at):
            return f"it has no {lacking[0]}"
        return OUTSIDE if self._ids[at] in self._outside else None

    def _append(
        self, ids: list[int], role: str, x: Array, values: list[float], constraints: Array
    ) -> None:
        if constraints.size:
            if not self._width:  # all results so far were failures
                self._width = constraints.shape[1]
                self._constraints = array("d", [math.nan]) * (len(self) * self._width)
            self._constraints.frombytes(constraints.tobytes())
        self._ids.fromlist(ids)
        self._values.fromlist(values)
        if x.size < _SMALLEST_LOT:
            (self._x if self._lots else self._rows).frombytes(x.tobytes())
        else:
            self._lots.append(x)
        self._roles += [role] * len(ids)

    def _annotate(self, ids: list[int], outputs: Sequence[Outputs], margins: Array) -> None:
        """Give the rows that were last appended their outputs and margins."""
        self._margins.frombytes(margins.tobytes())
        for id, result in zip(ids, outputs, strict=True):
            if result:
                self._outputs[id] = result
                self._output_names.update(dict.fromkeys(result))
            if id in self._kept:
                self._output_names.update(dict.fromkeys(self._former(id)))

    def _records(self) -> Records:
        """A copy that can be changed, as long as each result's dicts are replaced whole."""
        return Records(
            self._ids.tolist(),
            list(self._roles),
            self.x,
            self._table()[:, 0],
            self.constraints,
            dict(self._reasons),
            dict(self._outputs),
            dict(self._kept),
            set(self._outside),
            list(self.constraint_names),
        )

    def _fill(self, records: Records, goal: Goal) -> None:
        """Put records into an empty history, and judge them by the goal."""
        ids = records.ids
        outputs = [records.outputs.get(id, {}) for id in ids]
        values = goal.values(outputs) if goal.named else records.values
        self._reasons, self._kept, self._outside = records.reasons, records.kept, records.outside
        self.constraint_names = records.constraint_names
        self._append(ids, "", records.x, values.ravel().tolist(), records.constraints)
        self._roles = records.roles
        if goal.named or records.outputs or records.kept:
            self._annotate(ids, outputs, goal.margins(outputs, records.x))


def _none_for_nan(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
