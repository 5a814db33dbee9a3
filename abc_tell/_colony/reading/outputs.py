"""Read results that come as named outputs."""

import math
import warnings
from collections.abc import Mapping, Set
from decimal import Decimal
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.measured import (
    MOST_NUMBERS,
    UNMEASURED,
    Measured,
    Outputs,
    error_of,
    numbers,
    value_of,
)
from abc_tell._colony.reading import frames, words
from abc_tell._colony.reading.inputs import each, read_numbers, says_more
from abc_tell._common.checks import show

Rows = list[Mapping[str, Any] | None]

_LARGEST_INT = 2**63


def as_rows(goal: Goal, given: Any, n: int) -> Rows | None:
    """Each of ``n`` results as a mapping, or None for a failure. None for plain values."""
    rows = _with_names(goal, given, n)
    if rows is None:
        return _from_numbers(goal, given, n) if goal.named or says_more(given) else None
    if len(rows) != n:
        raise ValueError(f"values must hold {n}, one for each candidate, got {len(rows)}")
    return rows


def checked(goal: Goal, row: Mapping[str, Any] | None, context: str) -> Outputs:
    """One result's outputs as they are stored. A failure need not have them all."""
    if row is None:
        return {}
    outputs = {}
    for name, value in row.items():
        if not isinstance(name, str) or not name:
            raise TypeError(f"{context} must have non-empty strings for names, got {show(name)}")
        outputs[str(name)] = read_output(goal, name, value, f"{context}: {name!r}")
    lacking = [name for name in goal.outputs if name not in outputs]
    if lacking and not goal.fails(outputs | dict.fromkeys(lacking, UNMEASURED)):
        name = lacking[0]
        raise ValueError(f"{context} must have the output {name!r}, {_instead(name, outputs)}")
    return outputs


def read_output(goal: Goal, name: str, given: Any, context: str) -> Any:
    """An output as it is stored. One that the goal reads must be fit for that."""
    if name not in goal.outputs:
        return _any_output(given, context)
    told = _declared_output(given, context)
    check_output(goal, name, told, context)
    return told


def check_output(goal: Goal, name: str, told: Any, context: str) -> None:
    """Refuse a stored output that the goal cannot read."""
    if name in goal.match:
        if isinstance(told, str):
            raise ValueError(f"{context} must be a number to be matched, got {show(told)}")
        if fault := goal.match[name].wrong_shape(told):
            raise ValueError(f"{context} {fault}")
        if np.ndim(errors := error_of(told)) and np.isinf(goal.match[name].picked(errors)).any():
            raise ValueError(
                f"{context} must have each number that its target has, got UNMEASURED for some. "
                "Tell UNMEASURED for the whole output, or revise the target with a gap there"
            )
    elif isinstance(value_of(told), np.ndarray):
        raise TypeError(f"{context} must be a number or None, got {show(told)}")


def _declared_output(given: Any, context: str) -> Any:
    """A float, an array, a `Measured`, `UNMEASURED` or a bound; NaN for a blank."""
    if type(given) is float or given is UNMEASURED:
        return given
    if frames.is_blank(given):
        return math.nan
    if isinstance(given, str):
        return words.meaning(given, context)
    if isinstance(given, Real | Decimal):
        return _as_float(given, context)
    told = _array(given, context)
    if np.ndim(value := value_of(told)) and value.size == 1:
        error = np.ravel(error_of(told))[0]
        return Measured(value.item(), error) if isinstance(told, Measured) else value.item()
    return told


def _any_output(given: Any, context: str) -> Any:
    """As `_declared_output`, but an int, text and None stay. The rest becomes text."""
    if type(given) is float or given is UNMEASURED or isinstance(given, Measured):
        return given
    if frames.is_blank(given):
        return None
    if isinstance(given, str):
        return str.__str__(given)
    if isinstance(given, np.datetime64 | np.timedelta64):
        return str(given)
    if math.prod(getattr(given, "shape", [0])) == 1 and hasattr(given, "item"):
        given = given.item()  # a NumPy scalar, or an array or tensor of one number
    if isinstance(given, Integral) and abs(int(given)) < _LARGEST_INT:
        return given if isinstance(given, bool) else int(given)
    if isinstance(given, Real | Decimal):
        return _as_float(given, context)
    try:
        return _array(given, context) if frames.length(given) else _as_text(given)
    except TypeError:
        return _as_text(given)  # no result is lost for it
    except ValueError as error:
        warnings.warn(f"{error}. It is not kept", stacklevel=2)
        return f"more than {MOST_NUMBERS:,} numbers"


