"""The default colony with several objectives: its sources are well-spread points of the front.

`archive` keeps the results and chooses the sources, by what `pareto` says of their costs. Bees
make the moves of `swarm`, or while evaluations are few, choose among moves by `hypervolume`.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import MAX_BATCH, Array, Indices
from abc_tell._engine.hive import ANY_SOURCE, Hive
from abc_tell._engine.recipe import Option, Phase, Recipe
from abc_tell._variants.auto import guided
from abc_tell._variants.auto.front import archive, swarm
from abc_tell._variants.auto.front.archive import Archive, archive_of
from abc_tell._variants.auto.guided.memory import Memory, Rows

_SOURCES_PER_OBJECTIVE = 20
_MOST_SOURCES = 1000  # each is compared with all others
_START_SHARE, _FEWEST_STARTS = 0.25, 5  # of the budget, and in all, for the plain swarm
_PATIENCE = 5  # results for each source, without a new one, after which scouts leave
_SCOUT_SHARE = 0.25  # of the number of sources
# From twice so many results on, each so many add a cycle of plain bees to each guided one, up to a
# limit. They fill in the front at no cost, and find what the models have wrongly written off.
_PLAIN_AFTER, _MOST_PLAIN = 150, 7


def _setup(hive: Hive) -> None:
    modelled = guided.wants_model(hive)
    hive.size = hive.options["sources"] or _SOURCES_PER_OBJECTIVE * hive.objectives
    if hive.size > _MOST_SOURCES:
        raise ValueError(
            f"sources must be at most {_MOST_SOURCES:,} with several objectives, got {hive.size:,}"
        )
    affordable = max(int(_START_SHARE * hive.budget), _FEWEST_STARTS) if hive.budget else hive.size
    hive.quorum = min(guided.starts(hive) if modelled else affordable, hive.size)
    hive.limit = hive.options["limit"] or _PATIENCE * hive.size
    hive.batch = 1 if modelled else MAX_BATCH
    hive.state = Archive(modelled, Memory(Rows.none(hive)), np.empty(0, np.intp))


def _start(hive: Hive, n: int, rng: Generator) -> Array:
    if not archive_of(hive).guided:
        return hive.space.uniform(n, rng)
    return guided.start(hive, archive_of(hive).memory, n, rng, guided.QUORUM)


def _select(employed: bool, hive: Hive, rng: Generator) -> Indices:
    """A plain phase has a bee for each source. With models, bees leave one at a time."""
    modelled = archive_of(hive).guided
    if modelled and employed != (guided.turn(hive, archive_of(hive).told) == 0):
        return np.empty(0, dtype=np.intp)
    archive.renew_sources(hive)
    if not len(hive):  # related runs stand in for them
        return np.array([ANY_SOURCE])
    if employed and not modelled:
        return rng.permutation(len(hive))
    return swarm.onlookers(hive, 1 if modelled else len(hive), rng)


def _move(hive: Hive, slots: Indices, rng: Generator) -> Array:
    if hive.sharing and len(hive):  # no phase has selected this bee
        archive.renew_sources(hive)
        slots = swarm.onlookers(hive, 1, rng)
    if _guides(hive):
        memory = archive_of(hive).memory
        point = guided.attempt(hive, memory, lambda: _guided(hive, int(slots[0]), rng))
        if point is not None:
            return point[None]
    if len(hive) < guided.QUORUM:
        return hive.space.uniform(len(slots), rng)
    return swarm.move(hive, slots, rng)


def _guided(hive: Hive, slot: int, rng: Generator) -> Array:
    from abc_tell._variants.auto.front.hypervolume import Hypervolume
    from abc_tell._variants.auto.guided import bee  # SciPy loads with the first guided bee

    return bee.fly(hive, archive_of(hive).memory, lambda: Hypervolume(hive, slot, rng), rng)


def _guides(hive: Hive) -> bool:
    """Whether the next bee has models. Results that were added bring no plain bees nearer."""
    if not archive_of(hive).guided or hive.out >= guided.MOST_OPEN or not hive.space.dim:
        return False
    known = archive_of(hive).memory.known
    if len(hive) < min(guided.QUORUM, int((known.tasks == 0).sum())):  # related runs misled
        return False
    period = min(max(hive.evaluations // _PLAIN_AFTER, 1), _MOST_PLAIN + 1)
    return (archive_of(hive).told + hive.out) // guided.CYCLE % period == 0


def _level(hive: Hive, point: Array) -> int:
    if archive_of(hive).guided:
        return guided.level(hive, archive_of(hive).memory, point)
    return hive.space.last_level


def _review(hive: Hive, rng: Generator) -> None:
    state = archive_of(hive)
    if state.guided and guided.outgrown(hive):
        state.guided, hive.batch = False, MAX_BATCH


def _scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    """Scouts leave when the sources no longer change. Their finds compete like any others."""
    state = archive_of(hive)
    if state.told - state.last_gain < hive.limit:
        return None
    state.last_gain = state.told
    slots = hive.ranking()[-max(int(_SCOUT_SHARE * len(hive)), 1) :]
    return slots, hive.space.uniform(len(slots), rng)


FRONT = Recipe(
    "auto",
    [
        Phase("employed", partial(_select, True), _move),
        Phase("onlooker", partial(_select, False), _move),
    ],
    start=_start,
    accept=parts.greedy,
    scout=_scout,
    options={"model": Option(None)},
    setup=_setup,
    observe=archive.observe,
    review=_review,
    distinct=True,
    relabel=False,
    level=_level,
    modelled=True,
)
