"""Check a space as the user declares it."""

from collections.abc import Iterable, Mapping, Sized
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any

import numpy as np

from abc_tell._common.checks import MAX_PARAMETERS, Array, show, unknown
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Fidelity, Float, Label, Parameter
from abc_tell._space.pool import Pool


def read_parameters(space: Any) -> dict[str, Parameter]:
    """The parameters by name, from a dict of them or a list of (low, high) pairs."""
    if isinstance(space, str | bytes) or not isinstance(space, Iterable):
        raise TypeError(
            f"space must be a list of (low, high) pairs or a dict of parameters, got {show(space)}"
        )
    if _is_table(space):
        raise TypeError(
            "space must be a dict of parameters or a list of (low, high) pairs, got a table. To "
            "choose among its rows, pass Pool(table)"
        )
    if not isinstance(space, Sized):
        space = list(islice(space, MAX_PARAMETERS + 1))
    if not 1 <= len(space) <= MAX_PARAMETERS:
        raise ValueError(f"space must have 1 to {MAX_PARAMETERS:,} parameters, got {len(space):,}")
    if not isinstance(space, Mapping):
        return {f"x{index}": _pair(index, pair) for index, pair in enumerate(space)}
    for name, parameter in space.items():
        if not isinstance(name, str) or not name:
            raise TypeError(f"the names in space must be non-empty strings, got {show(name)}")
        if not isinstance(parameter, Parameter):
            raise TypeError(
                f"space[{name!r}] must be Float(low, high), Int(low, high) or Choice([...]), "
                f"got {show(parameter)}"
            )
        if isinstance(parameter, Label) and not isinstance(space, Pool):
            raise TypeError(
                f"space[{name!r}] is the label of a pool, without its rows. Pass the Pool itself, "
                "or a new Pool of the rows and columns that you want"
            )
    if len(levelled := [name for name, p in space.items() if isinstance(p, Fidelity)]) > 1:
        raise ValueError(
            f"space must have at most one Fidelity, got {show(levelled)}. Make the combinations "
            "that you want the levels of one"
        )
    return dict(space)


def _is_table(space: Any) -> bool:
    """Whether it is a data frame or a list of dicts."""
    if isinstance(space, list):
        return any(isinstance(row, Mapping) for row in space[:1])
    return not isinstance(space, Mapping) and hasattr(space, "columns")


def _pair(index: int, pair: Any) -> Float:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise TypeError(f"space[{index}] must be a (low, high) pair, got {show(pair)}") from None
    try:
        return Float(low, high)
    except (TypeError, ValueError) as error:
        raise type(error)(f"bounds in space[{index}]: {error}") from None


def read_conditions(axes: list[Axis]) -> tuple[list[int], dict[int, list[tuple[int, Array]]]]:
    """The columns with parents first, and in that order each child's (parent, allowed values)."""
    columns = {axis.name: column for column, axis in enumerate(axes)}
    graph = {axis.name: axis.parameter.when or {} for axis in axes}
    for name, parents in graph.items():
        for parent in parents:
            if parent not in columns:
                raise ValueError(f"when of {name!r}: {unknown('parameter', parent, columns)}")
    try:
        order = [columns[name] for name in TopologicalSorter(graph).static_order()]
    except CycleError as error:
        cycle = " -> ".join(map(repr, error.args[1]))
        raise ValueError(f"the when conditions must not form a cycle, got {cycle}") from None
    conditions: dict[int, list[tuple[int, Array]]] = {}
    for child in order:
        context = f"when of {axes[child].name!r}"
        for name, values in graph[axes[child].name].items():
            axis = axes[columns[name]]
            if isinstance(axis.parameter, Fidelity):
                raise ValueError(
                    f"{context} cannot name the Fidelity {name!r}: a candidate must be the same "
                    "at every level"
                )
            if not axis.step:
                raise ValueError(
                    f"{context} must name a Choice, an Int or a Float with a step, "
                    f"got the continuous {name!r}"
                )
            allowed = np.array([axis.number(value, context) for value in values])
            conditions.setdefault(child, []).append((columns[name], allowed))
    return order, conditions
