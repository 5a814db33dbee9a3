"""The default colony on the constrained design problems, at 1,000 evaluations."""

import math

import numpy as np

from abc_tell import Colony, problems
from benchmarks import cache
from benchmarks.scores import table

BUDGET = 1000
NAMES = ("pressure_vessel", "pressure_vessel_discrete", "spring")
SEEDS = range(6, 9)


def excess(name: str, seed: int) -> float:
    """How far the best feasible value lies above the optimum, in percent."""
    problem = problems.get(name)
    colony = Colony(problem.space, budget=BUDGET, seed=seed)
    while not colony.done:
        batch = colony.ask(1)
        colony.tell(batch, problem(batch.x), constraints=problem.constraints(batch.x))
    best = colony.best
    return float(f"{100 * (best.value / problem.optimum - 1):.3g}") if best.feasible else math.inf


def main() -> None:
    jobs = [(name, seed) for name in NAMES for seed in SEEDS]
    runs = cache.run(cache.RESULTS / "design.jsonl", excess, jobs, cache.read_workers(__doc__))
    rows: list[list[object]] = []
    for name in NAMES:
        own = np.array([runs[name, seed] for seed in SEEDS])
        feasible = f"{np.isfinite(own).sum()} of {len(own)}"
        rows.append([f"`{name}`", feasible, f"{np.median(own):.2g}%", f"{own.max():.2g}%"])
    print(table(["Problem", "Feasible", "Median above the optimum", "Worst"], rows))


if __name__ == "__main__":
    main()
