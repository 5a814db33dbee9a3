"""Selection: the source that each bee of a phase leaves."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Indices
from abc_tell._engine.hive import Hive

_HUGE = 1e300


def each_source(hive: Hive, rng: Generator) -> Indices:
    """Every source once, in order."""
    return np.arange(len(hive))


def random_sources(hive: Hive, rng: Generator) -> Indices:
    """As many uniform draws as there are sources."""
    return rng.integers(len(hive), size=len(hive), dtype=np.intp)


def random_elites(hive: Hive, rng: Generator) -> Indices:
    """Uniform draws from the best share of the sources, which option ``elite`` gives."""
    return hive.ranking()[rng.integers(elite_count(hive), size=len(hive))]


def roulette(hive: Hive, rng: Generator) -> Indices:
    """Draws in proportion to ``1 / (1 + f)``, or ``1 + |f|`` below zero (MABC, eq. 2.3).

    An infeasible source counts as the worst feasible one plus its violation.
    """
    cost, violation = hive.cost, hive.violation
    if np.count_nonzero(violation):
        feasible = violation == 0
        worst = min(cost[feasible].max(), _HUGE) if feasible.any() else 0.0
        cost = np.where(feasible, cost, worst + np.minimum(violation, _HUGE))
    fittest = cost.argmin()
    if cost.item(fittest) >= 0:
        fitness = np.reciprocal(cost + 1.0)
    else:
        fitness = 1 + np.abs(cost)
        np.reciprocal(fitness, out=fitness, where=cost >= 0)
    wheel = np.add.accumulate(fitness / fitness.item(fittest))
    return wheel[:-1].searchsorted(rng.random(len(wheel)) * wheel.item(-1), "right")


def elite_count(hive: Hive) -> int:
    """How many sources are elites: at least two, so that an elite has another to follow."""
    return max(2, round(hive.options["elite"] * len(hive)))
