"""One parameter is changed while the others stay, or give way where a rule ties them to it."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._insight.model import RunModel
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space

_ALLOWED = 0.1  # the share of changes that must keep to the rules, for a parameter to be free
_ROUNDS = 6  # each at least halves what a sum has taken back from the parameter


def is_free(allowed: NDArray[np.bool_], moved: NDArray[np.bool_]) -> bool:
    """Whether enough of the rows in which a parameter has ``moved`` are ``allowed``."""
    return bool((allowed & moved).sum() > _ALLOWED * moved.sum())


def can_give_way(space: Space, column: int) -> bool:
    """The next row of a pool, or another choice, would be no small change."""
    return not (space.pooled or isinstance(space.axes[column].parameter, Choice))


def given_way(model: RunModel, changed: Array, columns: list[int]) -> Array:
    """Allowed rows, with ``columns`` as near to their values as the others can make up for.

    Parameters that never varied stay.
    """
    space, rows, unvaried = model.space, changed.copy(), list(model.unvaried)
    for _ in range(_ROUNDS):
        rows[:, columns] = changed[:, columns]
        points = space.snap(space.as_points(rows[:, space.free]))[0]
        rows[:, space.free] = space.rows(points)[:, space.free]
        rows[:, unvaried] = changed[:, unvaried]
    return rows
