"""Small changes to a space, given as text."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from abc_tell._common.checks import show, unknown
from abc_tell._space.parameters import Choice, Parameter, position
from abc_tell._tables.formats.text import key
from abc_tell._tables.values.cells import Spelling
from abc_tell._tables.values.numerals import decimal_marks, number


def with_range(space: Mapping[str, Parameter], name: str, bounds: str) -> dict[str, Parameter]:
    """The space with the bounds "LOW:HIGH" for one parameter."""
    parameter, texts = _find(space, name), bounds.split(":")
    if isinstance(parameter, Choice):
        raise ValueError(f"{name} has choices, and no range. Give a space file with the new ones")
    if len(texts) != 2:
        raise ValueError(f"the range of {name} must be LOW:HIGH, got {show(bounds)}")
    ends = zip(("low", "high"), texts, strict=True)
    try:
        new: dict[str, Any] = {end: float(number(end, t, decimal_marks(texts))) for end, t in ends}
        return {**space, name: replace(parameter, **new)}
    except ValueError as error:
        raise ValueError(f"the range of {name}: {error}") from None


def without_choice(space: Mapping[str, Parameter], name: str, cell: str) -> dict[str, Parameter]:
    """The space without one choice, and without the parameters that existed only with it."""
    if not isinstance(parent := _find(space, name), Choice):
        raise ValueError(f"{name} has a range, and no choices to drop")
    gone = position(parent, choice_in(name, parent, cell))
    if len(parent.choices) == 1:
        raise ValueError(f"{name} must keep a choice, and {show(cell)} is its last")
    left = [choice for at, choice in enumerate(parent.choices) if at != gone]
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


def _find(space: Mapping[str, Parameter], name: str) -> Parameter:
    if name not in space:
        raise ValueError(unknown("parameter", name, space))
    return space[name]
