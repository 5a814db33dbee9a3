"""Every result, in the order of arrival, as users read it."""

import math
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony import display
from abc_tell._colony.problem.headings import (
    CONSTRAINT,
    ERROR,
    output_headings,
    parameter_headings,
)
from abc_tell._colony.problem.measured import (
    Measured,
    Outputs,
    estimates,
    same_outputs,
    value_of,
)
from abc_tell._colony.reading.columns import CHEAP, LACKS
from abc_tell._colony.results.log import Log
from abc_tell._common.checks import Array, show, unknown

Mask = NDArray[np.bool_]

OUTSIDE = "it lies outside the space or its rules"


class History(Sequence[dict[str, Any]]):
    """A read-only sequence of rows, which ``pandas.DataFrame`` takes as it is.

    A row is a dict of:

    - ``id``, and each objective (``value`` unless they are named), or None if there is none;
    - ``status``, "ok" or "failed", and ``feasible``, as in `History.feasible`;
    - ``role``: "start", "scout", "enqueued", "repeat", "added", or the phase of its bee;
    - ``reason``: why it failed, or does not count;
    - the parameters (None where inactive), the other outputs, and ``constraint_0`` and so on;
    - a column such as ``mass ±`` for each output that has been told with its error.

    A parameter or an output that has the name of another column gets the prefix ``param_`` or
    ``output_``. The properties give the same as arrays.
    """

    def __init__(self, log: Log) -> None:
        self.follow(log)

    def follow(self, log: Log) -> None:
        """Show these results from here on.

        :meta private:
        """
        self._log, self._headings = log, parameter_headings(log.space.names)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.follow(state["_log"] if "_log" in state else Log.of_released(state))

    @property
    def headings(self) -> dict[str, str]:
        """The column of each parameter."""
        return dict(self._headings)

    @property
    def constraint_names(self) -> list[str]:
        """The names of the columns of `constraints`, if they were told with names."""
        return list(self._log.constraint_names)

    @property
    def margin_names(self) -> list[str]:
        """The constraint behind each column of `margins`."""
        return list(self._log.margin_names)

    @property
    def output_names(self) -> list[str]:
        """The objectives, the other declared outputs, and then all that a result has had."""
        return list(self._log.output_names)

    @property
    def ids(self) -> NDArray[np.int64]:
        """The id of each result."""
        return np.array(self._log.ids, dtype=np.int64)

    @property
    def x(self) -> Array:
        """A row of ``x`` for each result. A choice that is no longer offered is -1."""
        return self._log.x

    @property
    def values(self) -> Array:
        """The value of each result, or NaN if it has none. With several objectives, a row each."""
        values = self._log.values
        values[~np.isfinite(values).all(axis=1)] = np.nan
        return values if values.shape[1] > 1 else values[:, 0]

    @property
    def constraints(self) -> Array:
        """A row for each result of the constraint values that were told as numbers."""
        return self._log.constraints

    @property
    def margins(self) -> Array:
        """A row for each result, with a number for each comparison in the text constraints.

        It is at most zero where the comparison holds, and NaN where that is unknown.
        """
        return self._log.margins

    @property
    def failed(self) -> Mask:
        """Which results are failures. One that is only `incomplete` is none."""
        return self._log.scores().failed

    @property
    def incomplete(self) -> Mask:
        """Which results did not fail, but lack something that the problem declares."""
        scores = self._log.scores()
        gaps = np.isnan(np.hstack(scores[:3])).any(axis=1) & ~scores.failed
        gaps[gaps] = [self._gap(at) is not None for at in np.flatnonzero(gaps).tolist()]
        return np.asarray(gaps)

    @property
    def outside(self) -> Mask:
        """Which results lie outside today's space or rules, by more than rounding."""
        return self._log.among(self._log.outside)

    @property
    def cheap(self) -> Mask:
        """Which results ran below the last level of a `Fidelity`."""
        return self._log.cheap()

    @property
    def feasible(self) -> Mask:
        """Which results are valid, meet every constraint, and are neither `outside` nor `cheap`."""
        return self._log.feasible()

    @property
    def reasons(self) -> dict[int, str]:
        """The reasons that were told, by id."""
        return dict(self._log.reasons)

    @property
    def passed_over(self) -> dict[int, str]:
        """By id, why a valid result cannot be the best, whatever its value. See `cheap` too."""
        log = self._log
        rows = np.flatnonzero((self.outside & ~self.failed) | (self.incomplete & ~self.cheap))
        return {
            log.ids[at]: self._gap(at) or log.space.breach(log.x_at(at)) or OUTSIDE
            for at in rows.tolist()
        }

    def output(self, name: str) -> Array:
        """One output of each result, with NaN where it is missing, not finite or no number.

        A bound such as "<0.1" counts as its limit, or in an objective as the worst that it allows.
        """
        numbers = self._estimates(name)[0]
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def error(self, name: str) -> Array:
        """An output's standard errors: 0 where none was stated, infinite if it was not measured."""
        return self._estimates(name)[1]

    def curves(self, name: str) -> Array:
        """An output that is an array, with a row for each result and NaN where one has none."""
        told = [value_of(output) for output in self._column(name)]
        shapes = {np.squeeze(value).shape for value in told if isinstance(value, np.ndarray)}
        if len(shapes) > 1:
            raise ValueError(f"{name!r} must have one shape, got {show(sorted(shapes))}")
        curves = np.full((len(self), *next(iter(shapes), (0,))), np.nan)
        for at, value in enumerate(told):
            if isinstance(value, np.ndarray):
                curves[at] = np.squeeze(value)
        return curves

    def params(self, at: int) -> dict[str, Any]:
        """The active parameters of a row."""
        return self._log.params(at)

    def outputs(self, at: int) -> Outputs:
        """The outputs of a row, without errors. A parameter that the space has lost is one."""
        return self._log.shown(self._log.ids[at], self._log.values_at(at))

    def told(self, at: int) -> Outputs:
        """The outputs of a row as they were told, with each `Measured` and `UNMEASURED`."""
        return self._log.told(at)

    def told_constraints(self, at: int) -> list[Any]:
        """The `constraints` of a row as they were told."""
        return self._log.told_constraints(at)

    def lacks(self, at: int) -> list[str]:
        """What a row that did not fail has not measured, of all that the problem declares."""
        log = self._log
        if log.failed_at(at):
            return []
        told, errors = log.told(at), log.errors_at(at)[1]
        outputs = [name for name in log.declared if value_of(told.get(name)) is None]
        return outputs + [f"{CONSTRAINT}{k}" for k, error in enumerate(errors) if error == math.inf]

    def __len__(self) -> int:
        return len(self._log)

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
        return self._row(int(index) % len(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, History | list) or len(self) != len(other):
            return False
        pairs = zip(self, other, strict=True)
        return all(isinstance(theirs, dict) and same_outputs(row, theirs) for row, theirs in pairs)

    def _repr_html_(self) -> str:
        parameters = self._log.space.parameters

        def row(at: int) -> list[object]:
            cells = {key: "" if value is None else value for key, value in self[at].items()}
            texts = display.settings(parameters, self.params(at))
            return list((cells | dict(zip(self._headings.values(), texts, strict=True))).values())

        return display.box(display.excerpt(list(self[0]) if self else [], row, len(self), "result"))

    def __repr__(self) -> str:
        return f"<History of {len(self):,} results>"

    def _row(self, at: int) -> dict[str, Any]:
        log = self._log
        id, params, outputs, told = log.ids[at], log.params(at), self.outputs(at), log.told(at)
        columns = output_headings(log.output_names, self._headings.values(), log.declared)
        values, constraints = log.values_at(at), log.constraints_at(at)
        met = all(g <= 0 for g in (*constraints, *log.margins_at(at)))
        counts = id not in log.outside and not log.cheap_at(at)
        stated = {name: v.error for name, v in told.items() if isinstance(v, Measured)}
        return {
            "id": id,
            **{
                columns[name]: outputs[name] if math.isfinite(value) else None
                for name, value in zip(log.objectives, values, strict=True)
            },
            "status": "failed" if log.failed_at(at) else "ok",
            "feasible": all(map(math.isfinite, values)) and met and counts,
            "role": log.roles[at],
            "reason": log.reasons.get(id) or self._evident_reason(at),
            **{heading: params.get(name) for name, heading in self._headings.items()},
            **{
                columns[name]: _none_for_nan(outputs.get(name))
                for name in self.output_names[len(values) :]
            },
            **{f"{CONSTRAINT}{k}": _none_for_nan(g) for k, g in enumerate(constraints)},
            **{
                columns[name] + ERROR: stated.get(name, outputs.get(name + ERROR))
                for name in log.with_errors
                if name + ERROR not in log.declared
            },
        }

    def _column(self, name: str) -> list[Any]:
        log = self._log
        if name not in log.output_names:
            raise ValueError(unknown("output", name, log.output_names))
        return [(log.former(id) | log.outputs.get(id, {})).get(name) for id in log.ids]

    def _estimates(self, name: str) -> Array:
        """An output's numbers and their errors, as two rows."""
        if name not in self._log.objectives:
            return estimates(self._column(name))[:2]
        scores, column = self._log.scores(), self._log.objectives.index(name)
        return np.array([scores.values[:, column], scores.errors[:, column]])

    def _gap(self, at: int) -> str | None:
        """Why a row is incomplete, if it is."""
        if lacking := self.lacks(at):
            return LACKS + ", ".join(lacking)
        links = zip(self._log.margin_names, self._log.errors_at(at)[2], strict=True)
        unsettled = next((text for text, error in links if error == math.inf), None)
        return unsettled and f"its bound leaves open whether {unsettled}"

    def _evident_reason(self, at: int) -> str | None:
        log = self._log
        for name, value in zip(log.objectives, log.values_at(at), strict=True):
            if math.isinf(value):
                told = value_of(log.told(at).get(name, value))  # it may be a bound
                return f"{name if log.named else 'the value'} was {told}"
        for name in log.matched if log.failed_at(at) else ():
            curve = value_of(log.told(at).get(name))
            if isinstance(curve, np.ndarray) and not np.isfinite(curve).all():
                return f"{name} was not finite at position {np.isfinite(curve).argmin()}"
        if log.failed_at(at):
            return None
        reasons = [self._gap(at) or OUTSIDE * (log.ids[at] in log.outside)]
        if log.space.fidelity is not None and log.cheap_at(at):
            reasons.append(CHEAP + log.space.names[log.space.fidelity])
        return "; ".join(filter(None, reasons)) or None


def _none_for_nan(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
