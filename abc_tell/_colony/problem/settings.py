"""Check a colony's arguments, and set up its engine from them."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.problem.match import MISFIT
from abc_tell._common.checks import MAX_COORDINATES, MAX_SOURCES, show, unknown, whole
from abc_tell._engine.engine import Engine
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Recipe
from abc_tell._engine.seen import Seen
from abc_tell._space.space import Space
from abc_tell._variants import VARIANTS

FEWEST_SOURCES = 4  # a move may need three partners
_EVALUATIONS_PER_SOURCE = 20
_SEED_BYTES = 6  # of a seed that is drawn: few enough for any JSON reader to keep every digit
_KEYWORDS = [
    "objectives",
    "constraints",
    "match",
    "rules",
    "variant",
    "budget",
    "direction",
    "seed",
    "noisy",
    "sources",
    "limit",
    "target",
    "patience",
    "history",
]


def read_recipe(variant: object) -> Recipe:
    if isinstance(variant, Recipe):
        return variant
    if not isinstance(variant, str):
        raise TypeError(f"variant must be a name or a Recipe, got {show(variant)}")
    if variant not in VARIANTS:
        raise ValueError(unknown("variant", variant, VARIANTS))
    return VARIANTS[variant]


def read_options(
    recipe: Recipe, sources: object, limit: object, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The recipe's options, and ``sources`` and ``limit``, which are None unless given."""
    for name in given:
        if name not in recipe.options:
            message = unknown("option", name, [*recipe.options, *_KEYWORDS])
            raise TypeError(f"variant {recipe.name!r}: {message}")
    options = {name: spec._checked(name, given.get(name)) for name, spec in recipe.options.items()}
    if sources is not None:
        sources = whole("sources", sources, FEWEST_SOURCES, MAX_SOURCES)
    return options | {
        "sources": sources,
        "limit": None if limit is None else whole("limit", limit, 1),
    }


def read_seed(seed: object) -> int | np.random.SeedSequence:
    """What the colony's own generator starts from. One that is passed in only provides that."""
    if seed is None:
        return int.from_bytes(os.urandom(_SEED_BYTES))
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    return seed if isinstance(seed, np.random.SeedSequence) else whole("seed", seed, 0)


def new_hive(
    goal: Goal,
    options: Mapping[str, Any],
    budget: int | None,
    noisy: bool,
    space: Space | None = None,
) -> Hive:
    """``space`` is the goal's, unless the search also spans values that are no longer offered."""
    goal.match.check_room(budget)
    hive = Hive(space or goal.space, options, budget, noisy, len(goal.objectives))
    hive.misfit = list(goal.objectives).index(MISFIT) if goal.match else None
    return hive


def build(variant: Recipe, hive: Hive, rng: np.random.Generator) -> Engine:
    """Size the hive from the recipe, the user's options and the budget."""
    recipe = variant if hive.objectives == 1 else variant.several
    if recipe is None:
        raise ValueError(
            f"variant {variant.name!r} takes one objective, got {hive.objectives}. Use the default "
            "variant, or keep one and make the others constraints"
        )
    space: Space = hive.space
    affordable = max(FEWEST_SOURCES + 1, (hive.budget or 0) // _EVALUATIONS_PER_SOURCE)
    default = min(recipe.sources, affordable) if hive.budget else recipe.sources
    hive.size = hive.quorum = hive.options["sources"] or default
    if hive.size * space.dim > MAX_COORDINATES:
        raise ValueError(
            f"sources must be at most {MAX_COORDINATES // space.dim:,} with {space.dim:,} "
            f"parameters, got {hive.size:,}"
        )
    limit = recipe.limit(hive) if callable(recipe.limit) else recipe.limit
    hive.limit = hive.options["limit"] or limit or hive.size * max(space.dim, 1)
    hive.batch = recipe.batch
    if (space.discrete or space.sparse or recipe.distinct) and not hive.noisy:
        hive.seen = Seen(space)
    if recipe.setup:
        recipe.setup(hive)
    if not space.dim:
        hive.quorum = hive.size + 1  # with nothing to move, the start never ends
    return Engine(variant, recipe, hive, rng)
