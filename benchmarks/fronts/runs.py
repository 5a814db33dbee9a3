"""One run's score: its hypervolume, as a share of that of a long run's front."""

import time
from collections.abc import Iterable

import moocore
import numpy as np

from benchmarks import cache
from benchmarks.fronts import problems
from benchmarks.fronts.problems import Array
from benchmarks.fronts.solvers import SOLVERS, with_pymoo

RESULTS = cache.RESULTS / "fronts"
REFERENCE = 1.1  # with the ideal point at 0 and the nadir at 1
_LONG_RUN, _LONG_MEMBERS = 15_000, 100


def hypervolume(values: Array, ideal: Array, nadir: Array) -> float:
    scaled = (values - ideal) / (np.array(nadir) - ideal)
    return float(moocore.hypervolume(scaled, ref=REFERENCE)) if len(values) else 0.0


def _frame(name: str) -> dict[str, object]:
    problem = problems.get(name)
    front = moocore.filter_dominated(with_pymoo("nsga2", problem, _LONG_RUN, 0, _LONG_MEMBERS))
    ideal, nadir = front.min(axis=0), front.max(axis=0) if problem.nadir is None else problem.nadir
    volume = hypervolume(front, ideal, nadir)
    return {"ideal": ideal.tolist(), "nadir": nadir.tolist(), "volume": volume}


def score(solver: str, name: str, budget: int, seed: int) -> dict[str, float]:
    frame = cache.run(RESULTS / "frames.jsonl", _frame, [(name,)], 1)[name,]
    start = time.process_time()
    values = SOLVERS[solver](problems.get(name), budget, seed)
    seconds = time.process_time() - start
    share = hypervolume(values, frame["ideal"], frame["nadir"]) / frame["volume"]
    return {"share": share, "seconds": round(seconds, 2)}


def scores(
    solver: str, names: Iterable[str], budget: int, seeds: int, workers: int
) -> dict[cache.Job, dict[str, float]]:
    """The recorded runs by problem and seed. Missing ones are made."""
    jobs = [(solver, name, budget, seed) for seed in range(seeds) for name in names]
    found = cache.run(RESULTS / f"{solver}.jsonl", score, jobs, workers)
    return {(name, seed): result for (_, name, _, seed), result in found.items()}
