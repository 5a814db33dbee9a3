"""Rows of ``x`` that were made for another space, or for none.

A row holds what it can of such a point, even beyond a range. What it cannot hold, such as a choice
that is no longer offered, is *kept* beside it by name, so that nothing about a result is lost.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, show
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
    for axis, numbers in zip(new.axes, moved.T, strict=True):
        if axis.name in columns:
            numbers[:] = _converted(*columns[axis.name], axis)
    places = {name: at for at, name in enumerate(new.names)}
    for row, values in enumerate(kept):
        for name in values.keys() & places.keys():
            moved[row, places[name]] = coordinate(new.axes[places[name]], values[name])
    defaulted = moved == _MISSING
    for name in defaults.keys() & places.keys():
        at = places[name]
        moved[defaulted[:, at], at] = coordinate(new.axes[at], defaults[name])
    moved = new.deactivate(moved)
    unlabelled = _label(moved, new)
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
    for row in unlabelled:
        still[row][new.names[new.label or 0]] = None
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


def _label(x: Array, space: Space) -> list[int]:
    """Give rows that come into a pool their labels. Returns those that are none of its rows."""
    if (label := space.label) is None:
        return []
    unlabelled = []
    for row in np.flatnonzero(x[:, label] == _MISSING).tolist():
        pairs = [(axis, n) for axis, n in zip(space.axes, x[row], strict=True) if speaks(axis, n)]
        whole = len(pairs) == len(space.axes) - 1
        params = space.completed({axis.name: axis.value(n) for axis, n in pairs}) if whole else {}
        x[row, label] = coordinate(space.axes[label], params.get(space.names[label]))
        unlabelled += [row] * int(x[row, label] == NO_CHOICE)
    return unlabelled


def _converted(old: Axis, numbers: Array, new: Axis) -> Array:
    known = speaks(old, numbers)
    converted = np.where(known, numbers, _MISSING)
    if isinstance(old.parameter, Choice) or isinstance(new.parameter, Choice):
        if old.parameter is new.parameter:  # which also tells apart choices that look equal
            return converted
        distinct, where = np.unique(numbers[known], return_inverse=True)
        converted[known] = np.array([coordinate(new, old.value(n)) for n in distinct.tolist()])[
            where
        ]
    return converted
