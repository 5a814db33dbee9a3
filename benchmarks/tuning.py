"""The default colony against TPE and random search on scikit-learn tuning tasks, at 50 trials."""

import warnings
from functools import partial

from abc_tell import Colony
from benchmarks import cache
from benchmarks.peers import optuna_study, suggest
from benchmarks.scores import table, win_rate
from benchmarks.tuning_tasks import TASKS

TRIALS = 50
SEEDS = range(6, 11)  # the colony was tuned on 1 to 5
SAMPLERS = {"tpe": "TPESampler", "random": "RandomSampler"}


def lowest_loss(solver: str, name: str, seed: int) -> float:
    task = TASKS[name]
    with warnings.catch_warnings(action="ignore"):
        if solver in SAMPLERS:
            study = optuna_study(SAMPLERS[solver], seed)
            study.optimize(lambda trial: task.loss(suggest(trial, task.space), seed), TRIALS)
            return float(f"{study.best_value:.9g}")
        colony = Colony(task.space, budget=TRIALS, seed=seed)
        while not colony.done:
            candidate = colony.ask(1)[0]
            colony.tell(candidate, task.loss(candidate.params, seed))
        return float(f"{colony.best.value:.9g}")


def results(solver: str, seeds: range, workers: int) -> dict[cache.Job, float]:
    jobs = [(name, seed) for seed in seeds for name in TASKS]
    path = cache.RESULTS / "tuning" / f"{solver}.jsonl"
    return cache.run(path, partial(lowest_loss, solver), jobs, workers)


def main() -> None:
    workers = cache.read_workers(__doc__)
    runs = {solver: results(solver, SEEDS, workers) for solver in ("auto", *SAMPLERS)}
    pairs = [("auto", peer) for peer in SAMPLERS]
    rows: list[list[object]] = []
    for name in (*TASKS, "all"):
        own = {s: {j: v for j, v in runs[s].items() if name in (j[0], "all")} for s in runs}
        rows.append([name, *(f"{win_rate(own[a], own[b]):.0f}%" for a, b in pairs)])
    print(table(["Task", *(f"{a} against {b}" for a, b in pairs)], rows))


if __name__ == "__main__":
    main()
