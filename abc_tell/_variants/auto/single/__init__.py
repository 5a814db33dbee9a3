"""The guided search for one objective.

`restarts` keeps its state and its pace. For each bee, `policy` says how far it looks, and
`improvement` is its acquisition.
"""

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import ANY_SOURCE, Hive
from abc_tell._variants.auto import guided
from abc_tell._variants.auto.guided.memory import Rows
from abc_tell._variants.auto.single import restarts
from abc_tell._variants.auto.single.pace import pace_of
from abc_tell._variants.auto.single.restarts import scout, state_of
from abc_tell._variants.auto.swarm import EMPLOYED

__all__ = ["move", "observe", "scout", "select", "setup", "start"]

_PLAIN_LOT = 8  # bees that leave together without a model; what one ask leaves goes to the next


def setup(hive: Hive) -> None:
    pace = pace_of(hive)
    hive.size = hive.quorum = hive.options["sources"] or guided.starts(hive, pace.spare)
    hive.limit, hive.batch = hive.options["limit"] or int(pace.patience * max(hive.space.dim, 3)), 1
    hive.state = restarts.first_state(hive)


def start(hive: Hive, n: int, rng: Generator) -> Array:
    """The model takes over once the starts are out."""
    memory = state_of(hive).memory
    sourceless = hive.space.fidelity is not None or memory.taught >= guided.QUORUM
    box = guided.START_BOX if hive.space.last_level else pace_of(hive).box
    return guided.start(hive, memory, n, rng, 0 if sourceless else guided.QUORUM, box)


def observe(hive: Hive, new: Rows) -> None:
    """Results that can never lead are no sources, but they are enough for a model to begin."""
    restarts.observe(hive, new)
    if hive.started and len(hive) < hive.quorum and state_of(hive).memory.taught >= guided.QUORUM:
        hive.quorum = 0


def select(hive: Hive, kind: int, rng: Generator) -> Indices:
    """A guided bee draws on all sources, so its find competes with the worst."""
    if hive.out >= guided.MOST_OPEN:
        return np.full(_PLAIN_LOT, ANY_SOURCE)
    turn = guided.turn(hive, len(state_of(hive).memory.known))
    return np.full(int((kind == EMPLOYED) == (turn == 0)), ANY_SOURCE)


def move(hive: Hive, slots: Indices, kind: int, rng: Generator) -> Array:
    state = state_of(hive)
    if not state.ready(hive):  # the starts or the scouts are still out
        return hive.space.uniform(len(slots), rng)
    if len(slots) == 1 and hive.out < guided.MOST_OPEN:
        point = guided.attempt(hive, state.memory, lambda: _guided(hive, rng))
        if point is not None:
            return point[None]
    return _unguided(hive, len(slots), rng)


def _guided(hive: Hive, rng: Generator) -> Array:
    from abc_tell._variants.auto.guided import bee  # SciPy loads with the first guided bee
    from abc_tell._variants.auto.single.improvement import Improvement

    return bee.fly(hive, state_of(hive).memory, lambda: Improvement(hive), rng)


def _unguided(hive: Hive, n: int, rng: Generator) -> Array:
    """The learner's move. Each choice is the source's or a random one, with even odds."""
    if len(hive) < guided.QUORUM:
        return hive.space.uniform(n, rng)
    slots = rng.integers(len(hive), size=n, dtype=np.intp)
    points, anywhere = parts.learner(hive, slots, rng), hive.space.uniform(n, rng)
    choices = np.where(rng.random(points.shape) < 0.5, hive.x[slots], anywhere)
    return np.where(hive.space.categories > 0, choices, points)
