"""What one parameter does while the others stay: a slice through the model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._insight.changes import can_give_way, given_way, is_free
from abc_tell._insight.model import Estimate, RunModel
from abc_tell._space.axis import Axis

_STEPS = 25
_TRIES = 200  # rows among which to find one in which a parameter is active


@dataclass(frozen=True)
class Effect:
    """The estimate along one parameter.

    Attributes
    ----------
    x : ndarray
        The parameter's coordinates.
    switched : bool
        Whether other parameters had to change for this one to be active.
    tied : bool
        Whether others give way, since the rules hardly let it change alone.
    """

    x: Array
    estimate: Estimate
    switched: bool
    tied: bool


def effects(model: RunModel, anchor: Array, columns: list[int]) -> list[Effect]:
    """For each of these parameters, a slice through the row ``anchor``.

    A parameter that is inactive there takes the median of its values in the results.
    """
    space, samples = model.space, model.samples(_TRIES)
    active = ~np.isnan(space.deactivate(samples.copy()))
    base = anchor.copy()
    for column in np.flatnonzero(np.isnan(anchor)).tolist():
        seen = np.sort(model.x[space.axes[column].holds(model.x[:, column]), column])
        base[column] = seen[len(seen) // 2] if len(seen) else samples[0, column]
    found = []
    for column in columns:
        row, switched = base.copy(), bool(np.isnan(anchor[column]))
        parents = _ancestors(model, column) if switched else []
        row[parents] = samples[active[:, column].argmax(), parents]
        x = np.unique(np.append(_along(space.axes[column]), row[column]))
        rows = np.tile(row, (len(x), 1))
        rows[:, column] = x
        tied = None if switched else _tied(model, rows, column, x != row[column])
        if tied is not None:
            x, rows = tied[:, column].copy(), tied
        found.append(Effect(x, model.predict(space.deactivate(rows)), switched, tied is not None))
    return found


def _tied(model: RunModel, rows: Array, column: int, moved: NDArray[np.bool_]) -> Array | None:
    """The slice with the others giving way; None if they need not, or too little of it is left."""
    space = model.space
    allowed = space.obeys(space.deactivate(rows.copy()))
    if is_free(allowed, moved) or not can_give_way(space, column):
        return None
    rows = given_way(model, rows, [column])
    firsts = np.unique(rows[:, column], return_index=True)[1]
    return rows[firsts] if 2 * len(firsts) > len(rows) else None


def _ancestors(model: RunModel, column: int) -> list[int]:
    parents = [parent for parent, _ in model.space.conditions.get(column, ())]
    return parents + [further for parent in parents for further in _ancestors(model, parent)]


def _along(axis: Axis) -> Array:
    values = (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, _STEPS)
    return np.array([axis.nearest(value) for value in values.tolist()])
