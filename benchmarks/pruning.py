"""ABCSampler against TPE under Optuna's pruners, on the learning curves of YAHPO Gym's lcbench.

Every run may train for as many epochs as 20 whole trials take. Its result is the lowest loss of a
complete trial.
"""

import argparse
from functools import partial
from pathlib import Path

import optuna

from benchmarks import cache
from benchmarks.peers import optuna_study, suggest
from benchmarks.scores import table
from benchmarks.yahpo import SAMPLERS, Losses, wins
from benchmarks.yahpo_tasks import EPOCHS, Task, codes

ALL_EPOCHS = 20 * EPOCHS
SEEDS = {"sampler": 10, "tpe": 8}
PRUNERS = {
    "hyperband": partial(optuna.pruners.HyperbandPruner, min_resource=1, max_resource=EPOCHS),
    "median": optuna.pruners.MedianPruner,
    "none": optuna.pruners.NopPruner,
}


def lowest_loss(folder: Path, solver: str, pruner: str, model: str, code: int, seed: int) -> float:
    """The result of one run. A trial that the last epoch cuts short does not count."""
    task, seed = Task(folder, model, code), 1000 * seed + code
    sampler = optuna_study(SAMPLERS[solver], seed).sampler
    # Hyperband draws its brackets from the study's name.
    study = optuna.create_study(study_name=str(seed), sampler=sampler, pruner=PRUNERS[pruner]())
    left = ALL_EPOCHS

    def objective(trial: optuna.Trial) -> float:
        nonlocal left
        curve = task.curve(suggest(trial, task.space)).tolist()
        if pruner == "none":
            left -= EPOCHS
            return curve[-1]
        for epoch, loss in enumerate(curve, 1):
            left -= 1
            trial.report(loss, epoch)
            if epoch < EPOCHS and (not left or trial.should_prune()):
                raise optuna.TrialPruned
        return curve[-1]

    while left:
        study.optimize(objective, n_trials=1)
    return float(f"{study.best_value:.9g}")


def results(folder: Path, solver: str, pruner: str, workers: int) -> Losses:
    tasks = codes(folder, "lcbench", "report")
    jobs = [("lcbench", code, seed) for seed in range(SEEDS[solver]) for code in tasks]
    path = cache.RESULTS / "pruning" / f"{solver}-{pruner}.jsonl"
    return cache.run(path, partial(lowest_loss, folder, solver, pruner), jobs, workers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    runs = {
        (solver, pruner): results(given.folder, solver, pruner, given.workers)
        for solver in SEEDS
        for pruner in PRUNERS
    }
    rivals = [*(("tpe", pruner) for pruner in PRUNERS), ("sampler", "none")]
    rows: list[list[object]] = [
        [own, *(f"{wins(runs['sampler', own], runs[rival], ['lcbench']):.0f}%" for rival in rivals)]
        for own in PRUNERS
    ]
    print(table(["ABCSampler's pruner", *(", ".join(rival) for rival in rivals)], rows))


if __name__ == "__main__":
    main()
