"""Read the points that users pass to ``add`` and its kin: by name, wherever they have names."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from abc_tell._colony.batch import Candidate
from abc_tell._colony.problem.headings import parameter_headings
from abc_tell._colony.problem.transfer import Kept, coordinate, speaks
from abc_tell._colony.reading import frames
from abc_tell._colony.reading.inputs import read_numbers
from abc_tell._common.checks import Array, real, show, unknown
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, position
from abc_tell._space.space import Space


def read_points(
    space: Space, points: Any, outside: bool = False, ran: bool = True, planned: bool = False
) -> tuple[Array, list[Kept]]:
    """Checked rows of ``x`` from dicts, rows, candidates or a table, or from one of them.

    Points that ``ran`` may lie between two steps. With ``outside`` they may lie beyond the space,
    and what a row cannot hold is kept beside it. Those that are only ``planned`` need no level.
    """
    dim = len(space.names)
    if isinstance(points, Iterable) and not isinstance(points, str | Set | Mapping):
        points = points if hasattr(points, "__len__") or hasattr(points, "shape") else list(points)
    if (dicts := _as_dicts(space, points)) is not None:
        kept: list[Kept] = [{} for _ in dicts]
        rows = [
            _from_params(
                space, params, f"points[{at}]", kept[at] if outside else None, ran, planned
            )
            for at, params in enumerate(dicts)
        ]
        return np.array(rows).reshape(len(rows), dim), kept
    table = read_numbers("points", points)
    if table.ndim < 2 and (table.size == dim or dim == 1):
        table = table.reshape(-1, dim)
    if table.ndim != 2 or table.shape[1] != dim:
        raise ValueError(f"points must be dicts or have shape (n, {dim}), got {table.shape}")
    kept = [{} for _ in table]
    rows = [
        _from_numbers(space, row, f"points[{at}]", kept[at] if outside else None, ran)
        for at, row in enumerate(table.tolist())
    ]
    return np.array(rows).reshape(len(rows), dim), kept


def check_rules(space: Space, x: Array, advice: str = "") -> None:
    """Refuse rows that break a rule, or that a pool does not offer."""
    if (broken := np.argwhere(space.broken(x))).size:
        at, rule = broken[0]
        raise ValueError(
            f"points[{at}] must obey the rule {show(space.rules[rule])}, "
            f"got {show(space.params(x[at]))}{advice}"
        )
    if space.pooled and (strays := np.flatnonzero(~space.allows(x))).size:
        at = strays[0]
        raise ValueError(f"points[{at}] must be a row of the pool, got {show(space.params(x[at]))}")


def _as_dicts(space: Space, points: Any) -> list[Mapping[str, Any]] | None:
    """The points by name, or None if they come by position."""
    if isinstance(points, Candidate):
        return [points.params]
    if isinstance(points, Iterable) and not hasattr(points, "shape"):
        items = [] if isinstance(points, str | Set | Mapping) else list(points)
        if isinstance(points, list | tuple) and not items:
            return []
        if any(isinstance(item, Candidate) for item in items):
            points = [item.params if isinstance(item, Candidate) else item for item in items]
    if (rows := frames.named_rows(points)) is None:
        return None
    if rows and frames.is_history(rows[0]) and not rows[0].keys() <= space.parameters.keys():
        headings = parameter_headings(space.names)
        return [{n: row[h] for n, h in headings.items() if h in row} for row in rows]
    # Labels that have nothing to do with the space are those of a user who goes by position.
    strange = rows and space.parameters.keys().isdisjoint(rows[0])
    insists = frames.has_keys(points) or (space.named and frames.is_table(points))
    return None if strange and not insists else rows


def _from_params(
    space: Space,
    params: Mapping[str, Any],
    context: str,
    kept: Kept | None,
    ran: bool,
    planned: bool,
) -> list[float]:
    for name in params:
        if name not in space.parameters:
            raise ValueError(f"{context}: {unknown('parameter', name, space.names)}")
    params = space.completed(params)

    def number(axis: Axis, column: int) -> float:
        if axis.name not in params:
            if planned and column in (space.fidelity, space.label):
                return space.first.item(column)
            if column == space.label and kept is not None:
                return _beyond(axis, None, context, kept)
            if axis.low < axis.high:
                raise ValueError(
                    f"{context} must have a value for {axis.name!r}, got {show(params)}"
                )
            return axis.low
        value, parameter = params[axis.name], axis.parameter
        if isinstance(parameter, Choice) and frames.is_blank(value):
            value = value if position(parameter, value) is not None else None  # as frames hold it
        try:
            return axis.number(value, context, ran)
        except ValueError:
            if kept is None:
                raise
            return _beyond(axis, value, context, kept)

    return space.row(number)


def _from_numbers(
    space: Space, row: list[float], context: str, kept: Kept | None, ran: bool
) -> list[float]:
    def number(axis: Axis, column: int) -> float:
        try:
            return axis.checked(row[column], context, ran)
        except ValueError:
            if kept is None or isinstance(axis.parameter, Choice):
                raise
            return _beyond(axis, row[column], context, kept)

    return space.row(number)


def _beyond(axis: Axis, value: Any, context: str, kept: Kept) -> float:
    """The coordinate for a value that the parameter does not allow."""
    if not isinstance(axis.parameter, Choice):
        value = real(f"{context}: {axis.name!r}", value)
    number = coordinate(axis, value)
    if not speaks(axis, np.array(number)):
        kept[axis.name] = value
    return number
