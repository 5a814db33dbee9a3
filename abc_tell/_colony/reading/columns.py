"""What a result's named columns hold beside outputs: its id, parameters, constraints, reason."""

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.headings import (
    CONSTRAINT,
    ERROR,
    RESULT_COLUMNS,
    output_headings,
    parameter_headings,
)
from abc_tell._colony.problem.match import MISFIT
from abc_tell._colony.problem.measured import UNMEASURED, Measured, value_of
from abc_tell._colony.reading import frames
from abc_tell._colony.reading.outputs import Rows
from abc_tell._common.checks import show
from abc_tell._space.parameters import Choice, Float, Parameter, position

LACKS = "it has no "  # begins the reason of a result that lacks outputs
CHEAP = "it ran at a cheap level of "  # begins the last part of one, before the Fidelity's name
_ROUNDING = 1e-3  # a table that has been through a spreadsheet keeps about four digits
_OF_RANGE = 0.05  # a larger difference is another setting, unless it is just that rounding


class Parts(NamedTuple):
    """Rows taken apart. ``constraints`` and ``reasons`` are None if no row has any."""

    outputs: Rows
    constraints: list[Any] | None
    reasons: list[str | None] | None


def owners(
    ids: Sequence[int], values: Any, rows: Rows | None, own: list[Any]
) -> tuple[list[int], Rows | None]:
    """The id of each result in the order given, and the rows without their column ``id``.

    Dicts whose "id" names none of the candidates keep it, as an output of the simulator's own.
    ``own`` has each candidate's value of a parameter "id", if there is one. A column that holds
    those values names the candidates by them.
    """
    if getattr(getattr(values, "index", None), "name", None) == "id":
        labels = list(values.index)
    elif rows and any(row and "id" in row for row in rows):
        labels = [row.get("id") if row else None for row in rows]
    else:
        return list(ids), rows
    labels = [*map(_whole, labels)]
    if own and not any(row and "param_id" in row for row in rows or ()):
        labels = _by_parameter(labels, [*map(_whole, own)], ids)
    given = [label for label in labels if label is not None]
    unnamed = list(ids)
    for label in given:
        if isinstance(label, Real) and label in unnamed:
            unnamed.remove(int(label))  # type: ignore[call-overload]
    if len(unnamed) == len(ids) and frames.has_keys(values):
        return list(ids), rows
    if len(labels) != len(ids) or len(unnamed) + len(given) != len(ids):
        raise ValueError(
            f"the 'id' column must hold the candidates' ids {show(list(ids))}, got {show(given)}"
        )
    rest = iter(unnamed)
    bare = rows and [row and (row if frames.is_history(row) else _less(row, "id")) for row in rows]
    return [next(rest) if label is None else int(label) for label in labels], bare


def _whole(label: Any) -> Any:
    return int(label) if isinstance(label, str) and label.strip().isdecimal() else label


def _by_parameter(labels: list[Any], own: list[Any], ids: Sequence[int]) -> list[Any]:
    """The ids of the candidates that have these values, or the labels if one of them has none."""
    left, found = list(ids), list[int | None]()
    for label in labels:
        if label is None:
            found.append(None)
        elif label in own:
            found.append(left.pop(at := own.index(label)))
            del own[at]
        else:
            return labels
    return found


def take_apart(goal: Goal, rows: Rows) -> Parts:
    """Tell outputs from ``constraint_`` columns, and from what a history adds to them."""
    outputs: Rows = []
    constraints, reasons = [], []
    for row in rows:
        row, reason = row and _with_errors(goal, row), None
        told = [k for k in row or () if str(k).startswith(CONSTRAINT) and k not in goal.outputs]
        constraints.append(
            {k.removeprefix(CONSTRAINT): row[k] for k in told} if row and told else None
        )
        row = row and _less(row, *told)
        if row and frames.is_history(row):
            reason = row.get("reason") if row["status"] == "failed" else None
            row = _from_history(goal, row)
        outputs.append(row)
        reasons.append(reason if isinstance(reason, str) else None)
    table: list[Any] = constraints
    if all(name.isdigit() for row in constraints for name in row or ()):  # positions are no names
        table = [row and [row[k] for k in sorted(row, key=int)] for row in constraints]
    return Parts(outputs, table if any(table) else None, reasons if any(reasons) else None)


def without_params(
    goal: Goal, id: int, row: Mapping[str, Any], params: Mapping[str, Any], strict: bool
) -> Mapping[str, Any]:
    """Drop the parameters that a result repeats. Other values in a batch would mean a mix-up."""
    repeated = row.keys() & goal.space.parameters.keys() - {VALUE}
    known, parameters = repeated & params.keys(), goal.space.parameters
    differing = {name for name in known if not _alike(row[name], params[name], parameters[name])}
    if differing and strict:
        name = min(differing)
        raise ValueError(
            f"the result for id {id} must be that of {name}={show(params[name])}, got "
            f"{show(row[name])}. Keep the order of the candidates or give an 'id' column; "
            "if it ran with another setting, amend() it first"
        )
    return _less(row, *repeated - differing)


