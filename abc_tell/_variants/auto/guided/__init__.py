"""The search for few evaluations: each bee tries many moves on a model, and flies the best.

`state` is what it remembers, and `restarts` keeps that up to date. For each bee, `policy` says what
it looks for, `surrogate` fits the models, `moves` makes its trials, and `bee` picks one. Beside the
cost, the surrogate models the `constraints`, and the `failures` or their `border`.
"""

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import ANY_SOURCE, Hive
from abc_tell._variants.auto.guided import policy, restarts
from abc_tell._variants.auto.guided.restarts import observe, scout
from abc_tell._variants.auto.guided.state import state_of
from abc_tell._variants.auto.swarm import EMPLOYED

__all__ = ["move", "observe", "review", "scout", "select", "setup", "start"]

_SPARE_STARTS = 3  # beyond one for each dimension, so that a plane through them can be checked
_FEWEST_STARTS = 5
_START_SHARE = 0.25  # of the budget, at most
_QUORUM = 2  # valid results from which the model takes over, once the starts are out
_PATIENCE = 8  # results without a gain for each dimension, counting at least three
_MOST_OPEN = 256  # with more candidates out, a model has nothing left to say
_PLAIN_LOT = 8  # bees that then leave together; what one ask leaves of a lot goes to the next


def setup(hive: Hive) -> None:
    dim = hive.space.dim
    starts = dim + _SPARE_STARTS
    if hive.budget:
        starts = min(starts, int(_START_SHARE * hive.budget))
    hive.size = hive.quorum = hive.options["sources"] or max(starts, _FEWEST_STARTS)
    hive.limit, hive.batch = hive.options["limit"] or _PATIENCE * max(dim, 3), 1
    hive.state = restarts.first_state(hive)


def start(hive: Hive, n: int, rng: Generator) -> Array:
    """Results outside the space take the place of starts too, but for the quorum."""
    hive.quorum = _QUORUM if hive.space.dim else hive.quorum
    known = len(hive) + int(state_of(hive).observations.outside.sum())
    missing = max(hive.size - known, hive.quorum - len(hive), 1)
    return restarts.latin_hypercube(hive.space, missing, rng)


def select(hive: Hive, kind: int, rng: Generator) -> Indices:
    """A guided bee draws on all sources, so its find competes with the worst."""
    if len(hive.open) >= _MOST_OPEN:
        return np.full(_PLAIN_LOT, ANY_SOURCE)
    return np.full(int((kind == EMPLOYED) == (policy.turn(hive) == 0)), ANY_SOURCE)


def move(hive: Hive, slots: Indices, kind: int, rng: Generator) -> Array:
    restart = state_of(hive).restart
    if restart.incumbent is None:  # the scouts are still out
        return hive.space.uniform(len(slots), rng)
    if len(slots) == 1 and len(hive.open) < _MOST_OPEN:
        from abc_tell._variants.auto.guided.bee import fly  # SciPy loads with the first guided bee

        try:
            with np.errstate(all="ignore"):
                return fly(hive, rng)[None]
        except (ArithmeticError, ValueError, RuntimeError):  # as NumPy and SciPy fail
            restart.forget_models()
    return _unguided(hive, len(slots), rng)


def review(hive: Hive) -> None:
    """The number of sources stays as it is."""


def _unguided(hive: Hive, n: int, rng: Generator) -> Array:
    """The learner's move. Each choice is the source's or a random one, with even odds."""
    slots = rng.integers(len(hive), size=n, dtype=np.intp)
    points, anywhere = parts.learner(hive, slots, rng), hive.space.uniform(n, rng)
    choices = np.where(rng.random(points.shape) < 0.5, hive.x[slots], anywhere)
    return np.where(hive.space.categories > 0, choices, points)
