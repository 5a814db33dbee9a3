"""Rows of ``x`` that were made for another space, or for none.

A row holds what it can of such a point, even beyond a range. What it cannot hold, such as a choice
that is no longer offered, is *kept* beside it by name, so that nothing about a result is lost.
"""

import io
import math
import pickle
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, plain, show
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, Int, position
from abc_tell._space.space import Space

Kept = dict[str, Any]

NO_CHOICE = -1.0
_NO_NUMBER = math.inf
_MISSING = -math.inf


def coordinate(axis: Axis, value: Any) -> float:
    """The coordinate of ``x`` for any value, whether or not the parameter allows it."""
    if isinstance(axis.parameter, Choice):
        index = position(axis.parameter, value)
        return NO_CHOICE if index is None else float(index)
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    return float(value) if is_number else _NO_NUMBER


def respelt(axis: Axis, value: Any) -> float:
    """`coordinate` for a cell of a table, where one word in its column turns 304 into "304"."""
    if math.isfinite(number := coordinate(axis, value)) and speaks(axis, np.array(number)):
        return number
    named = isinstance(axis.parameter, Choice)  # "1.10" is then another than 1.1
    with suppress(ValueError):
        if isinstance(value, str) and (not named or plain(float(value)) == value):
            return coordinate(axis, float(value))
    return coordinate(axis, plain(value)) if named and type(value) in (int, float) else number


def speaks(axis: Axis, numbers: Array) -> NDArray[np.bool_]:
    """Which coordinates give back the value that they were made from."""
    if isinstance(axis.parameter, Choice):
        return numbers >= 0
    whole = numbers == np.rint(numbers) if isinstance(axis.parameter, Int) else True
    return np.isfinite(numbers) & whole


def params_of(space: Space, x: Sequence[float] | Array, kept: Kept | None) -> dict[str, Any]:
    """The user's dict for a row and what is kept beside it."""
    if not kept:
        return space.params(np.asarray(x))
    return {
        axis.name: kept[axis.name] if axis.name in kept else axis.value(float(number))
        for axis, number in zip(space.axes, x, strict=True)
        if number == number
    }


def below_last_level(space: Space, x: Array) -> NDArray[np.bool_]:
    if space.fidelity is None:
        return np.zeros(len(x), dtype=bool)
    return np.asarray(x[:, space.fidelity] != space.first[space.fidelity])


def transfer(
    x: Array, kept: Sequence[Kept], old: Space, new: Space, defaults: Mapping[str, Any]
) -> tuple[Array, list[Kept]]:
    """The rows in a new space, and what is kept beside each.

    ``defaults`` stands in where a parameter is active that a row has no value for.
    """
    columns = dict(zip(old.names, zip(old.axes, x.T, strict=True), strict=True))
    moved = np.full((len(x), len(new.names)), _MISSING)
    carried = respelt if new.pooled else partial(_recognized, old)
    for axis, numbers in zip(new.axes, moved.T, strict=True):
        if axis.name in columns:
            numbers[:] = _converted(*columns[axis.name], axis, carried)
    places = {name: at for at, name in enumerate(new.names)}
    for row, values in enumerate(kept):
        for name in values.keys() & places.keys():
            if values[name] is not None or new.label is None:  # else the pool may know it by now
                moved[row, places[name]] = carried(new.axes[places[name]], values[name])
    defaulted = moved == _MISSING
    for name in defaults.keys() & places.keys():
        at = places[name]
        moved[defaulted[:, at], at] = coordinate(new.axes[at], defaults[name])
    moved = new.deactivate(moved)
    unknown = _complete(moved, new)
    if (lacking := (moved == _MISSING).any(axis=0)).any():
        name = new.names[int(lacking.argmax())]
        raise ValueError(
            f"defaults must give the value that {name!r} has had so far, as in "
            f"defaults={{{name!r}: ...}}, got {show(dict(defaults))}"
        )

    told = {a.name: speaks(a, numbers) for a, numbers in zip(new.axes, moved.T, strict=True)}
    still = [
        {name: value for name, value in values.items() if name not in told or not told[name][row]}
        for row, values in enumerate(kept)
    ]
    for row, name in unknown:
        still[row][name] = None
    for name, (axis, numbers) in columns.items():
        for row in np.flatnonzero(~np.isnan(numbers) & ~told.get(name, np.False_)).tolist():
            if name not in still[row]:
                still[row][name] = axis.value(numbers.item(row))
    for name in defaults.keys() & places.keys():
        at = places[name]
        for row in np.flatnonzero(
            defaulted[:, at] & ~np.isnan(moved[:, at]) & ~told[name]
        ).tolist():
            still[row][name] = defaults[name]
    return moved, still


def _recognized(old: Space, axis: Axis, value: Any) -> float:
    """`coordinate`, where a choice may be a copy of an object that has no ``==`` to say so."""
    number, before = coordinate(axis, value), old.parameters.get(axis.name)
    if number != NO_CHOICE or not isinstance(axis.parameter, Choice):
        return number
    if type(value) in (str, int):  # the usual choices, for which == has had the last word
        return number
    copies = [
        at
        for at, choice in enumerate(axis.parameter.choices)
        if type(choice) is type(value)
        and not (isinstance(before, Choice) and position(before, choice) is not None)  # a twin
        and _same_state(choice, value)
    ]
    return float(copies[0]) if len(copies) == 1 else NO_CHOICE


def _same_state(a: Any, b: Any) -> bool:
    """By their pickles. A fast one hides which equal parts are one object, but fails on a cycle."""
    for fast in True, False:
        with suppress(Exception):  # objects refuse in their own ways
            if _pickled(a, fast) == _pickled(b, fast):
                return True
    return False


def _pickled(item: Any, fast: bool) -> bytes:
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.fast = fast
    pickler.dump(item)
    return file.getvalue()


def _complete(x: Array, space: Space) -> list[tuple[int, str]]:
    """Give rows what a pool says of them: a label by their values, or new columns by their label.

    Returns the rows and the names of the cells that stay unknown, as the pool has no such row.
    """
    if (label := space.label) is None:
        return []
    unknown = []
    for row in np.flatnonzero((x == _MISSING).any(axis=1)).tolist():
        missing = np.flatnonzero(x[row] == _MISSING).tolist()
        if label in missing and len(missing) > 1:
            continue
        pairs = [(axis, n) for axis, n in zip(space.axes, x[row], strict=True) if speaks(axis, n)]
        named = x[row, label] >= 0 or len(pairs) == len(space.axes) - 1
        params = space.completed({axis.name: axis.value(n) for axis, n in pairs}) if named else {}
        for at in missing:
            x[row, at] = coordinate(space.axes[at], params.get(name := space.names[at]))
            unknown += [(row, name)] * (name not in params)
    return unknown


def _converted(
    old: Axis, numbers: Array, new: Axis, carried: Callable[[Axis, Any], float]
) -> Array:
    known = speaks(old, numbers)
    converted = np.where(known, numbers, _MISSING)
    if isinstance(old.parameter, Choice) or isinstance(new.parameter, Choice):
        if old.parameter is new.parameter:  # which also tells apart choices that look equal
            return converted
        distinct, where = np.unique(numbers[known], return_inverse=True)
        converted[known] = np.array([carried(new, old.value(n)) for n in distinct.tolist()])[where]
    return converted
