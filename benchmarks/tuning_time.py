"""The default colony's own CPU time for 50 trials on YAHPO Gym's tasks, against TPE's."""

import argparse
import time
from pathlib import Path

from benchmarks.yahpo import TRIALS, search
from benchmarks.yahpo_tasks import MODELS, Params, Task, codes

TASKS = 4  # of each model


def own_seconds(solver: str, task: Task) -> float:
    """Without the time of the evaluations."""
    evaluating = []

    def loss(params: Params) -> float:
        start, value = time.process_time(), task.loss(params)
        evaluating.append(time.process_time() - start)
        return value

    start = time.process_time()
    search(solver, task.space, loss, seed=0)
    return time.process_time() - start - sum(evaluating)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    folder, totals = parser.parse_args().folder, [0.0, 0.0]
    for model in MODELS:
        tasks = [Task(folder, model, code) for code in codes(folder, model, "report")[:TASKS]]
        times = [[own_seconds(solver, task) for solver in ("auto", "tpe")] for task in tasks * 2]
        ours, theirs = map(sum, zip(*times[TASKS:], strict=True))  # the first round warms up
        totals = [totals[0] + ours, totals[1] + theirs]
        print(
            f"{model}: {ours / TASKS / TRIALS * 1e3:.1f} ms a trial, {ours / theirs:.2f} of TPE's"
        )
    print(f"All: {totals[0] / totals[1]:.2f} of TPE's")


if __name__ == "__main__":
    main()
