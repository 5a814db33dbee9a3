"""What one parameter does while the others stay: a slice through the model."""

from dataclasses import dataclass

import numpy as np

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
        tied = False
        if (
            can_give_way(space, column)
            and not switched
            and not is_free(space, rows, x != row[column])
        ):
            allowed = given_way(model, rows, [column])
            reached, firsts = np.unique(allowed[:, column], return_index=True)
            if tied := 2 * len(reached) > len(x):  # or too little of a curve would be left
                x, rows = reached, allowed[firsts]
        found.append(Effect(x, model.predict(space.deactivate(rows)), switched, tied))
    return found


def _ancestors(model: RunModel, column: int) -> list[int]:
    parents = [parent for parent, _ in model.space.conditions.get(column, ())]
    return parents + [further for parent in parents for further in _ancestors(model, parent)]


def _along(axis: Axis) -> Array:
    values = (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, _STEPS)
    return np.array([axis.nearest(value) for value in values.tolist()])
