"""Problems of 60 to 300 parameters at 300 evaluations, and the time of a candidate up to 1,000."""

import resource
import time
from collections.abc import Callable
from typing import Any

import ioh
import numpy as np

from abc_tell import Choice, Colony
from benchmarks.cache import Job
from benchmarks.scores import SOLVED

BUDGET, DIMENSIONS = 300, (60, 120, 200, 300)
EFFECTIVE = 8  # parameters that matter in a sparse problem
_BINARY_DIMENSIONS = 64, 121, 196, 289  # some of these functions need a square
# Of BBOB, and of ioh's pseudo-Boolean suite.
DEVELOPMENT = {"dense": (1, 3, 8, 12), "sparse": (2, 7, 10, 21), "binary": (1, 5, 19, 22)}
REPORT = {
    "dense": (2, 5, 6, 9, 13, 14, 15, 17),
    "sparse": (1, 6, 8, 11, 13, 14, 17, 22),
    "binary": (2, 3, 4, 6, 8, 20, 23, 25),
}


def jobs(functions: dict[str, tuple[int, ...]], rounds: int) -> list[Job]:
    """The kind, the function and the size. Each round gives each function another size."""
    return [
        (kind, function, (at + round) % len(DIMENSIONS))
        for round in range(rounds)
        for kind, numbers in functions.items()
        for at, function in enumerate(numbers)
    ]


def _problem(kind: str, function: int, size: int) -> tuple[Callable[[Any], float], int]:
    """A cost of points in the box from -5 to 5, and their dimension. A bit is a sign."""
    dim, instance = DIMENSIONS[size], size + 2
    if kind == "binary":
        dim = _BINARY_DIMENSIONS[size]
        bits = ioh.get_problem(function, instance, dim, ioh.ProblemClass.PBO)
        return lambda x: -bits((np.asarray(x) > 0).astype(int).tolist()), dim
    used = np.random.default_rng(function).permutation(dim)[: dim if kind == "dense" else EFFECTIVE]
    problem = ioh.get_problem(function, instance, len(used))
    return lambda x: max(problem(np.asarray(x)[used]) - problem.optimum.y, SOLVED), dim


def lowest(solver: str, kind: str, function: int, size: int) -> float:
    """The best of one run, of "auto" or of "cma"."""
    (f, dim), seed = _problem(kind, function, size), 100 * function + size
    values: list[float] = []
    if solver == "cma":
        import cma

        options = {"bounds": [-5, 5], "seed": seed, "verbose": -9}
        search = cma.CMAEvolutionStrategy(np.zeros(dim), 2.0, options)
        while len(values) < BUDGET:
            points = search.ask()
            values += [f(x) for x in points]
            search.tell(points, values[-len(points) :])
    else:
        bits = {f"x{j}": Choice([-1, 1]) for j in range(dim)}
        colony = Colony(bits if kind == "binary" else [(-5, 5)] * dim, budget=BUDGET, seed=seed)
        while not colony.done:
            candidate = colony.ask(1)[0]
            values.append(f([*candidate.params.values()]))
            colony.tell(candidate, values[-1])
    return float(f"{min(values[:BUDGET]):.6g}")


def main() -> None:
    seconds = {}
    for dim in (100, 1000):
        colony, start = Colony([(-5, 5)] * dim, budget=BUDGET, seed=0), time.process_time()
        optimum = np.random.default_rng(0).uniform(-4, 4, dim)
        while not colony.done:
            batch = colony.ask(1)
            colony.tell(batch, np.sum((batch.x[0] - optimum) ** 2))
        seconds[dim] = (time.process_time() - start) / BUDGET
        print(f"{dim:,} parameters: {seconds[dim] * 1e3:.0f} ms for a candidate")
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{seconds[1000] / seconds[100]:.1f} times as long, within {memory:.0f} MB")


if __name__ == "__main__":
    main()
