"""The default colony with several objectives: its sources are well-spread points of the front."""

import numpy as np
from numpy.random import Generator

from abc_tell import parts
from abc_tell._common.checks import MAX_BATCH, Indices
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Option, Phase, Recipe
from abc_tell._variants.auto.front import archive, swarm


def _setup(hive: Hive) -> None:
    archive.begin(hive, guided=False)
    hive.size = hive.quorum = hive.options["sources"] or min(
        max((hive.budget or 400) // 20, 8), 100
    )
    hive.batch = MAX_BATCH


def _employed(hive: Hive, rng: Generator) -> Indices:
    archive.renew_sources(hive)
    return np.arange(len(hive))


def _onlookers(hive: Hive, rng: Generator) -> Indices:
    archive.renew_sources(hive)
    return swarm.onlookers(hive, len(hive), rng)


FRONT = Recipe(
    "auto",
    [Phase("employed", _employed, swarm.move), Phase("onlooker", _onlookers, swarm.move)],
    start=parts.uniform_start,
    accept=parts.greedy,
    options={"model": Option(None)},
    setup=_setup,
    observe=archive.observe,
    distinct=True,
    relabel=False,
)
