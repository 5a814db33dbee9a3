"""The default colony with several objectives: its sources are well-spread points of the front.

`archive` keeps the results and chooses the sources, by what `pareto` says of their costs. Bees
make the moves of `swarm`, or while evaluations are few, choose among moves on models in `guided`.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import MAX_BATCH, Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Option, Phase, Recipe
from abc_tell._variants.auto.choice import outgrown, wants_model
from abc_tell._variants.auto.front import archive, swarm
from abc_tell._variants.auto.front.archive import archive_of, turn
from abc_tell._variants.auto.guided.restarts import latin_hypercube

_SOURCES_PER_OBJECTIVE = 20
_MOST_SOURCES = 1000  # each is compared with all others
_SPARE_STARTS, _FEWEST_STARTS = 3, 5  # beyond one for each dimension; in all
_START_SHARE = 0.25  # of the budget, at most
_QUORUM = 2  # valid results from which the models take over, once the starts are out
_PATIENCE = 5  # results for each source, without a new one, after which scouts leave
_SCOUT_SHARE = 0.25  # of the number of sources
_MOST_OPEN = 256  # with more candidates out, a model has nothing left to say
# With each so many results, one more cycle of plain bees follows each guided one, up to a limit.
# They fill in the front at no cost, and find what the models have wrongly written off.
_PLAIN_AFTER, _MOST_PLAIN = 150, 7


def _setup(hive: Hive) -> None:
    guided = wants_model(hive)
    hive.size = hive.options["sources"] or _SOURCES_PER_OBJECTIVE * hive.objectives
    if hive.size > _MOST_SOURCES:
        raise ValueError(
            f"sources must be at most {_MOST_SOURCES:,} with several objectives, got {hive.size:,}"
        )
    starts = hive.space.dim + _SPARE_STARTS if guided else hive.size
    if hive.budget:
        starts = min(starts, int(_START_SHARE * hive.budget))
    hive.quorum = min(max(starts, _FEWEST_STARTS), hive.size)
    hive.limit = hive.options["limit"] or _PATIENCE * hive.size
    hive.batch = 1 if guided else MAX_BATCH
    archive.begin(hive, guided)


def _start(hive: Hive, n: int, rng: Generator) -> Array:
    if not archive_of(hive).guided:
        return hive.space.uniform(n, rng)
    hive.quorum = _QUORUM if hive.space.dim else hive.quorum
    return latin_hypercube(hive.space, n, rng)


def _select(employed: bool, hive: Hive, rng: Generator) -> Indices:
    """A plain phase has a bee for each source. With models, bees leave one at a time."""
    guided = archive_of(hive).guided
    if guided and employed != (turn(hive) == 0):
        return np.empty(0, dtype=np.intp)
    archive.renew_sources(hive)
    if employed and not guided:
        return rng.permutation(len(hive))
    return swarm.onlookers(hive, 1 if guided else len(hive), rng)


def _move(hive: Hive, slots: Indices, rng: Generator) -> Array:
    if _guides(hive):
        from abc_tell._variants.auto.front.guided import bee  # SciPy loads with the first one

        try:
            with np.errstate(all="ignore"):
                return bee.fly(hive, int(slots[0]), rng)[None]
        except (ArithmeticError, ValueError, RuntimeError):  # as NumPy and SciPy fail
            archive_of(hive).forget_models()
    return swarm.move(hive, slots, rng)


def _guides(hive: Hive) -> bool:
    """Whether the next bee has models. Results that were added bring no plain bees nearer."""
    if not archive_of(hive).guided or hive.out >= _MOST_OPEN or not hive.space.dim:
        return False
    period = min(max(hive.evaluations // _PLAIN_AFTER, 1), _MOST_PLAIN + 1)
    return (archive_of(hive).told + hive.out) // archive.GUIDED_CYCLE % period == 0


def _review(hive: Hive, rng: Generator) -> None:
    state = archive_of(hive)
    if state.guided and outgrown(hive):
        state.guided, hive.batch = False, MAX_BATCH
        state.forget_models()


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
    modelled=True,
)
