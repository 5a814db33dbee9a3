"""What the choices of a parameter are like: many raw columns as a few principal components."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._common.checks import Array, show, unknown

MAX_COLUMNS = 20_000
MAX_CELLS = 20_000_000
_MOST_COMPONENTS = 10
_EXPLAINED = 0.95  # the share of the variance that the components keep, if so few can
_CONSTANT = 1e-12  # of a column's size: a smaller spread is rounding
_COPY = 0.95  # the correlation from which two columns say the same
_COMPARED = 100  # the choices over which columns are compared
_CHUNK = 500  # columns that are compared with all others at once


@dataclass(frozen=True)
class Features:
    """The features of some choices. Two are equal if they come from the same numbers.

    Attributes
    ----------
    digest : str
        Of the raw table, which is not kept.
    components : ndarray of shape (choices, k)
        Centred, and scaled so that the mean squared distance between two choices is 1. ``k`` is 0
        if nothing tells the choices apart.
    choices : tuple
        The choice of each row.
    """

    digest: str
    components: Array = field(compare=False, repr=False)
    choices: tuple[Any, ...] = field(compare=False, repr=False)


def read_features(table: Any, choices: tuple[Any, ...]) -> Features:
    """The features of the choices, from a data frame, a dict, or those of more choices."""
    if isinstance(table, Features):
        if len(choices) == len(table.choices) and all(
            a is b for a, b in zip(choices, table.choices, strict=True)
        ):
            return table
        kept = table.components[_places(table.choices, choices)]
        return Features(_digest(kept), _scaled(kept - kept.mean(axis=0)), choices)
    raw = _numbers(table, choices)
    return Features(_digest(raw), _scaled(_components(_standardized(raw))), choices)


def _digest(numbers: Array) -> str:
    content = np.where(np.isnan(numbers), np.inf, numbers + 0.0).astype("<f8", order="C")
    return blake2b(content.tobytes(), digest_size=8).hexdigest()


def _places(names: Sequence[Any], choices: Sequence[Any]) -> list[int]:
    """The row of each choice. Other rows are passed over."""
    rows: dict[Any, list[int]] = {}
    for at, name in enumerate(names):
        rows.setdefault(name, []).append(at)
    numbered = list(rows) == list(range(len(rows)))
    for choice in choices:
        try:
            found = rows.get(choice, [])
        except TypeError:
            raise TypeError(f"features need choices that are names, got {show(choice)}") from None
        if not found:
            raise ValueError(
                "features must have a row for each choice, under its name; the row may be empty. "
                f"They have none for the {unknown('name', choice, map(str, rows))}"
                + " If the names are in a column, pass table.set_index(column)"
                * numbered
            )
        if len(found) > 1:
            raise ValueError(f"features must have one row for {show(choice)}, got {len(found)}")
    return [rows[choice][0] for choice in choices]


def _numbers(table: Any, choices: Sequence[Any]) -> Array:
    """A row for each choice, with NaN for whatever is no finite number."""
    if hasattr(table, "iloc"):
        places = _places(list(table.index), choices)
        _refuse_row_numbers(table, choices, places)
        rows = table.iloc[places].to_numpy().reshape(len(choices), -1)
    elif isinstance(table, Mapping):
        given = list(table.values())
        rows = _aligned([given[at] for at in _places(list(table), choices)], choices)
    else:
        raise TypeError(
            "features must be a data frame indexed by the choices, or a dict of choice to "
            f"numbers, got {show(table)}"
        )
    width = len(rows[0])
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        raise ValueError(
            f"features must have at most {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells, "
            f"got {len(rows):,} rows of {width:,}"
        )
    raw = np.array([_row(row) for row in rows]).reshape(len(rows), width)
    if not np.isfinite(raw).any():
        raise ValueError(f"features must hold numbers, got {show(list(rows[0]))}")
    return np.where(np.isfinite(raw), raw, np.nan)


def _refuse_row_numbers(table: Any, choices: Sequence[Any], places: list[int]) -> None:
    """Whole numbers match a frame's default index, though a column may name other rows by them."""
    numbered = table.index.name is None and list(table.index) == list(range(len(table)))
    if not numbered or table.ndim < 2 or len(choices) == len(table):
        return
    for name, column in table.select_dtypes("integer").items():
        cells = column.dropna().tolist()
        names_rows = len(set(cells)) == len(table) and set(cells) >= set(choices)
        if names_rows and [cells[at] for at in places] != list(choices):
            raise ValueError(
                f"features must be indexed by the choices, got rows numbered from 0 and the "
                f"choices in the column {show(name)}. Pass table.set_index({show(name)}), or "
                "table.rename_axis('choice') if the rows' numbers are meant"
            )


