"""Small changes to a space, given as text."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

from abc_tell._common.checks import show, unknown
from abc_tell._space.parameters import Choice, Fidelity, Parameter, position
from abc_tell._space.pool import Pool
from abc_tell._tables.values.cells import Spelling
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import decimal_marks, number


def with_range(space: Mapping[str, Parameter], name: str, bounds: str) -> Mapping[str, Parameter]:
    """The space with the bounds "LOW:HIGH" for one parameter, or a pool's rows within them."""
    parameter, texts = _find(space, name), bounds.split(":")
    if isinstance(parameter, Choice):
        raise ValueError(f"{name} has choices, and no range. Give a space file with the new ones")
    if len(texts) != 2:
        raise ValueError(f"the range of {name} must be LOW:HIGH, got {show(bounds)}")
    ends = zip(("low", "high"), texts, strict=True)
    try:
        new: dict[str, Any] = {end: float(number(end, t, decimal_marks(texts))) for end, t in ends}
        if isinstance(space, Pool):
            return _rows_of(space, name, lambda value: new["low"] <= value <= new["high"])
        return {**space, name: replace(parameter, **new)}
    except ValueError as error:
        raise ValueError(f"the range of {name}: {error}") from None


def without_choice(space: Mapping[str, Parameter], name: str, cell: str) -> Mapping[str, Parameter]:
    """The space without one choice, and without the parameters that existed only with it."""
    parent = _find(space, name)
    if isinstance(space, Pool):
        value = choice_in(name, parent, cell) if isinstance(parent, Choice) else None
        value = number_in(name, cell) if value is None else value
        if value not in space.columns[name]:
            raise ValueError(f"no row of the pool has {name} = {cell}")
        return _rows_of(space, name, lambda other: other != value)
    if not isinstance(parent, Choice):
        raise ValueError(f"{name} has a range, and no choices to drop")
    gone = position(parent, choice_in(name, parent, cell))
    if len(parent.choices) == 1:
        raise ValueError(f"{name} must keep a choice, and {show(cell)} is its last")
    left = [choice for at, choice in enumerate(parent.choices) if at != gone]
    if isinstance(parent, Fidelity):
        costs = [cost for at, cost in enumerate(parent.cost or ()) if at != gone]
        return {**space, name: Fidelity(left, cost=costs)}
    changed = {**space, name: replace(parent, choices=left)}
    for child, parameter in space.items():
        if name in (when := parameter.when or {}):
            if allowed := [value for value in when[name] if position(parent, value) != gone]:
                changed[child] = replace(parameter, when={**when, name: allowed})
            else:
                del changed[child]
    while orphans := [n for n, p in changed.items() if (p.when or {}).keys() - changed.keys()]:
        changed = {n: p for n, p in changed.items() if n not in orphans}
    return changed


def choice_in(name: str, parameter: Choice, cell: str) -> Any:
    spelling = Spelling(parameter)
    if len(positions := spelling.positions(cell)) != 1:
        raise ValueError(f"{name} must be one of {show(spelling.cells)}, got {show(cell)}")
    return parameter.choices[positions[0]]


def number_in(name: str, cell: str) -> float:
    return math.nan if key(cell) == "none" else float(number(name, cell))


def _rows_of(pool: Pool, name: str, keeps: Callable[[Any], bool]) -> Pool:
    columns = pool.columns
    if not any(kept := list(map(keeps, columns[name]))):
        raise ValueError("no row of the pool would be left")
    return Pool({n: list(compress(cells, kept)) for n, cells in columns.items()}, label=pool.label)


def _find(space: Mapping[str, Parameter], name: str) -> Parameter:
    if name not in space:
        raise ValueError(unknown("parameter", name, space))
    return space[name]
