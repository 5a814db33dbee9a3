"""A space whose only points are the rows of a table."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import MAX_PARAMETERS, Array, show, unknown
from abc_tell._space.digits import single
from abc_tell._space.parameters import (
    LARGEST_BOUND,
    LARGEST_INT,
    MAX_CHOICES,
    Choice,
    Float,
    Int,
    Label,
    Parameter,
    position,
)

MAX_ROWS = 1_000_000
MAX_CELLS = 25_000_000
_LOG_RATIO = 100  # of a column's ends, from which its logarithm may be the better scale


class Pool(Mapping[str, Parameter]):
    """A space whose only points are the rows of a table, such as a catalogue of parts.

    A candidate's ``params`` is a row. A column of numbers is modelled as a `Float` or an `Int`, by
    its logarithm if it spans two decades and most of its values are small. Any other column is a
    `Choice`. As a mapping, a pool gives that parameter for each column.

    Parameters
    ----------
    table : data frame, list of dict, or dict of columns
        At most a million rows and 25 million cells, with no empty cell and no row twice. It holds
        settings only, and no results. The pool keeps a copy.
    label : str, optional
        The column that names each row. It is not modelled.

    Attributes
    ----------
    label : str or None
    x : ndarray of shape (size, columns)
        The rows as numbers, with a choice as its position.
    """

    def __init__(self, table: Any, *, label: str | None = None) -> None:
        columns = _columns(table, label)
        if label is not None and (not isinstance(label, str) or label not in columns):
            raise ValueError(f"label: {unknown('column', label, columns)}")
        if list(columns) == [label]:
            raise ValueError(
                f"a pool needs a column beside {label!r}. For bare names, use a Choice"
            )
        self.label = label
        self._parameters: dict[str, Parameter] = {}
        # It is read and checked column by column, so each column lies together in memory.
        self.x: Array = np.empty((len(columns), len(next(iter(columns.values()))))).T
        for at, (name, cells) in enumerate(columns.items()):
            read = _labels if name == label else _column
            self._parameters[name], self.x[:, at] = read(name, cells)
        self.x.flags.writeable = False
        if label is None and (pair := _repeated(self.x)):
            raise ValueError(
                f"a pool must hold each row once, but rows {pair[0]} and {pair[1]} (counted from "
                f"1) are both {show(self.row(pair[0] - 1))}. Drop the repeats; to run a row "
                "again, pass noisy=True to the colony"
            )

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.x)

    @property
    def columns(self) -> dict[str, list[Any]]:
        """The values of each column."""
        return {name: _values(p, self.x[:, at]) for at, (name, p) in enumerate(self.items())}

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dict for each row. ``Pool(pool.rows + more, label=pool.label)`` is a larger pool."""
        return [
            dict(zip(self, row, strict=True)) for row in zip(*self.columns.values(), strict=True)
        ]

    def row(self, at: int) -> dict[str, Any]:
        """One of the `rows`."""
        cells = zip(self.items(), self.x[at, :, None], strict=True)
        return {name: _values(parameter, cell)[0] for (name, parameter), cell in cells}

    def __getitem__(self, name: str) -> Parameter:
        return self._parameters[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parameters)

    def __len__(self) -> int:
        return len(self._parameters)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Pool)
            and list(self.items()) == list(other.items())
            and np.array_equal(self.x, other.x)
        )

    def __repr__(self) -> str:
        label = "" if self.label is None else f", label={self.label!r}"
        return f"Pool(<{self.size:,} rows of {show(list(self))}>{label})"


