"""What a run is after: its objectives, and the constraints on its outputs."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._common.checks import Array, show
from abc_tell._expressions import Comparison, parse_all
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space

VALUE = "value"
"""The name of the one output of a run that names none."""

MOST_OBJECTIVES = 6
_SIGNS = {"minimize": 1.0, "maximize": -1.0}

Outputs = dict[str, Any]


class Goal:
    """Checked objectives and constraints, which turn stored outputs into numbers to rank by.

    Attributes
    ----------
    objectives : dict
        Each objective's direction.
    named : bool
        Whether results are judged by their named outputs. If not, a result is one number.
    signs : ndarray
        What turns each objective into a cost.
    outputs : list of str
        The names that a result must hold: the objectives, then the constrained outputs.
    links : list of str
        The text of the constraint behind each column of `margins`.
    limits : ndarray
        The size of each link's constant side, or 0 if it has none.
    """

    def __init__(
        self, space: Space, objectives: object, constraints: object, direction: object = "minimize"
    ) -> None:
        self.space = space
        self.objectives = _read_objectives(space, objectives, direction)
        self.comparisons = parse_all("constraints", constraints)
        self.named = objectives is not None or bool(self.comparisons)
        self.signs = np.array([_SIGNS[way] for way in self.objectives.values()])
        mentioned = [name for comparison in self.comparisons for name in comparison.names]
        self._parameters = {name: _numbers(space, name) for name in mentioned if self._is_set(name)}
        constrained = [name for name in mentioned if name not in self._parameters]
        self.outputs = list(dict.fromkeys([*self.objectives, *constrained]))
        self.links = [
            comparison.text for comparison in self.comparisons for _ in range(len(comparison))
        ]
        self.limits = np.array([size for c in self.comparisons for size in _limits(c)])

    @property
    def constraints(self) -> list[str]:
        return [comparison.text for comparison in self.comparisons]

    def values(self, outputs: Sequence[Outputs]) -> Array:
        """A row of the objectives for each result, with NaN where one is missing."""
        return np.column_stack([_column(outputs, name) for name in self.objectives])

    def margins(self, outputs: Sequence[Outputs], x: Array) -> Array:
        """A row for each result: at most zero where a link holds, and NaN where that is unknown."""
        columns = [np.empty((len(x), 0))]
        for comparison in self.comparisons:
            values, inactive = {}, np.zeros(len(x), dtype=bool)
            for name in comparison.names:
                if name in self._parameters:
                    column = x[:, self.space.names.index(name)]
                    values[name] = self._setting(name, column)
                    inactive |= np.isnan(column)
                else:
                    values[name] = _column(outputs, name)
            columns.append(np.where(inactive[:, None], 0.0, comparison.margins(values, len(x))))
        return np.hstack(columns)

    def _is_set(self, name: str) -> bool:
        """Whether a name in a constraint is that of a parameter."""
        return name in self.space.parameters

    def _setting(self, name: str, column: Array) -> Array:
        if (choices := self._parameters[name]) is None:
            return column
        known = column >= 0
        return np.where(known, choices[np.where(known, column, 0).astype(np.intp)], np.nan)


def _read_objectives(space: Space, objectives: object, direction: object) -> dict[str, str]:
    if not isinstance(direction, str) or direction not in _SIGNS:
        raise ValueError(f"direction must be 'minimize' or 'maximize', got {show(direction)}")
    if objectives is None:
        return {VALUE: direction}
    if not isinstance(objectives, Mapping):
        raise TypeError(
            f"objectives must be a dict such as {{'mass': 'minimize'}}, got {show(objectives)}"
        )
    if not 1 <= len(objectives) <= MOST_OBJECTIVES:
        raise ValueError(f"objectives must name 1 to {MOST_OBJECTIVES}, got {len(objectives)}")
    for name, way in objectives.items():
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"the names in objectives must be non-empty strings, got {show(name)}")
        if not isinstance(way, str) or way not in _SIGNS:
            raise ValueError(
                f"objectives[{name!r}] must be 'minimize' or 'maximize', got {show(way)}"
            )
        if name in space.parameters and name != VALUE:
            raise ValueError(
                f"objectives must name outputs, got the parameter {name!r}. "
                "To optimize it, report it as an output of another name"
            )
    if direction == "maximize" and "minimize" in objectives.values():
        raise ValueError(
            f"direction must be left out, as objectives gives each its own, got {direction!r}"
        )
    return {str(name): str(way) for name, way in objectives.items()}


def _numbers(space: Space, name: str) -> Array | None:
    """The values of a Choice, which a constraint does arithmetic with. None for other kinds."""
    parameter = space.parameters[name]
    if not isinstance(parameter, Choice):
        return None
    if not all(isinstance(choice, Real) for choice in parameter.choices):
        raise ValueError(
            f"constraints must name numbers, got {name!r}, "
            f"whose choices are {show(list(parameter.choices))}"
        )
    return np.array(parameter.choices, dtype=float)


def _limits(comparison: Comparison) -> Array:
    if comparison.has_equality:
        raise ValueError(
            f"constraints must not hold ==, which no measured number meets, got "
            f"{show(comparison.text)}. Allow a tolerance, as in 'abs(gap - 0.5) <= 0.01'"
        )
    unknown = dict.fromkeys(comparison.names, np.array([math.nan]))
    sides = np.abs(np.vstack(comparison.sides(unknown, 1)))
    return np.where(np.isfinite(sides), sides, 0.0).max(axis=0)


def _column(outputs: Sequence[Outputs], name: str) -> Array:
    return np.array([result.get(name) for result in outputs], dtype=float)
