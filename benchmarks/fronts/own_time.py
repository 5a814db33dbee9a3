"""The default colony's own time, as its history grows and against GPSampler's, in CPU time."""

import time

import numpy as np

from benchmarks.fronts import problems
from benchmarks.fronts.solvers import SOLVERS, new_colony, step
from benchmarks.scores import table

PROBLEMS = ("truss2d", "dtlz7:6:3", "carside+v")
HISTORIES = (200, 2000)
TRIALS = 30


def milliseconds(name: str, history: int) -> float:
    """For a guided trial, after a plain swarm's results were added. No plain bee is counted."""
    problem = problems.get(name)
    swarm, colony = new_colony(problem, history, 0, model=False), new_colony(problem, None, 0)
    while not swarm.done:
        step(swarm, problem, None)
    constraints = swarm.history.constraints
    colony.add(
        swarm.history.x, swarm.history.values, constraints=constraints if constraints.size else None
    )
    step(colony, problem, 1)  # the first chooses the sources among all results
    start = time.process_time()
    for _ in range(TRIALS):
        step(colony, problem, 1)
    return (time.process_time() - start) / TRIALS * 1e3


def seconds(solver: str) -> float:
    """For a run of 80 trials, on the problem where GPSampler is quickest."""
    problem = problems.get("cantilever+v")
    SOLVERS[solver](problem, 12, 0)  # loads its libraries
    start = time.process_time()
    SOLVERS[solver](problem, 80, 0)
    return time.process_time() - start


def main() -> None:
    rows: list[list[object]] = [
        [name, *np.round([milliseconds(name, n) for n in HISTORIES])] for name in PROBLEMS
    ]
    print(table(["Problem", *(f"ms after {n:,} results" for n in HISTORIES)], rows))
    ours, theirs = seconds("auto"), seconds("gp")
    print(f"80 trials: {ours:.2f} s, {ours / theirs:.3f} of GPSampler's {theirs:.1f} s")


if __name__ == "__main__":
    main()
