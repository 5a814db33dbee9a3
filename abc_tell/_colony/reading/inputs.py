"""Read the ids and numbers that users pass to ``tell`` and its kin, before anything is changed."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from abc_tell._colony.batch import Batch, Candidate
from abc_tell._common.checks import Array, show

_ONE_EMPTY_ROW = np.empty((1, 0))


def read_ids(what: Any) -> list[int]:
    """The ids of a batch, a candidate, an id, or a list of those."""
    if type(what) is Batch:
        return what._ids
    if isinstance(what, Candidate):
        return [what.id]
    if isinstance(what, Integral) and not isinstance(what, bool):
        return [int(what)]
    if isinstance(what, np.ndarray) and what.ndim == 0:
        return read_ids(what.item())
    if isinstance(what, Iterable) and not isinstance(what, str | bytes | Mapping):
        return [id for item in what for id in read_ids(item)]
    raise TypeError(
        f"what must be a batch, a candidate, an id or a list of those, got {show(what)}. "
        "For results of points that were never asked for, use add()"
    )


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


def read_constraints(constraints: Any, values: list[float], width: int | None, given: Any) -> Array:
    """A row of ``width`` constraint values for each result; None if that is not yet known.

    ``given`` is ``values`` as they came: a lone number goes with one flat row.
    """
    n = len(values)
    if constraints is None and not width:
        return _ONE_EMPTY_ROW if n == 1 else np.empty((n, 0))
    rows = [None] * n if constraints is None else constraints
    if np.isscalar(given) and isinstance(constraints, list | tuple) and math.isfinite(values[0]):
        rows = [math.nan if row is None else row for row in rows]
    if isinstance(rows, list | tuple) and len(rows) == n and any(row is None for row in rows):
        size = next((read_numbers("constraints", row).size for row in rows if row is not None), 0)
        if any(row is None and math.isfinite(v) for row, v in zip(rows, values, strict=True)):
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
    if not table.size and not any(map(math.isfinite, values)):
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
    if hasattr(given, "filled"):  # a masked entry is a failure, not the number under the mask
        given = given.astype(float).filled(np.nan)
    try:
        if isinstance(given, Iterable) and not hasattr(given, "__len__"):
            given = given if hasattr(given, "shape") else list(given)
        numbers = np.asarray(given)
        text = numbers.dtype == object and any(isinstance(v, str | bytes) for v in numbers.flat)
        if numbers.dtype.kind in "fiubO" and not text:
            return numbers.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise TypeError(
        f"{name} must be real numbers or None, in rows of one length, got {show(given)}"
    )
