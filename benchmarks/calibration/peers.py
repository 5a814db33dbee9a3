"""Solvers for least squares. Each starts at the centre, and again at random when it has converged.

Their settings are the best of those tried on the development half.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from abc_tell._common.checks import Array
from benchmarks.calibration.problems import Problem

Residuals = Callable[[Array], Array]
Solver = Callable[[Residuals, Array], object]


class _SpentError(Exception):
    """Ends a solver whose budget is spent."""


def dfo_ls(residuals: Residuals, start: Array, first: float = 0.1, last: float = 1e-3) -> None:
    import dfols

    bounds = np.zeros(len(start)), np.ones(len(start))
    dfols.solve(residuals, start, bounds=bounds, rhobeg=first, rhoend=last, do_logging=False)


def least_squares(
    residuals: Residuals, start: Array, method: str = "trf", scale: float | str = 1.0
) -> None:
    from scipy import optimize

    optimize.least_squares(residuals, start, bounds=(0, 1), method=method, x_scale=scale, ftol=1e-3)


def misfits(solver: Solver, problem: Problem, budget: int, seed: int) -> list[float]:
    """The misfit of each evaluation, those for finite differences included."""
    found: list[float] = []

    def residuals(unit: Array) -> Array:
        if len(found) == budget:
            raise _SpentError
        values = problem.residuals(unit)
        found.append(float(values @ values))
        return values

    rng, start = np.random.default_rng(seed), np.full(problem.dim, 0.5)
    np.random.seed(seed)  # noqa: NPY002 (DFO-LS draws from the global generator)
    with suppress(_SpentError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while True:
            solver(residuals, start)
            start = rng.uniform(0.1, 0.9, problem.dim)
    return found
