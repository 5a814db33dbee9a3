"""The default colony on CEC2014 in 30-D at 300,000 evaluations, against L-SHADE and GABC/ds."""

import csv
from functools import partial
from pathlib import Path

import minionpy
import numpy as np

from abc_tell import minimize
from benchmarks import cache
from benchmarks.scores import SOLVED, table, win_rate

DIM, BUDGET, FUNCTIONS = 30, 300_000, range(1, 31)
BOX = [(-100.0, 100.0)] * DIM
SEEDS = range(6, 9)  # the colony was tuned on others
PAPER = Path(__file__).parent / "reproduction" / "papers" / "cec2014.csv"


def error(solver: str, function: int, seed: int) -> float:
    problem, optimum = minionpy.CEC2014Functions(function, DIM), 100 * function
    if solver == "l-shade":
        best = minionpy.LSHADE(problem, BOX, maxevals=BUDGET, seed=seed).optimize().fun
    else:
        settings = {"budget": BUDGET, "target": optimum + SOLVED, "seed": seed, "history": False}
        best = minimize(problem, BOX, vectorized=True, progress=False, **settings).fun
    return float(f"{max(best - optimum, SOLVED):.6g}")


def results(solver: str, seeds: range, workers: int) -> dict[cache.Job, float]:
    jobs = [(function, seed) for seed in seeds for function in FUNCTIONS]
    path = cache.RESULTS / "cec2014" / f"{solver}.jsonl"
    return cache.run(path, partial(error, solver), jobs, workers)


def main() -> None:
    workers = cache.read_workers(__doc__)
    ours, theirs = (results(solver, SEEDS, workers) for solver in ("auto", "l-shade"))
    with PAPER.open() as file:
        printed = [max(float(row["gabc-ds"]), SOLVED) for row in csv.DictReader(file)]
    rows: list[list[object]] = []
    for function, paper in zip(FUNCTIONS, printed, strict=True):
        # The paper prints three digits, so that is how means compare.
        means = [f"{np.mean([run[function, s] for s in SEEDS]):.3g}" for run in (ours, theirs)]
        rows.append([f"f{function}", *means, f"{paper:.3g}"])
    print(table(["Function", "auto", "L-SHADE", "GABC/ds"], rows))
    for column, name in ((1, "auto"), (2, "L-SHADE")):
        level = sum(float(str(row[column])) <= float(str(row[3])) for row in rows)
        print(f"{name} is at or below GABC/ds on {level} of {len(rows)}")
    print(f"auto against L-SHADE: {win_rate(ours, theirs):.0f}%")


if __name__ == "__main__":
    main()
