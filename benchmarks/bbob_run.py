"""One run of a solver on a BBOB problem, kept as its error at ten points of the budget."""

from contextlib import suppress

import ioh
import numpy as np
from numpy.typing import NDArray

from benchmarks.peers import Solver
from benchmarks.scores import SOLVED

CHECKPOINTS = 10


class _FinishedError(Exception):
    """Ends a run whose budget is spent, or whose problem is solved."""


def errors(
    solver: Solver, dim: int, budget: int, function: int, instance: int, lopsided: bool = False
) -> list[float]:
    """The best error so far after each tenth of the budget. Smaller errors count as ``SOLVED``.

    ``lopsided`` cuts the box so that in each dimension the optimum lies 2 to 15% from a wall.
    """
    problem = ioh.get_problem(function, instance, dim)
    seed, low, high = 100 * function + instance, np.full(dim, -5.0), np.full(dim, 5.0)
    if lopsided:
        optimum, share = problem.optimum.x, np.random.default_rng(seed).uniform(0.02, 0.15, dim)
        far = np.where(optimum > 0, low, high)
        low, high = np.sort([far, (optimum - share * far) / (1 - share)], axis=0)
    seen: list[float] = []

    def f(x: NDArray[np.float64]) -> float:
        value = float(problem(x))
        seen.append(value - problem.optimum.y)
        if len(seen) == budget or seen[-1] < SOLVED:
            raise _FinishedError
        return value

    with suppress(_FinishedError):
        solver(f, list(zip(low.tolist(), high.tolist(), strict=True)), budget, seed)
    best = np.maximum(np.minimum.accumulate(seen), SOLVED)
    ends = np.minimum(np.arange(1, CHECKPOINTS + 1) * budget // CHECKPOINTS, len(best))
    return [float(f"{error:.6g}") for error in best[ends - 1]]
