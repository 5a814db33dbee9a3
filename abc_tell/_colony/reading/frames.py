"""Tables and rows that carry names, whichever library they come from. None is imported."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from abc_tell._colony.problem.measured import NUMERAL, Measured, Unmeasured
from abc_tell._common.checks import show

_HISTORY = {"id", "status", "feasible", "role"}
_NUMERAL = re.compile(NUMERAL, re.ASCII)


def is_table(given: Any) -> bool:
    """Whether it is a data frame or a structured array."""
    if isinstance(given, np.ndarray):
        return given.dtype.names is not None
    return hasattr(given, "columns") and hasattr(given, "to_dict")


def has_keys(given: Any) -> bool:
    """Whether it is a dict or a list of dicts, which cannot be read by position."""
    items = given if isinstance(given, list | tuple) else [given]
    return any(isinstance(item, Mapping) for item in items)


def is_history(row: Mapping[str, Any]) -> bool:
    """Whether the row is one of a colony's history."""
    return row.keys() >= _HISTORY


def is_blank(value: Any) -> bool:
    """Whether it is one of the things that stand for an empty cell."""
    if isinstance(value, float | np.floating):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def named_row(given: Any) -> Mapping[str, Any] | None:
    """A dict, a series with names for labels, a named tuple or a record, as a mapping."""
    if isinstance(given, Mapping):
        return given
    if isinstance(given, tuple) and hasattr(given, "_fields"):
        pairs = zip(given._fields, given, strict=True)
        return {name: value for name, value in pairs if name != "Index"}  # as itertuples adds
    if isinstance(given, np.void) and given.dtype.names:
        return dict(zip(given.dtype.names, given.tolist(), strict=True))
    if hasattr(given, "to_dict") and hasattr(given, "index") and not is_table(given):
        labels = list(given.index)
        if labels and all(isinstance(label, str) for label in labels):
            return given.to_dict() if len(set(labels)) == len(labels) else None
    return None


def named_rows(given: Any, numeric: Sequence[str] = ()) -> list[Mapping[str, Any]] | None:
    """The rows of a table, of a list of named rows, or of one. None if they have no names.

    One cell such as "<0.1" turns a data frame's whole column into text. In the ``numeric`` columns,
    that is undone.
    """
    if is_table(given):
        if isinstance(given, np.ndarray):
            return named_rows(list(np.atleast_1d(given))) or []
        twice = [name for name, count in Counter(given.columns).items() if count > 1]
        if twice:
            raise ValueError(f"a table must have distinct columns, got {show(twice[0])} twice")
        records = given.to_dicts() if hasattr(given, "to_dicts") else given.to_dict("records")
        return [r | {k: as_number(r[k]) for k in numeric if k in r} for r in records]
    if (row := named_row(given)) is not None:
        return [row]
    if isinstance(given, Sequence) and not isinstance(given, str | bytes) and len(given):
        rows = [named_row(item) for item in given]
        named = [row for row in rows if row is not None]
        return named if len(named) == len(rows) else None
    return None


def as_number(cell: Any) -> Any:
    """A float for a plain number in text, and any other cell as it is."""
    return float(cell) if isinstance(cell, str) and _NUMERAL.fullmatch(cell.strip()) else cell


def dict_rows(given: Mapping[str, Any], n: int) -> list[Mapping[str, Any]]:
    """The ``n`` rows of a dict of columns, where one text serves all; else the dict as one row."""
    shared = [isinstance(cell, str | Unmeasured) for cell in given.values()]
    cells = list(zip(given.values(), shared, strict=True))
    if all(shared) or not all(for_all or length(cell) == n for cell, for_all in cells):
        return [given]
    columns = [[cell] * n if for_all else items(cell) for cell, for_all in cells]
    return [dict(zip(given, row, strict=True)) for row in zip(*columns, strict=True)]


def length(given: Any) -> int | None:
    """That of a column. None for a single value."""
    given = given.value if isinstance(given, Measured) else given
    listed = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    return len(given) if listed or len(getattr(given, "shape", ())) else None


def items(column: Any) -> list[Any]:
    """The cells of a column, or the rows of a table without its names."""
    if isinstance(column, Measured):
        errors = np.broadcast_to(column.error, column.value.shape)
        return [*map(Measured, column.value, errors)]
    return list(np.asarray(column) if is_table(column) else column)
