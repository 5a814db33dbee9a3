"""A bee that scores its trial moves on the models, and flies the most promising one."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.front import swarm
from abc_tell._variants.auto.front.archive import archive_of
from abc_tell._variants.auto.front.guided.surrogate import MOST_RESULTS, Surrogate
from abc_tell._variants.auto.guided.bee import Trials, best_unused
from abc_tell.parts._vector_moves import crossover

_TRIALS = 64  # of each kind of first move, and in each later round
_FIRST_DECADES = (-2.5, -0.5)  # the range of steps, as powers of ten of the box
# For each round of refinement, how many of the best trials it leaves from, and its steps.
_ROUNDS = ((12, (-2.3, -0.5)), (6, (-2.6, -0.75)), (3, (-3.0, -1.0)), (2, (-3.3, -1.25)))
_RATES = (0.0, 0.5, 1.0)  # of crossover, so that some steps keep to a wall or a ridge
_OVERSHOOT = 0.2  # of the box, by which uniform trials reach beyond it, to land on its walls
_WALL_RATE = 0.3  # of the coordinates of a source that a trial moves to a wall
_GRID_CHANCE = 0.3  # that a step on a grid is at least as long as a cell


def fly(hive: Hive, slot: int, rng: Generator) -> Array:
    """The next bee's point."""
    surrogate = Surrogate(hive, slot)

    def scored(points: Array) -> Trials:
        points, x = hive.space.snap(points)
        return Trials(points, x, surrogate.score(points))

    trials = scored(_first_moves(hive, slot, rng))
    for liked, decades in _ROUNDS[:: 2 if archive_of(hive).told > MOST_RESULTS else 1]:
        best = trials.points[np.argsort(-trials.scores, kind="stable")[:liked]]
        more = scored(_refined(hive, best, decades, rng))
        trials = Trials(*map(np.concatenate, zip(trials, more, strict=True)))
    at = best_unused(hive, trials)
    return trials.points[trials.scores.argmax() if at is None else at]


def _first_moves(hive: Hive, slot: int, rng: Generator) -> Array:
    """Moves to anywhere, which win any tie; between sources; around them; and to the walls."""
    space, n, few = hive.space, _TRIALS, (_TRIALS // 2, hive.space.dim)
    slots = swarm.onlookers(hive, n, rng)
    if archive_of(hive).told > MOST_RESULTS:  # the models know the bee's own source best
        slots[: 3 * n // 4] = slot
    sources = hive.x[slots]
    walls = space.low + space.width * rng.integers(2, size=few)
    anywhere = space.low + space.width * rng.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, few)
    walls = np.where(space.categories > 0, space.uniform(few[0], rng), walls)
    moves = (
        np.where(space.categories > 0, space.uniform(few[0], rng), anywhere),
        swarm.move(hive, slots, rng),
        _scattered(hive, sources, _FIRST_DECADES, rng),
        crossover(hive, sources[::2], walls, _WALL_RATE, rng),
    )
    return np.concatenate(moves)


def _refined(hive: Hive, best: Array, decades: tuple[float, float], rng: Generator) -> Array:
    """Steps from the best trials, and for a quarter along the lines between them."""
    bases, others = best[rng.integers(len(best), size=(2, _TRIALS))]
    n = _TRIALS // 4
    along = best[0] + rng.uniform(-0.5, 1, (n, 1)) * (bases - others)[:n]
    along = np.where(hive.space.categories > 0, bases[:n], along)
    return np.concatenate((along, _scattered(hive, bases[n:], decades, rng)))


def _scattered(hive: Hive, bases: Array, decades: tuple[float, float], rng: Generator) -> Array:
    space, column = hive.space, (len(bases), 1)
    cells = space.cell(bases[0]) * (rng.random(bases.shape) < _GRID_CHANCE)
    lengths = np.maximum(10 ** rng.uniform(*decades, column) * space.width, cells)
    moved = bases + lengths * rng.standard_normal(bases.shape)
    anew = rng.random(bases.shape) < 1 / max(space.dim, 2)
    choices = np.where(anew, space.uniform(len(bases), rng), bases)
    moved = np.where(space.categories > 0, choices, moved)
    return crossover(hive, bases, moved, rng.choice(_RATES, column), rng)