def completed(pool: Pool, params: Mapping[str, Any]) -> Mapping[str, Any]:
    """A user's dict, with the rest of the one row that has its label, or else its values."""
    if pool.label is None or params.keys() >= pool.keys():
        return params
    found, names = np.arange(pool.size), list(pool)
    for name in [pool.label] if pool.label in params else params.keys() & pool.keys():
        parameter, value = pool[name], params[name]
        number = position(parameter, value) if isinstance(parameter, Choice) else value
        if not isinstance(number, int | float | np.number):
            return params
        slack: Array | float = 0.0
        if isinstance(parameter, Float):
            slack = single(float(number), parameter.high - parameter.low)
        found = found[np.abs(pool.x[found, names.index(name)] - number) <= slack]
    return {**pool.row(found[0]), **params} if len(found) == 1 else params


def digests(rows: Array) -> NDArray[np.uint64]:
    """A number for each row. Equal rows have the same, and others all but never."""
    mixed = np.zeros(len(rows), dtype=np.uint64)
    for column in rows.T:
        mixed = (mixed ^ (column + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed


def _repeated(rows: Array) -> tuple[int, int] | None:
    """The numbers of the first row that comes again, and of that repeat."""
    keys = digests(rows)
    if np.diff(np.sort(keys)).all():  # far quicker than a stable order
        return None
    order = keys.argsort(kind="stable")
    pairs = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    at = pairs[order[pairs].argmin()]
    return int(order[at]) + 1, int(order[at + 1]) + 1


def _columns(table: Any, label: str | None) -> dict[str, Any]:
    """The cells of each column. A table that is too large is refused before it is read."""
    if hasattr(table, "columns") and hasattr(table, "shape"):
        _check_shape(table.shape[0], list(table.columns))
        index = {label: table.index} if label and _indexed_by(table, label) else {}
        return {n: c.to_numpy() for n, c in (index | {n: table[n] for n in table.columns}).items()}
    if isinstance(table, Pool):
        return table.columns
    if isinstance(table, Mapping) and all(map(_is_column, table.values())):
        lengths = {name: len(cells) for name, cells in table.items()}
        _check_shape(max(lengths.values(), default=0), list(table))
        if len(set(lengths.values())) > 1:
            raise ValueError(f"a pool's columns must have one length, got {show(lengths)}")
        return dict(table)
    if isinstance(table, Iterable) and not isinstance(table, str | Mapping):
        rows = table if isinstance(table, list) else list(islice(table, MAX_ROWS + 1))
        if not rows or isinstance(rows[0], Mapping):
            _check_shape(len(rows), list(rows[0]) if rows else [])
        if all(isinstance(row, Mapping) for row in rows):
            names = list(dict.fromkeys(name for row in rows for name in row))
            _check_shape(len(rows), names)
            return {name: [row.get(name) for row in rows] for name in names}
    raise TypeError(
        f"a pool must be a data frame, a list of dicts or a dict of columns, got {show(table)}"
    )


def _indexed_by(frame: Any, label: str) -> bool:
    return label not in frame.columns and getattr(getattr(frame, "index", 0), "name", 0) == label


def _is_column(cells: Any) -> bool:
    return hasattr(cells, "__len__") and not isinstance(cells, str | Mapping | set)


def _check_shape(rows: int, names: list[Any]) -> None:
    if not rows or not names:
        raise ValueError("a pool must have a row and a column, got an empty table")
    if rows > MAX_ROWS or len(names) > MAX_PARAMETERS or rows * len(names) > MAX_CELLS:
        raise ValueError(
            f"a pool must have at most {MAX_ROWS:,} rows, {MAX_PARAMETERS:,} columns and "
            f"{MAX_CELLS:,} cells, got {rows:,} rows of {len(names):,}. Filter or sample it"
        )
    if not all(isinstance(name, str) and name for name in names) or len({*names}) < len(names):
        raise ValueError(f"a pool's columns must have distinct names as text, got {show(names)}")


def _column(name: str, cells: Any) -> tuple[Parameter, Array]:
    """The parameter that a column is, and its cells as numbers."""
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and cells.dtype.kind in "iuf":
        return _numeric(name, cells.astype(float), cells.dtype.kind != "f")
    cells = _filled(name, cells)
    kinds = set(map(type, cells))
    numeric = {kind for kind in kinds - {bool} if issubclass(kind, Real | Decimal)}
    if numeric == kinds:
        whole = all(issubclass(kind, Integral) for kind in kinds)
        with suppress(OverflowError):
            return _numeric(name, np.array(cells, dtype=float), whole)
        raise ValueError(f"the pool's column {name!r} must hold numbers that a float can")
    if numeric:
        is_number = [type(cell) in numeric for cell in cells]
        at = is_number.index(2 * sum(is_number) < len(cells))
        raise ValueError(
            f"the pool's column {name!r} must be all numbers or all names, got {show(cells[at])} "
            f"in row {at + 1} (counted from 1). Correct that cell, or make the whole column text"
        )
    choices, positions = _distinct(name, cells)
    if len(choices) > MAX_CHOICES:
        raise ValueError(
            f"the pool's column {name!r} must hold at most {MAX_CHOICES:,} different names, got "
            f"{len(choices):,}. If it names the rows, pass label={name!r}"
        )
    return Choice(choices), positions


def _numeric(name: str, numbers: Array, whole: bool) -> tuple[Parameter, Array]:
    largest = LARGEST_INT if whole else LARGEST_BOUND
    if (bad := np.flatnonzero(~(np.abs(numbers) <= largest))).size:
        if math.isnan(numbers[bad[0]]):
            raise _empty(name, int(bad[0]))
        raise ValueError(
            f"the pool's column {name!r} must hold numbers up to {largest:.2g} in size, got "
            f"{numbers[bad[0]]} in row {bad[0] + 1} (counted from 1)"
        )
    low, high = float(numbers.min()), float(numbers.max())
    log = bool(low > 0 and high >= _LOG_RATIO * low and np.median(numbers) < high / 10)
    return Int(int(low), int(high), log=log) if whole else Float(low, high, log=log), numbers


def _labels(name: str, cells: Any) -> tuple[Parameter, Array]:
    labels, positions = _distinct(name, _filled(name, cells))
    if len(labels) < len(positions):
        again = int(np.flatnonzero(positions != np.arange(len(positions)))[0])
        first = int(positions[again])
        raise ValueError(
            f"the label {name!r} must name each row once, but rows {first + 1} and {again + 1} "
            f"(counted from 1) are both {show(labels[first])}. Rename or drop one"
        )
    return Label(tuple(labels)), positions


def _filled(name: str, column: Any) -> list[Any]:
    """The cells as Python's own values, none of them empty."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
        raise TypeError(f"the pool's column {name!r} must hold numbers or names, got times")
    cells = column.tolist() if hasattr(column, "tolist") else list(column)
    kinds = set(map(type, cells))
    if any(issubclass(kind, np.generic) for kind in kinds):
        cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    if kinds != {int} and (kinds != {float} or any(map(math.isnan, cells))):
        for at, cell in enumerate(cells):
            if _is_empty(cell):
                raise _empty(name, at)
    return cells


def _is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _empty(name: str, at: int) -> ValueError:
    return ValueError(
        f"a pool must have no empty cell, but row {at + 1} (counted from 1) has no value for "
        f"{name!r}. Fill it in, or drop the row or the column"
    )


def _distinct(name: str, cells: Sequence[Any]) -> tuple[list[Any], Array]:
    """The different cells in the order in which they come, and the position of each cell."""
    places: dict[Any, int] = {}
    try:
        positions = [places.setdefault(cell, len(places)) for cell in cells]
    except TypeError as error:
        raise TypeError(f"the pool's column {name!r} must hold numbers or names: {error}") from None
    return list(places), np.array(positions, dtype=float)


def _values(parameter: Parameter, numbers: Array) -> list[Any]:
    if isinstance(parameter, Choice):
        return [parameter.choices[at] for at in numbers.astype(np.intp).tolist()]
    return (numbers.astype(np.int64) if isinstance(parameter, Int) else numbers).tolist()
