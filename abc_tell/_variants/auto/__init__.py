"""The default colony: guided by a model while evaluations are few, a plain swarm in long runs.

`single` and `swarm` are two searches with one interface. The setup chooses one, whose state then
stands in the hive, and the recipe passes each call on to it. Pickles name the functions here.
"""

from functools import partial
from types import ModuleType
from typing import Any

from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Option, Phase, Recipe
from abc_tell._variants.auto import guided, single, swarm
from abc_tell._variants.auto.front import FRONT
from abc_tell._variants.auto.guided.memory import Rows
from abc_tell._variants.auto.single.restarts import SingleState
from abc_tell._variants.auto.swarm import EMPLOYED, ONLOOKER


def _setup(hive: Hive) -> None:
    (single if guided.wants_model(hive) else swarm).setup(hive)


def _search(hive: Hive) -> ModuleType:
    return single if isinstance(hive.state, SingleState) else swarm


def _start(hive: Hive, n: int, rng: Generator) -> Array:
    return _search(hive).start(hive, n, rng)


def _select(kind: int, hive: Hive, rng: Generator) -> Indices:
    return _search(hive).select(hive, kind, rng)


def _move(kind: int, hive: Hive, slots: Indices, rng: Generator) -> Array | tuple[Array, Array]:
    return _search(hive).move(hive, slots, kind, rng)


def _observe(hive: Hive, *columns: Any, **more: Any) -> None:
    if _search(hive) is single:  # the sources are all that the swarm knows
        single.observe(hive, Rows.of(hive, *columns, **more))


def _level(hive: Hive, point: Array) -> int:
    if _search(hive) is single:
        return guided.level(hive, hive.state.memory, point)
    return hive.space.last_level


def _review(hive: Hive, rng: Generator) -> None:
    if _search(hive) is swarm:
        swarm.review(hive)
    elif guided.outgrown(hive):
        swarm.setup(hive)


def _scout(hive: Hive, rng: Generator) -> tuple[Indices, Array] | None:
    return _search(hive).scout(hive, rng)


AUTO = Recipe(
    "auto",
    [
        Phase(role, partial(_select, kind), partial(_move, kind))
        for role, kind in (("employed", EMPLOYED), ("onlooker", ONLOOKER))
    ],
    start=_start,
    accept=parts.greedy,
    scout=_scout,
    options={"model": Option(None)},
    setup=_setup,
    observe=_observe,
    reward=swarm.reward,
    review=_review,
    distinct=True,
    relabel=False,
    level=_level,
    modelled=True,
    several=FRONT,
)