def split_table(goal: Goal, table: Any) -> tuple[list[dict[str, Any]], Rows]:
    """The points and the results in one table, such as a run's history."""
    table = list(table) if isinstance(table, Iterator) else table
    if isinstance(table, Mapping) and (n := _results_in(goal, table)) is not None:
        table = frames.dict_rows(table, n)
    rows = frames.named_rows(table, goal.outputs)
    if rows is None and not (isinstance(table, Sequence) and not table):
        raise TypeError(
            f"add needs values, or one table with the parameters and the outputs, got {show(table)}"
        )
    headings = parameter_headings(goal.space.names)
    points, results = [], Rows()
    for row in rows or ():
        found = {n: h if h in row or n == VALUE else n for n, h in headings.items()}
        points.append({name: row[column] for name, column in found.items() if column in row})
        results.append(_less(row, *found.values()))
    return points, results


def foreign_level(goal: Goal, reason: object) -> str | None:
    """The `Fidelity` that the reason in another run's history names, if this space lacks it."""
    name = str(reason).partition(CHEAP)[2]
    return name if name and name not in goal.space.parameters else None


def lacking_by(reason: object) -> list[str]:
    """The outputs that the reason in a history says a result lacks."""
    first = str(reason).partition(f"; {CHEAP}")[0]
    return first.removeprefix(LACKS).split(", ") if first.startswith(LACKS) else []


def refuse_foreign_level(goal: Goal, reason: object) -> None:
    """A cheap result would pass for a real one."""
    if (name := foreign_level(goal, reason)) is not None:
        raise ValueError(
            f"a result must be a real one, got one at a cheap level of {show(name)}, which this "
            "run lacks. Leave out such rows, or revise the run to have that level"
        )


def _from_history(goal: Goal, row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of a history under the names that it was told with."""
    refuse_foreign_level(goal, row.get("reason"))
    headings = parameter_headings(goal.space.names)
    bare = [str(column).removeprefix("output_") for column in row]
    names = {h: n for n, h in output_headings([*goal.outputs, *bare], headings.values()).items()}
    names |= {heading: name for name, heading in headings.items()}
    told = {
        names.get(column, column): value
        for column, value in row.items()
        if column == VALUE or (column not in RESULT_COLUMNS and column != headings.get(VALUE))
    }
    if goal.match:
        told.pop(MISFIT, None)
    if row["status"] != "failed":
        lacking = lacking_by(row.get("reason"))
        gaps = [name for name in told if name in goal.essential or name in lacking]
        told |= {name: UNMEASURED for name in gaps if frames.is_blank(told[name])}
    return {name: v for name, v in told.items() if name in goal.outputs or not frames.is_blank(v)}


def _with_errors(goal: Goal, row: Mapping[str, Any]) -> Mapping[str, Any]:
    """A row in which a column such as "mass ±" has joined the one whose errors it holds."""
    columns = [k for k in row if str(k).endswith(ERROR) and k.removesuffix(ERROR) in row]
    columns = [k for k in columns if k not in goal.outputs]
    stated = {k.removesuffix(ERROR): row[k] for k in columns if not frames.is_blank(row[k])}
    joined = {name: Measured(row[name], error) for name, error in stated.items()}
    return _less({**row, **joined}, *columns) if columns else row


def _results_in(goal: Goal, table: Mapping[str, Any]) -> int | None:
    """The length of a dict of columns. None for a dict of one result, which may hold a curve."""
    name = goal.outputs[0]
    n = frames.length(table.get(name))
    if n and name in goal.match and goal.match[name].known.size > 1:
        first = value_of(frames.items(table[name])[0])
        return n if first is None or np.size(first) == goal.match[name].known.size else None
    return n


def _less(row: Mapping[str, Any], *names: str) -> Mapping[str, Any]:
    return {name: value for name, value in row.items() if name not in names} if names else row


def _alike(told: Any, asked: Any, parameter: Parameter) -> bool:
    if frames.is_blank(told) or told is asked:
        return True
    if not (isinstance(told, Real) and isinstance(asked, Real)):
        return str(told) == str(asked)
    if not math.isclose(told, asked, rel_tol=_ROUNDING):
        return False
    if isinstance(parameter, Choice):
        return position(parameter, told) in (None, position(parameter, asked))
    if isinstance(parameter, Float) and told == float(f"{asked:.4g}"):
        return True
    width = parameter.high - parameter.low
    return not width or abs(float(told) - float(asked)) <= _OF_RANGE * width
