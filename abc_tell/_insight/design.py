"""Where results lie. A run gathers near its optimum, while a question may be about anywhere."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._model.kernel import Kernel
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space

_INACTIVE = -1.0  # the position of a choice that has no effect
_FAR = 10.0  # ranges from the centre; a result beyond says nothing about the space
_CHOICE_GAP = 0.5  # between two choices, where a range is 1 wide


def inputs(space: Space, x: Array) -> Array:
    """Rows of ``x`` as a kernel takes them: the ordered parameters, and then the choices.

    Unlike the points of a search, they are not moved into the box or onto the rules.
    """
    values, unordered = x[:, space._free], space.categories > 0
    with np.errstate(all="ignore"):
        offsets = (space._as_points(values.copy()) - (space.low + space.width / 2)) / space.width
    rows = np.where(unordered, values, offsets)
    rows = np.where(np.isnan(values), _INACTIVE * unordered, rows)
    return np.hstack((rows[:, ~unordered], rows[:, unordered]))


def usable(space: Space, x: Array) -> NDArray[np.bool_]:
    """Which results have a place in today's space or near it."""
    ordered = inputs(space, x)[:, : np.count_nonzero(space.categories == 0)]
    choices = [at for at, axis in enumerate(space.axes) if isinstance(axis.parameter, Choice)]
    near = np.all(np.abs(ordered) <= _FAR, axis=1)
    return near & space.placeable(x) & ~np.any(x[:, choices] < 0, axis=1)


def uniform(space: Space, n: int) -> Array:
    """Rows of ``x`` from all over the space, with values also for inactive parameters.

    They are the same every time.
    """
    return space._rows(space.uniform(n, np.random.default_rng(0)))


def unit_kernel(space: Space) -> Kernel:
    """The distances before anything is learnt."""
    choices = int(np.count_nonzero(space.categories))
    return Kernel(np.eye(space.dim - choices), np.full(choices, _CHOICE_GAP), np.zeros(3))


def farthest_first(kernel: Kernel, rows: Array, first: list[int], n: int) -> tuple[Indices, Array]:
    """``n`` rows, each as far as can be from those before it, and those distances.

    So any first part of them is well spread, and a cluster comes last. ``kernel`` is a unit one.
    """
    ordered = len(kernel.metric)
    numbers, choices = np.ascontiguousarray(rows[:, :ordered]), rows[:, ordered:]
    lengths, nearest = (numbers**2).sum(axis=1), np.full(len(rows), np.inf)
    order, gaps = [], []
    for count in range(min(n, len(rows))):
        at = first[count] if count < len(first) else int(nearest.argmax())
        order.append(at)
        gaps.append(np.inf if count < len(first) else nearest[at])
        squares = lengths - 2 * (numbers @ numbers[at]) + lengths[at]
        if choices.size:
            squares += (choices != choices[at]) @ kernel.weights**2
        np.minimum(nearest, squares.clip(0), out=nearest)
        nearest[at] = -1
    return np.array(order), np.sqrt(gaps)


def usual_gap(kernel: Kernel, probes: Array, rows: Array) -> float:
    """How far a point from anywhere usually lies from its nearest result."""
    return float(np.sqrt(np.median(kernel.squared_distances(probes, rows).min(axis=1))))