def _aligned(rows: list[Any], choices: Sequence[Any]) -> list[Any]:
    """Rows of one length, from lists, dicts of named numbers or single numbers."""
    if all(hasattr(row, "keys") for row in rows):
        names = {name: None for row in rows for name in dict(row)}
        return [[row.get(name) for name in names] for row in rows]
    for choice, row in zip(choices, rows, strict=True):
        if hasattr(row, "keys"):
            raise TypeError(f"features must be all dicts or none, got one for {show(choice)}")
    rows = [
        row if isinstance(row, Iterable) and not isinstance(row, str) else [row] for row in rows
    ]
    rows = [row if isinstance(row, np.ndarray) else list(row) for row in rows]
    width = max(map(len, rows))
    for choice, row in zip(choices, rows, strict=True):
        if 0 < len(row) < width:
            raise ValueError(
                f"features must have {width} numbers for each choice, got {len(row)} for "
                f"{show(choice)}. Write None for one that is not known"
            )
    return [row if len(row) else [None] * width for row in rows]


def _row(cells: Any) -> Array:
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        return cells.astype(float)
    return np.array([_number(cell) for cell in cells], dtype=float)


def _number(cell: Any) -> float:
    try:
        return float(cell) if isinstance(cell, str | Real | np.bool_) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _standardized(raw: Array) -> Array:
    """The columns that vary, with gaps at their mean. Near copies share the weight of one."""
    raw = raw[:, np.fmin.reduce(raw) < np.fmax.reduce(raw)]
    raw = raw / np.fmax.reduce(np.abs(raw))
    centred = np.nan_to_num(raw - np.nanmean(raw, axis=0))
    spreads = centred.std(axis=0)
    columns = centred[:, spreads > _CONSTANT] / spreads[spreads > _CONSTANT]
    sample = columns[:: math.ceil(len(columns) / _COMPARED)].astype(np.float32)
    sample /= np.maximum(np.linalg.norm(sample, axis=0), np.finfo(np.float32).tiny)
    copies = np.ones(columns.shape[1])
    for first in range(0, len(copies), _CHUNK):
        part = slice(first, first + _CHUNK)
        copies[part] = np.count_nonzero(np.abs(sample[:, part].T @ sample) > _COPY, axis=1)
    return np.asarray(columns / np.sqrt(np.maximum(copies, 1)))


def _components(columns: Array) -> Array:
    """The leading principal components of centred columns."""
    n, width = columns.shape
    if not width:
        return columns
    variances, vectors = np.linalg.eigh(columns @ columns.T if n < width else columns.T @ columns)
    variances, vectors = variances[::-1], vectors[:, ::-1]
    needed = int((variances.cumsum() < _EXPLAINED * variances.sum()).sum()) + 1
    k = min(needed, _MOST_COMPONENTS)
    scores = vectors[:, :k] * np.sqrt(variances[:k]) if n < width else columns @ vectors[:, :k]
    return np.asarray(scores * np.sign(scores[np.abs(scores).argmax(axis=0), np.arange(k)]))


def _scaled(centred: Array) -> Array:
    squared_distance = 2 * (centred**2).sum() / max(len(centred) - 1, 1)
    scaled = centred / math.sqrt(squared_distance) if squared_distance else centred[:, :0]
    scaled.flags.writeable = False
    return scaled
