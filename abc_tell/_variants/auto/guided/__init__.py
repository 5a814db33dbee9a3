"""The search for few evaluations: each bee tries many moves on models, and flies the best.

It is the same for one objective and for several, but for the `Acquisition`, which says what a point
is worth. `surrogate` has the models, made anew for each bee from the `memory`. `moves` makes the
trials, some of them by `newton`, and `bee` picks one. `trust` says which cheap levels and related
runs are heard, `tasks` gives their rows, and `levels` has the bee's own level. The models load
SciPy, so they are imported with the first bee.
"""

import math
import warnings
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._space.space import Space
from abc_tell._variants.auto.guided import tasks
from abc_tell._variants.auto.guided.memory import Memory

_Found = TypeVar("_Found")

CYCLE = 3  # bees: one employed, and two onlookers
MOST_OPEN = 256  # with more candidates out, a model has nothing left to say
QUORUM = 2  # valid results from which the model takes over, once the starts are out
_MODEL_RESULTS = 5000  # beyond these, the model steps back unless forced
_MODEL_RANGES = ((60, _MODEL_RESULTS), (1000, 2000))  # dimensions, and budget
SPARE_STARTS = 3  # beyond one for each dimension, so that a plane through them can be checked
_FEWEST_DIMENSIONS = 2  # however small the budget, there are starts for so many
_MOST_STARTS = 30
_START_SHARE = 0.25  # of the budget, at most
START_BOX = 0.75  # of each range
_COARSE = 8  # a grid of fewer steps is started on all its values


class UnmeasuredError(Exception):
    """No result has the output that a model needs, so the bee flies without."""


def wants_model(hive: Hive) -> bool:
    """At the setup: as the option says, or else if its time is small beside what it saves."""
    dim, model, most = hive.space.dim, hive.options["model"], _MODEL_RANGES[-1][0]
    if model and dim > most:
        raise ValueError(f"model=True takes at most {most:,} parameters, got {dim:,}")
    if model is None:
        return any(dim <= d and (hive.budget or _MODEL_RESULTS) <= n for d, n in _MODEL_RANGES)
    return bool(model)


def outgrown(hive: Hive) -> bool:
    """Whether a run has become too long for the model that it began with."""
    return hive.options["model"] is None and hive.evaluations >= _MODEL_RESULTS


def is_fit(hive: Hive) -> bool:
    """Whether all that counts is a misfit without noise, of which each result says a lot."""
    return hive.misfit is not None and hive.objectives == 1 and not hive.noisy


def starts(hive: Hive, spare: int = SPARE_STARTS, cheap: bool = True) -> int:
    """The size of the starting design, at the cheapest level or at the last."""
    affordable = _START_SHARE * (hive.budget or math.inf) / (hive.space.costs.min() if cheap else 1)
    wanted = min(hive.space.dim + spare, affordable, _MOST_STARTS)
    return max(int(wanted), _FEWEST_DIMENSIONS + spare)


def start(
    hive: Hive, memory: Memory, n: int, rng: Generator, quorum: int, box: float = START_BOX
) -> Array:
    """The starting points, after which the search needs a ``quorum`` of sources.

    With related runs it needs neither. Results that can never lead take the place of some starts.
    With levels, a search that needs sources has a few twice: only the last level gives those.
    """
    space = hive.space
    if space.dim and hive.related and attempt(hive, memory, lambda: tasks.runs(hive, memory)):
        hive.quorum = 0
        return np.empty((0, space.dim))
    hive.quorum = quorum if space.dim else hive.quorum
    points = latin_hypercube(space, max(n - memory.taught, hive.quorum - len(hive), 1), rng, box)
    if space.fidelity is None or space.fidelity in space.holdings:
        return points
    return np.concatenate((points, points[: max(hive.quorum - len(hive), 0)]))


def latin_hypercube(space: Space, n: int, rng: Generator, box: float = START_BOX) -> Array:
    """It keeps off the walls, where a point tells about less of the box, but for marks."""
    unit = (rng.random((n, space.dim)).argsort(axis=0) + rng.random((n, space.dim))) / n
    coarse = (space.categories > 0) | (space.steps > space.width / _COARSE)
    unit = np.where(coarse, unit, 0.5 + (unit - 0.5) * box)
    points = space.low + space.width * unit
    for coordinate, marks in space.marks().items():
        spare = np.flatnonzero(space.active(points)[:, coordinate]).tolist()
        if len(marks) > min(len(spare), n // 2):
            continue
        for mark in sorted(marks):
            nearest = spare.pop(np.abs(points[spare, coordinate] - mark).argmin())
            points[nearest, coordinate] = mark
    return space.redrawn(points, rng)


def turn(hive: Hive, results: int) -> int:
    """0 for the employed bee, then 1 and 2 for the onlookers, by the count of all points."""
    return (results + hive.out) % CYCLE


def level(hive: Hive, memory: Memory, point: Array) -> int:
    """The position of a bee's level."""
    from abc_tell._variants.auto.guided import levels

    chosen = attempt(hive, memory, lambda: levels.level(hive, memory, point))
    return hive.space.last_level if chosen is None else chosen


def attempt(hive: Hive, memory: Memory, fly: Callable[[], _Found]) -> _Found | None:
    """What a guided bee finds, or None if it can have no model. A bug is raised.

    It first chooses which aids are heard. After a numerical failure, the kernels begin anew.
    """
    try:
        with numerical():
            if hive.related or hive.space.last_level:
                from abc_tell._variants.auto.guided import trust

                trust.listen(hive, memory)
            return fly()
    except UnmeasuredError:
        return None
    except NumericalError as error:
        memory.fits.clear()
        hive.fallbacks += 1
        if hive.fallbacks == 1:
            warnings.warn(
                f"the colony's model failed numerically ({error}), so a bee flies without it. "
                "The search goes on, and colony.fallbacks counts such bees",
                RuntimeWarning,
                stacklevel=1,
            )
        return None
