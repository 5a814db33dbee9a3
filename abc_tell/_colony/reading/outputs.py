"""Read results that come as named outputs."""

import math
from collections.abc import Mapping, Set
from decimal import Decimal
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal, Outputs
from abc_tell._colony.reading import frames
from abc_tell._colony.reading.inputs import read_numbers
from abc_tell._common.checks import show

Rows = list[Mapping[str, Any] | None]

_LARGEST_INT = 2**63


def as_rows(goal: Goal, given: Any, n: int) -> Rows | None:
    """Each of ``n`` results as a mapping, or None for a failure. None for plain values."""
    rows = _with_names(goal, given, n)
    if rows is None:
        return _from_numbers(goal, given, n) if goal.named else None
    if len(rows) != n:
        raise ValueError(f"values must hold {n}, one for each candidate, got {len(rows)}")
    return rows


def checked(goal: Goal, row: Mapping[str, Any] | None, context: str) -> Outputs:
    """One result's outputs as plain numbers and text. A failure need not have them all."""
    if row is None:
        return {}
    outputs = {}
    for name, value in row.items():
        if not isinstance(name, str) or not name:
            raise TypeError(f"{context} must have non-empty strings for names, got {show(name)}")
        outputs[str(name)] = plain_output(value, f"{context}: {name!r}", name in goal.outputs)
    failed = any(not math.isfinite(outputs.get(name, 0.0)) for name in goal.objectives)
    for name in () if failed else goal.outputs:
        if name not in outputs:
            raise ValueError(f"{context} must have the output {name!r}, {_instead(name, outputs)}")
    return outputs


def plain_output(value: Any, context: str, numeric: bool) -> Any:
    """An output as a number, text or None. A ``numeric`` one is a float, and NaN if it is blank."""
    if type(value) is float:
        return value
    if frames.is_blank(value):
        return math.nan if numeric else None
    if not numeric and isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    if not isinstance(value, str) and math.prod(getattr(value, "shape", [0])) == 1:
        value = value.item()  # a NumPy scalar, or an array or tensor of one number
    if isinstance(value, Real | Decimal):
        if not numeric and isinstance(value, Integral) and abs(int(value)) < _LARGEST_INT:
            return value if isinstance(value, bool) else int(value)
        try:
            return float(value)
        except OverflowError:
            raise ValueError(f"{context} must fit a float, got {show(value)}") from None
    if numeric:
        raise TypeError(f"{context} must be a number or None, got {show(value)}")
    return str.__str__(value) if isinstance(value, str) else str(value)  # no result is lost for it


def _with_names(goal: Goal, given: Any, n: int) -> Rows | None:
    if isinstance(given, Mapping):
        return list(frames.dict_rows(given, n))
    if frames.has_keys(given):
        rows: Rows = []
        for at, item in enumerate(given):
            row = frames.named_row(item)
            if row is None and not frames.is_blank(item):
                row = _from_numbers(goal, item, 1, f"values[{at}]")[0]
            rows.append(row)
        return rows
    if isinstance(given, list | tuple) and not any(map(frames.named_row, [given, *given])):
        return None
    if isinstance(given, list):  # named rows, with None for the failures among them
        given = [
            item if frames.is_blank(item) else frames.named_row(item) or item for item in given
        ]
        return _with_names(goal, given, n) if frames.has_keys(given) else None
    if (named := frames.named_rows(given)) is None:
        return None
    labels = list(named[0]) if named else goal.outputs
    if set(labels).isdisjoint(goal.outputs):
        numbered = not any(isinstance(label, str) for label in labels)
        by_candidate = not frames.is_table(given) and n > 1 and len(labels) == n
        if numbered or by_candidate or not goal.named:
            return None  # the labels are not those of outputs
    return list(named)


def _from_numbers(goal: Goal, given: Any, n: int, name: str = "values") -> Rows:
    """Results without names, which hold the objectives in their order and nothing else."""
    width = len(goal.objectives)
    if n == 1 and frames.is_blank(given):
        return [None]
    if type(given) is tuple and n == width > 1 and isinstance(given[0], np.ndarray):
        raise ValueError(f"{name} must be dicts: {n} arrays of {n} may be rows or columns")
    if isinstance(given, list | tuple) and len(given) == n and width > 1:
        given = [[None] * width if frames.is_blank(row) else row for row in given]
    if isinstance(given, Set):
        raise TypeError(f"{name} must be in order, got the set {show(given)}")
    table = read_numbers(name, given)
    if table.ndim < 2 and table.size == n and not np.isfinite(table).any():
        table = np.repeat(table.reshape(n, 1), width, axis=1)
    if table.size != n * width or (table.shape != (n, width) and min(n, width) > 1):
        each = "a number" if width == 1 else f"the {width} objectives {', '.join(goal.objectives)}"
        raise ValueError(
            f"{name} must hold {n}, with a dict of outputs or {each} for each candidate, "
            f"got shape {table.shape}"
        )
    rows = table.reshape(n, width).tolist()
    return [dict(zip(goal.objectives, row, strict=True)) for row in rows]


def _instead(name: str, outputs: Outputs) -> str:
    lowered = {other.lower(): other for other in outputs}
    nearest = get_close_matches(name.lower(), lowered, n=1)
    hint = f". Is it {lowered[nearest[0]]!r}?" if nearest else ""
    if name == VALUE and not nearest:
        hint = ". To optimize another output, name it in objectives"
    return f"got {show(list(outputs))}{hint}"
