"""Read the numbers that users pass to ``tell`` and its kin, before anything is changed."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from abc_tell._colony.problem.measured import Measured, Unmeasured, real_array
from abc_tell._colony.reading import frames, words
from abc_tell._common.checks import Array, show

_ONE_EMPTY_ROW = np.empty((1, 0))


def bare_values(values: Any, n: int) -> list[float] | None:
    """The values, if they are ``n`` floats in one of the usual forms that need no checks."""
    if isinstance(values, float):
        return [float(values)] if n == 1 else None
    if type(values) is np.ndarray:
        return values.tolist() if values.shape == (n,) and values.dtype == np.float64 else None
    if type(values) is list and len(values) == n and all(isinstance(v, float) for v in values):
        return [*map(float, values)]
    return None


def read_values(values: Any, n: int) -> list[float]:
    """``n`` floats, with NaN for None."""
    if n == 1 and isinstance(values, float):
        return [float(values)]
    numbers = read_numbers("values", values)
    if numbers.size != n or (numbers.ndim > 1 and n not in numbers.shape):
        got = f"shape {numbers.shape}" if numbers.ndim > 1 else numbers.size
        raise ValueError(f"values must hold {n}, one for each candidate, got {got}")
    return numbers.ravel().tolist()


def read_constraints(constraints: Any, failed: list[bool], width: int | None, lone: bool) -> Array:
    """A row of ``width`` constraint values for each result; None if that is not yet known.

    A ``lone`` result, which came in no list, goes with one flat row.
    """
    n = len(failed)
    if constraints is None and not width:
        return _ONE_EMPTY_ROW if n == 1 else np.empty((n, 0))
    rows = [None] * n if constraints is None else constraints
    if lone and isinstance(constraints, list | tuple) and not failed[0]:
        rows = [math.nan if row is None else row for row in rows]
    if isinstance(rows, list | tuple) and len(rows) == n and any(row is None for row in rows):
        size = next((read_numbers("constraints", row).size for row in rows if row is not None), 0)
        if any(row is None and not lost for row, lost in zip(rows, failed, strict=True)):
            if width or size:
                raise ValueError(
                    f"constraints must hold {width or size} values for each result that did not "
                    "fail, as for the others, got None"
                )
            return np.empty((n, 0))
        rows = [[None] * (size or width or 0) if row is None else np.ravel(row) for row in rows]
    table = read_numbers("constraints", rows)
    if table.ndim < 2 and n and (n == 1 or table.size in (0, n)):
        table = table.reshape(n, table.size // n)
    if not table.size and all(failed):
        return np.full((n, width or 0), np.nan)
    if table.ndim != 2 or len(table) != n or width not in (None, table.shape[1]):
        expected = "m" if width is None else width
        why = "" if width is None else f", as earlier results had {width}"
        raise ValueError(f"constraints must have shape ({n}, {expected}){why}, got {table.shape}")
    return table


def read_reasons(reason: Any, n: int) -> list[str | None]:
    """A text or None for each result."""
    reasons = list(reason) if isinstance(reason, list | tuple) else [reason] * n
    if len(reasons) != n or not all(isinstance(text, str | None) for text in reasons):
        raise TypeError(f"reason must be a string or a list of {n} of them, got {show(reason)}")
    return reasons


def read_numbers(name: str, given: Any) -> Array:
    """An array of floats, with NaN for None."""
    if type(given) is np.ndarray and given.dtype == np.float64:
        return given
    if isinstance(given, Iterable) and not hasattr(given, "__len__"):
        given = given if hasattr(given, "shape") else list(given)
    if (numbers := real_array(given)) is None:
        raise TypeError(
            f"{name} must be real numbers or None, in rows of one length, got {show(given)}"
        )
    return numbers.astype(float)


def says_more(given: Any) -> bool:
    """Whether numbers have an error, a bound or a word such as "not measured" among them."""
    if isinstance(given, str):
        return words.understood(given) is not None
    if isinstance(given, list | tuple) or _holds_objects(given):
        return any(type(item) is not float and says_more(item) for item in frames.items(given))
    return isinstance(given, Measured | Unmeasured)


def each(change: Callable[[Any], Any], given: Any) -> Any:
    """Nested lists, with ``change`` applied to whatever stands for one number."""
    if frames.length(given) is not None:
        return [each(change, item) for item in frames.items(given)]
    if isinstance(given, str) and words.understood(given) is not None:
        given = words.understood(given)
    return None if frames.is_blank(given) else change(given)


def _holds_objects(given: Any) -> bool:
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    return bool(getattr(given, "shape", ())) and (kind in ("O", "U") or hasattr(given, "columns"))
