"""The default colony against TPE and GPSampler on YAHPO Gym's tuning tasks, at 50 trials."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from abc_tell import Colony
from benchmarks import cache
from benchmarks.peers import optuna_study, suggest
from benchmarks.scores import table
from benchmarks.yahpo_tasks import MODELS, Params, Task, codes

TRIALS = 50
SAMPLERS = {"tpe": "TPESampler", "gp": "GPSampler", "sampler": "ABCSampler"}
PEERS = ("tpe", "gp")
# Runs of each task. lcbench has a third as many tasks as the others.
_SEEDS = {"lcbench": 9, "rbv2_rpart": 3, "rbv2_xgboost": 3}
_GP_SEEDS = {"lcbench": 3, "rbv2_rpart": 1, "rbv2_xgboost": 1}
_GP_RUNS = 18  # the first of those on each model, since one takes as long as fifty of the others

Losses = dict[cache.Job, float]


def lowest_loss(folder: Path, solver: str, model: str, code: int, seed: int) -> float:
    """The result of one run. A seed gives each task another start."""
    task = Task(folder, model, code)
    return float(f"{search(solver, task.space, task.loss, 1000 * seed + code):.9g}")


def search(solver: str, space: dict[str, Any], loss: Callable[[Params], float], seed: int) -> float:
    """The lowest loss of `TRIALS` trials."""
    if solver in SAMPLERS:
        study = optuna_study(SAMPLERS[solver], seed)
        study.optimize(lambda trial: loss(suggest(trial, space)), TRIALS)
        return study.best_value
    colony = Colony(space, budget=TRIALS, seed=seed)
    while not colony.done:
        candidate = colony.ask(1)[0]
        colony.tell(candidate, loss(candidate.params))
    return colony.best.value


def jobs(folder: Path, solver: str, half: str = "report") -> list[cache.Job]:
    """The model, the task's code and the seed of each of a solver's runs."""
    seeds = _GP_SEEDS if solver == "gp" else _SEEDS
    return [(m, c, s) for m in MODELS for s in range(seeds[m]) for c in codes(folder, m, half)]


def results(folder: Path, solver: str, workers: int, half: str = "report") -> Losses:
    path = cache.RESULTS / "yahpo" / f"{solver}.jsonl"
    runs = jobs(folder, solver, half)
    if solver == "gp":
        runs = [job for m in MODELS for job in [job for job in runs if job[0] == m][:_GP_RUNS]]
    return cache.run(path, partial(lowest_loss, folder, solver), runs, workers)


def wins(ours: Losses, theirs: Losses, models: Iterable[str] = MODELS) -> float:
    """The percentage of wins of each of our runs over each of theirs on the same task.

    Ties count half, and each model counts the same.
    """
    shares = []
    for model in models:
        pairs = ((a, b) for a in ours for b in theirs if a[:2] == b[:2] and a[0] == model)
        shares.append(np.mean([1 + np.sign(theirs[b] - ours[a]) for a, b in pairs]))
    return float(50 * np.mean(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    parser.add_argument(
        "--ours", nargs="+", choices=("auto", "sampler"), default=("auto", "sampler")
    )
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    runs = {
        solver: results(given.folder, solver, given.workers) for solver in (*given.ours, *PEERS)
    }
    pairs = [(ours, peer) for ours in given.ours for peer in PEERS]
    rows: list[list[object]] = [
        [name, *(f"{wins(runs[a], runs[b], models):.0f}%" for a, b in pairs)]
        for name, models in ({model: [model] for model in MODELS} | {"all": MODELS}).items()
    ]
    print(table(["Model", *(f"{a} against {b}" for a, b in pairs)], rows))


if __name__ == "__main__":
    main()
