"""The parts that variants are made of, for recipes of your own."""

from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Option, Phase, Recipe, Verdict
from abc_tell.parts._acceptance import annealed, greedy, strict
from abc_tell.parts._adaptive_step import adapt_step, around_fitter, remember_step
from abc_tell.parts._coordinate import Coordinate, one_coordinate
from abc_tell.parts._moves import (
    around_best,
    around_best_or_random,
    around_elite,
    between_elite_and_best,
    gbest_guided,
    multisearch,
    neighbour,
    neighbour_or_best,
    partner_bare_bones,
)
from abc_tell.parts._scouts import directed_scout, opposite_scout, uniform_scout
from abc_tell.parts._selection import each_source, random_elites, random_sources, roulette
from abc_tell.parts._starts import chaotic_start, uniform_start
from abc_tell.parts._vector_moves import (
    adapt_crossover,
    bare_bones,
    learner,
    remember_crossover,
    teacher,
    triangle,
)

__all__ = [
    "Coordinate",
    "Hive",
    "Option",
    "Phase",
    "Recipe",
    "Verdict",
    "adapt_crossover",
    "adapt_step",
    "annealed",
    "around_best",
    "around_best_or_random",
    "around_elite",
    "around_fitter",
    "bare_bones",
    "between_elite_and_best",
    "chaotic_start",
    "directed_scout",
    "each_source",
    "gbest_guided",
    "greedy",
    "learner",
    "multisearch",
    "neighbour",
    "neighbour_or_best",
    "one_coordinate",
    "opposite_scout",
    "partner_bare_bones",
    "random_elites",
    "random_sources",
    "remember_crossover",
    "remember_step",
    "roulette",
    "strict",
    "teacher",
    "triangle",
    "uniform_scout",
    "uniform_start",
]
