"""The cost of a trial with ABCSampler, as a ratio to RandomSampler's in the same run.

    python -m benchmarks.optuna_cost [--variants abc tlabc] [--dims 2 10] [--storage sqlite]

The objective is a sum of squares, so the time is Optuna's and the sampler's. The two studies take
turns of 20 trials and are timed in process CPU time, so that a busy machine slows both alike.
"""

import argparse
import gc
import statistics
import tempfile
import time
from pathlib import Path

import optuna
from optuna.storages.journal import JournalFileBackend

from abc_tell import VARIANTS
from abc_tell.integrations.optuna import ABCSampler

TURN = 20


def open_storage(kind: str, path: Path) -> str | optuna.storages.BaseStorage | None:
    if kind == "journal":
        return optuna.storages.JournalStorage(JournalFileBackend(str(path)))
    return f"sqlite:///{path}" if kind == "sqlite" else None


def ratios(variant: str, dim: int, sizes: list[int], storage: str, seed: int) -> list[float]:
    """For each size, the time of a study of that many trials over RandomSampler's."""

    def objective(trial: optuna.Trial) -> float:
        return sum((trial.suggest_float(f"x{j}", -5, 5) - 1) ** 2 for j in range(dim))

    samplers = [ABCSampler(variant=variant, seed=seed), optuna.samplers.RandomSampler(seed)]
    spent, found = [0.0, 0.0], []
    with tempfile.TemporaryDirectory() as folder:
        studies = [
            optuna.create_study(sampler=sampler, storage=open_storage(storage, Path(folder, name)))
            for name, sampler in zip("ab", samplers, strict=True)
        ]
        gc.collect()
        done = 0
        for size in sorted(sizes):
            while done < size:
                turn = min(TURN, size - done)
                for at, study in enumerate(studies):
                    start = time.process_time()
                    study.optimize(objective, n_trials=turn)
                    spent[at] += time.process_time() - start
                done += turn
            found.append(spent[0] / spent[1])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    published = [name for name in VARIANTS if name != "auto"]
    parser.add_argument("--variants", nargs="+", choices=list(VARIANTS), default=published)
    parser.add_argument("--dims", nargs="+", type=int, default=[2, 5, 10])
    parser.add_argument("--trials", nargs="+", type=int, default=[200, 2000])
    parser.add_argument("--storage", choices=["memory", "sqlite", "journal"], default="memory")
    parser.add_argument("--repeats", type=int, default=3, help="the median of these is shown")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    print(f"{'variant':<10} {'dim':>4}", *(f"{size:>6}" for size in sorted(args.trials)))
    for variant in args.variants:
        ratios(variant, 2, [TURN], args.storage, 0)  # pays for late imports
        for dim in args.dims:
            runs = [ratios(variant, dim, args.trials, args.storage, s) for s in range(args.repeats)]
            medians = map(statistics.median, zip(*runs, strict=True))
            print(f"{variant:<10} {dim:>4}", *(f"{ratio:6.2f}" for ratio in medians), flush=True)


if __name__ == "__main__":
    main()