def _as_text(given: Any) -> str:
    """With every item, where NumPy and pandas would leave out the middle."""
    with np.printoptions(threshold=MOST_NUMBERS):
        text = str(given)
    return given.to_string() if "..." in text and hasattr(given, "to_string") else text


def _array(given: Any, context: str) -> Any:
    """Numbers, some of which may have their errors."""
    if isinstance(given, Measured):
        return given
    try:
        return numbers(context, given)
    except TypeError:
        if not says_more(given):
            raise
    return Measured(numbers(context, each(value_of, given)), each(error_of, given))


def _as_float(number: Any, context: str) -> float:
    try:
        return float(number)
    except OverflowError:
        raise ValueError(f"{context} must fit a float, got {show(number)}") from None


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
    if (named := frames.named_rows(given, goal.outputs)) is None:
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
    names, width = goal.essential, len(goal.essential)
    if n == 1 and frames.is_blank(given):
        return [None]
    if goal.match.size > len(goal.match):
        return _from_curves(goal, given, n, name)
    if type(given) is tuple and n == width > 1 and isinstance(given[0], np.ndarray):
        raise ValueError(f"{name} must be dicts: {n} arrays of {n} may be rows or columns")
    if isinstance(given, list | tuple) and len(given) == n and width > 1:
        given = [[None] * width if frames.is_blank(row) else row for row in given]
    if isinstance(given, Set):
        raise TypeError(f"{name} must be in order, got the set {show(given)}")
    if says_more(given):
        read_numbers(name, each(lambda told: 0.0 if says_more(told) else told, given))
        table = np.array(each(lambda told: told, given), dtype=object)
    else:
        table = read_numbers(name, given)
    if table.ndim < 2 and table.size == n and not any(map(_is_result, table.flat)):
        table = np.repeat(table.reshape(n, 1), width, axis=1)
    if table.size != n * width or (table.shape != (n, width) and min(n, width) > 1):
        one = "a number" if width == 1 else f"the {width} objectives {', '.join(names)}"
        raise ValueError(
            f"{name} must hold {n}, with a dict of outputs or {one} for each candidate, "
            f"got shape {table.shape}"
        )
    rows = table.reshape(n, width).tolist()
    return [dict(zip(names, row, strict=True)) for row in rows]


def _from_curves(goal: Goal, given: Any, n: int, name: str) -> Rows:
    """Results without names in a run that matches arrays: its only output, or a tuple of all."""
    names, rows = goal.essential, Rows()
    results = frames.items(given) if frames.length(given) == n else [given]
    for result in results:
        parts = result if len(names) > 1 else (result,)
        if frames.is_blank(result):
            rows.append(None)
        elif type(parts) is tuple and len(parts) == len(names):
            rows.append(dict(zip(names, parts, strict=True)))
    if not len(rows) == len(results) == n:
        raise ValueError(
            f"{name} must hold {n}, with a dict of {', '.join(goal.outputs)} for each candidate, "
            f"got {show(given)}"
        )
    return rows


def _is_result(told: Any) -> bool:
    return told is not None and (not isinstance(told, float) or math.isfinite(told))


def _instead(name: str, outputs: Outputs) -> str:
    lowered = {other.lower(): other for other in outputs}
    nearest = get_close_matches(name.lower(), lowered, n=1)
    hint = f". Is it {lowered[nearest[0]]!r}?" if nearest else ""
    if name == VALUE and not nearest:
        hint = ". To optimize another output, name it in objectives"
    hint = hint or ". If it was not measured, say so with UNMEASURED or 'not measured'"
    return f"got {show(list(outputs))}{hint}"
