"""Error against log training time on YAHPO Gym's tasks."""

import math
from functools import partial
from pathlib import Path

import moocore
import numpy as np

from abc_tell import Colony
from benchmarks import cache
from benchmarks.fronts.runs import RESULTS, hypervolume
from benchmarks.fronts.solvers import new_study
from benchmarks.peers import suggest
from benchmarks.yahpo_tasks import Task, codes

TRIALS = 60
_TASKS = 12  # of each model
_SHORTEST = 1e-6  # seconds; a surrogate may predict no time at all


def front(folder: Path, solver: str, model: str, code: int) -> list[list[float]]:
    """The front of one run, whose seed is the task's code."""
    task, results = Task(folder, model, code), []

    def evaluate(params: dict[str, object]) -> list[float]:
        outputs = task.outputs(params)
        results.append([outputs["loss"], math.log(max(outputs["time"], _SHORTEST))])
        return results[-1]

    if solver == "tpe":
        study = new_study("TPESampler", 2, code)
        study.optimize(lambda trial: evaluate(suggest(trial, task.space)), TRIALS)
    else:
        objectives = {"error": "minimize", "log time": "minimize"}
        colony = Colony(task.space, objectives=objectives, budget=TRIALS, seed=code)
        while not colony.done:
            batch = colony.ask(1)
            colony.tell(batch, np.array([evaluate(batch.params[0])]))
    return moocore.filter_dominated(np.array(results)).round(6).tolist()


def wins(folder: Path, model: str, workers: int) -> list[float]:
    """1 for each task on which our hypervolume is larger, within the range of both fronts."""
    jobs = [(model, code) for code in codes(folder, model, "report")[:_TASKS]]
    ours, theirs = (
        cache.run(RESULTS / f"yahpo-{solver}.jsonl", partial(front, folder, solver), jobs, workers)
        for solver in ("auto", "tpe")
    )
    return [outcome(ours[job], theirs[job]) for job in jobs]


def outcome(ours: list[list[float]], theirs: list[list[float]]) -> float:
    both = np.array(ours + theirs)
    ideal, nadir = both.min(axis=0), both.max(axis=0)
    gain = hypervolume(np.array(ours), ideal, nadir) - hypervolume(np.array(theirs), ideal, nadir)
    return (1 + np.sign(gain)) / 2
