"""The default colony: guided by a model while evaluations are few, a plain swarm in long runs.

`guided` and `swarm` are two searches with one interface. The setup chooses one, whose state then
stands in the hive, and the recipe passes each call on to it. Pickles name the functions here.
"""

from functools import partial
from typing import Protocol

from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Option, Phase, Recipe
from abc_tell._variants.auto import guided, swarm
from abc_tell._variants.auto.choice import outgrown, wants_model
from abc_tell._variants.auto.front import FRONT
from abc_tell._variants.auto.guided.state import GuidedState
from abc_tell._variants.auto.swarm import EMPLOYED, ONLOOKER, SwarmState


class _Search(Protocol):
    def setup(self, hive: Hive) -> None: ...
    def start(self, hive: Hive, n: int, rng: Generator) -> Array: ...
    def select(self, hive: Hive, kind: int, rng: Generator) -> Indices: ...
    def move(
        self, hive: Hive, slots: Indices, kind: int, rng: Generator
    ) -> Array | tuple[Array, Array]: ...
    def observe(
        self, hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array
    ) -> None: ...
    def review(self, hive: Hive) -> None: ...
    def scout(self, hive: Hive, rng: Generator) -> tuple[Indices, Array] | None: ...


_SEARCHES: dict[type, _Search] = {GuidedState: guided, SwarmState: swarm}


def _setup(hive: Hive) -> None:
    _SEARCHES[GuidedState if wants_model(hive) else SwarmState].setup(hive)


def _search(hive: Hive) -> _Search:
    return _SEARCHES[type(hive.state)]


def _start(hive: Hive, n: int, rng: Generator) -> Array:
    return _search(hive).start(hive, n, rng)


def _select(kind: int, hive: Hive, rng: Generator) -> Indices:
    return _search(hive).select(hive, kind, rng)


def _move(kind: int, hive: Hive, slots: Indices, rng: Generator) -> Array | tuple[Array, Array]:
    return _search(hive).move(hive, slots, kind, rng)


def _observe(hive: Hive, points: Array, cost: Array, violation: Array, constraints: Array) -> None:
    _search(hive).observe(hive, points, cost, violation, constraints)


def _review(hive: Hive, rng: Generator) -> None:
    if outgrown(hive) and _search(hive) is guided:
        swarm.setup(hive)
    _search(hive).review(hive)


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
    modelled=True,
    several=FRONT,
)
