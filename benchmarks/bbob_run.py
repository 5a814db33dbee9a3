"""One run of a solver on a BBOB problem, kept as its error at ten points of the budget."""

from contextlib import suppress

import ioh
import numpy as np
from numpy.typing import NDArray

from benchmarks.peers import Solver

SOLVED = 1e-8
CHECKPOINTS = 10


class _FinishedError(Exception):
    """Ends a run whose budget is spent, or whose problem is solved."""


def errors(solver: Solver, dim: int, budget: int, function: int, instance: int) -> list[float]:
    """The best error so far after each tenth of the budget. Smaller errors count as ``SOLVED``."""
    problem = ioh.get_problem(function, instance, dim)
    seen: list[float] = []

    def f(x: NDArray[np.float64]) -> float:
        value = float(problem(x))
        seen.append(value - problem.optimum.y)
        if len(seen) == budget or seen[-1] < SOLVED:
            raise _FinishedError
        return value

    with suppress(_FinishedError):
        solver(f, [(-5.0, 5.0)] * dim, budget, 100 * function + instance)
    best = np.maximum(np.minimum.accumulate(seen), SOLVED)
    ends = np.minimum(np.arange(1, CHECKPOINTS + 1) * budget // CHECKPOINTS, len(best))
    return [float(f"{error:.6g}") for error in best[ends - 1]]
