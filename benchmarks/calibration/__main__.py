"""Fits by `match` against DFO-LS and least_squares, in batches, and how often error bars cover.

Every solver knows only the box. Misfits within 2% of each other tie, which counts as half a win.
"""

import argparse
import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from abc_tell import Colony, Measured
from benchmarks import cache
from benchmarks.calibration import peers
from benchmarks.calibration.models import DEVELOPMENT, HELD_OUT
from benchmarks.calibration.problems import Problem
from benchmarks.scores import table

SETS = {"development": DEVELOPMENT, "report": HELD_OUT}
PEERS = {"DFO-LS": peers.dfo_ls, "least_squares": peers.least_squares}
BUDGETS = 6, 15  # evaluations for each parameter
TIE, BATCH = 1.02, 8

Gains = list[tuple[int, float]]  # each new least misfit, and the evaluations that it took


def peer(solver: str, name: str, wide: bool, seed: int) -> Gains:
    problem = Problem(name, wide, seed)
    least = np.fmin.accumulate(
        peers.misfits(PEERS[solver], problem, BUDGETS[-1] * problem.dim, seed)
    )
    new = np.flatnonzero(np.diff(least, prepend=np.inf) < 0)
    return [(at + 1, float(f"{least[at]:.5g}")) for at in new.tolist()]


def fitted(problem: Problem, budget: int, seed: int, batch: int = 1, goal: float = 0) -> Colony:
    match = {"curve": Measured(problem.measured, problem.error)}
    colony = Colony(problem.space, match=match, budget=budget, seed=seed)
    while not colony.done and (colony.best is None or colony.best.value > goal):
        for candidate in colony.ask(batch):
            colony.tell(candidate, {"curve": problem.curve(**candidate.params)})
    return colony


def ours(each: int, name: str, wide: bool, seed: int) -> dict[str, Any]:
    """The least misfit, and how many standard errors each parameter lies from the truth."""
    problem = Problem(name, wide, seed)
    colony = fitted(problem, each * problem.dim, seed)
    best, errors = colony.best, colony.uncertainty()
    assert best is not None
    misses = [abs(best.params[p] - problem.truth[p]) / e for p, e in errors.items() if e < math.inf]
    return {"misfit": float(f"{best.value:.5g}"), "misses": [round(miss, 2) for miss in misses]}


def rounds(gains: dict[cache.Job, Gains], name: str, wide: bool, seed: int) -> tuple[float, int]:
    """Ours and DFO-LS's to a tie with its last misfit. Its first points go in batches too."""
    problem, found = Problem(name, wide, seed), gains[name, wide, seed]
    goal, first = TIE * found[-1][1], problem.dim + 1
    taken = next(evaluations for evaluations, misfit in found if misfit <= goal)
    theirs = max(taken - first, 0) + math.ceil(first / BATCH)
    colony = fitted(problem, BATCH * theirs, seed, BATCH, goal)
    reached = colony.best is not None and colony.best.value <= goal
    return math.ceil(colony.evaluations / BATCH) if reached else math.inf, theirs


def outcomes(runs: dict[cache.Job, Any], gains: dict[cache.Job, Gains], each: int) -> str:
    signs = []
    for job, run in runs.items():
        theirs = min(misfit for taken, misfit in gains[job] if taken <= each * Problem(*job).dim)
        signs.append((TIE * run["misfit"] < theirs) - (TIE * theirs < run["misfit"]))
    won, tied, lost = (np.mean(np.equal(signs, sign)) for sign in (1, 0, -1))
    return f"{won + tied / 2:.0%} ({won:.0%} won, {tied:.0%} tied, {lost:.0%} lost)"


def coverage(runs: dict[cache.Job, Any]) -> str:
    misses = np.concatenate([run["misses"] for run in runs.values()])
    undetermined = 1 - len(misses) / sum(Problem(*job).dim for job in runs)
    return f"{np.mean(misses <= 2):.0%} of the finite ones; {undetermined:.0%} are infinite"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--seeds", type=int, default=10, help="for each model and width of box")
    parser.add_argument("--results", type=Path, default=cache.RESULTS, help="for our own runs")
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    jobs = [(n, w, s) for s in range(given.seeds) for n in SETS[given.set] for w in (False, True)]

    def run(folder: Path, name: str, work: Any) -> dict[cache.Job, Any]:
        return cache.run(folder / "calibration" / f"{name}.jsonl", work, jobs, given.workers)

    gains = {name: run(cache.RESULTS, name, partial(peer, name)) for name in PEERS}
    runs = {each: run(given.results, f"colony-{each}", partial(ours, each)) for each in BUDGETS}
    rows: list[list[object]] = [
        [f"Wins against {name}", *(outcomes(runs[each], gains[name], each) for each in BUDGETS)]
        for name in PEERS
    ]
    rows.append(["Two standard errors cover", *(coverage(runs[each]) for each in BUDGETS)])
    print(table([f"{len(jobs)} fits", *(f"{each} for each parameter" for each in BUDGETS)], rows))
    batches = run(given.results, "batches", partial(rounds, gains["DFO-LS"]))
    own, theirs = np.array(list(batches.values())).T
    print(
        f"In batches of {BATCH}: fewer rounds than DFO-LS on {np.mean(own < theirs):.0%}, "
        f"a median of {np.median(own):g} against {np.median(theirs):g}"
    )


if __name__ == "__main__":
    main()
