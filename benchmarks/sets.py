"""Sets of problems on which two forms of the default colony meet. Each run gives one loss.

A set has a half for development and a half for the report, with no problem in both.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import ioh
import numpy as np

from abc_tell import Choice, Colony, Float, Int
from benchmarks import bbob_constrained, bbob_run, many, yahpo
from benchmarks.cache import Job
from benchmarks.fronts import problems as fronts
from benchmarks.fronts.runs import score
from benchmarks.ours import OURS
from benchmarks.scores import SOLVED

FUNCTIONS = range(1, 25)
DESIGNS = {
    "development": ("welded_beam", "vessel", "g4", "g9", "g6", "g1"),
    "report": ("cantilever", "spring", "g7", "g10", "g24", "g18"),
}


class Set(NamedTuple):
    loss: Callable[..., float]
    development: list[Job]
    report: list[Job]


def bbob(solver: str, *job: int) -> float:
    return bbob_run.errors(OURS[solver], *job)[-1]


def searched(colony: Colony, f: Callable[[Any], float]) -> float:
    while not colony.done:
        candidate = colony.ask(1)[0]
        colony.tell(candidate, f(candidate))
    return float(f"{max(colony.best.value, SOLVED):.6g}")


def mixed(function: int, instance: int) -> float:
    """6-D BBOB at 80, with two parameters on grids and one a choice, all through the optimum."""
    problem, seed = ioh.get_problem(function, instance, 6), 100 * function + instance
    best = problem.optimum.x
    grids = [(best[j] + 5) % 1 - 5 for j in range(2)]
    choices = np.random.default_rng(seed).permutation((best[2] + 5) % 2 - 5 + np.arange(0, 10, 2))
    space = {"i": Int(0, 9), "j": Int(0, 9), "c": Choice(choices.tolist())}
    space |= {name: Float(-5, 5) for name in "xyz"}

    def f(candidate: Any) -> float:
        i, j, *rest = candidate.params.values()
        return problem([i + grids[0], j + grids[1], *rest]) - problem.optimum.y

    return searched(Colony(space, budget=80, seed=seed), f)


def affine(instance: int) -> float:
    """ioh's ManyAffine in 8-D at 150."""
    problem = ioh.problem.ManyAffine(instance, 8)
    colony = Colony([(-5, 5)] * 8, budget=150, seed=instance)
    return searched(colony, lambda candidate: problem(candidate.x) - problem.optimum.y)


def constrained(dim: int, function: int, instance: int) -> float:
    return bbob_constrained.errors("auto", dim, function, instance)[0]


def design(name: str, seed: int) -> float:
    """The best feasible value of a constrained design at 80, to the digits that matter."""
    problem = fronts.get(name)
    colony = Colony(list(zip(problem.low, problem.high, strict=True)), budget=80, seed=seed)
    while not colony.done:
        batch = colony.ask(1)
        values, constraints = problem.evaluate(batch.x)
        colony.tell(batch, values[:, 0], constraints=constraints)
    return float(f"{colony.best.value:.7g}") if colony.best.feasible else math.inf


def front(name: str, seed: int) -> float:
    return round(1 - score("auto", name, 80, seed)["share"], 6)


@cache
def sets(folder: Path) -> dict[str, Set]:
    """``folder`` holds YAHPO Gym's surrogates."""

    def boxes(dim: int, budget: int, instances: range) -> list[Job]:
        return [(dim, budget, f, i) for i in instances for f in FUNCTIONS]

    def grid(first: Any, second: Any) -> list[Job]:
        return [(a, b) for b, a in product(second, first)]

    small = boxes(5, 100, range(1, 6)), boxes(5, 100, range(6, 16))
    tasks = [yahpo.jobs(folder, "auto", half) for half in ("development", "report")]
    return {
        "5-D": Set(partial(bbob, "auto"), *small),
        "10-D": Set(
            partial(bbob, "auto"), boxes(10, 200, range(1, 3)), boxes(10, 200, range(6, 16))
        ),
        "batches": Set(partial(bbob, "auto-batches"), *small),
        "mixed": Set(mixed, grid(FUNCTIONS, range(1, 4)), []),
        "affine": Set(affine, [(i,) for i in range(1, 49)], [(i,) for i in range(2001, 2201)]),
        "tuning": Set(partial(yahpo.lowest_loss, folder, "auto"), *tasks),
        "constrained": Set(
            constrained,
            [(5, f, 1) for f in bbob_constrained.FUNCTIONS],
            [(d, f, 6) for d in bbob_constrained.DIMENSIONS for f in bbob_constrained.FUNCTIONS],
        ),
        "designs": Set(
            design, grid(DESIGNS["development"], range(6)), grid(DESIGNS["report"], range(16))
        ),
        "fronts": Set(front, grid(fronts.DEVELOPMENT, range(10)), grid(fronts.HELD_OUT, range(8))),
        "many": Set(
            partial(many.lowest, "auto"), many.jobs(many.DEVELOPMENT, 2), many.jobs(many.REPORT, 2)
        ),
    }
