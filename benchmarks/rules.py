"""The default colony with limits given as rules, against the same limits as constraints."""

import argparse
import math
import time

import numpy as np

from abc_tell import Colony
from benchmarks import cache
from benchmarks.peers import optimize_box, optuna_study
from benchmarks.rules_problems import DEVELOPMENT, REPORTED, Problem
from benchmarks.scores import SOLVED, table, win_rate

BUDGET = 60
PROBLEMS = DEVELOPMENT | REPORTED
TIMED_TRIALS, TURN = 200, 20


def step(colony: Colony, problem: Problem, n: int) -> None:
    for _ in range(n):
        (candidate,) = colony.ask(1)
        value = problem.objective(np.array([*candidate.params.values()], dtype=float))
        colony.tell(candidate, {"cost": value})


def start(problem: Problem, way: str, budget: int, seed: int) -> Colony:
    limits = problem.rules if way == "rules" else problem.band or problem.rules
    settings = {way: limits, "objectives": {"cost": "minimize"}}
    return Colony(problem.space, budget=budget, seed=seed, **settings)


def error(name: str, way: str, seed: int) -> float:
    """How far the best feasible value lies above the optimum, as a share of the optimum."""
    problem = PROBLEMS[name]
    colony = start(problem, way, BUDGET, seed)
    step(colony, problem, BUDGET)
    if not colony.best.feasible:
        return math.inf
    return max((colony.best.value - problem.optimum) / (abs(problem.optimum) or 1), SOLVED)


def own_time(problem: Problem) -> float:
    """The colony's CPU time with rules, divided by TPE's on the same box without them."""
    colony, tpe = start(problem, "rules", TIMED_TRIALS, 0), optuna_study("TPESampler", 0)
    box = [(parameter.low, parameter.high) for parameter in problem.parameters]
    seconds = np.zeros(2)
    for _ in range(TIMED_TRIALS // TURN):
        times = [time.process_time()]
        step(colony, problem, TURN)
        times.append(time.process_time())
        optimize_box(tpe, problem.objective, box, TURN)
        seconds += np.diff([*times, time.process_time()])
    return float(seconds[0] / seconds[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--development", action="store_true", help="the other set of problems")
    parser.add_argument("--time", nargs="+", metavar="PROBLEM", help="measure own time instead")
    arguments = parser.parse_args()
    if arguments.time:
        for name in arguments.time:
            print(f"{name}: {own_time(PROBLEMS[name]):.2f} of TPE's")
        return
    names, ways = DEVELOPMENT if arguments.development else REPORTED, ("rules", "constraints")
    jobs = [(name, way, seed) for seed in range(arguments.seeds) for name in names for way in ways]
    runs = cache.run(cache.RESULTS / "rules.jsonl", error, jobs, arguments.workers)
    rows: list[list[object]] = []
    for label, chosen in [*((name, [name]) for name in names), ("All", names)]:
        ours, theirs = (
            {(n, seed): result for (n, w, seed), result in runs.items() if w == way and n in chosen}
            for way in ways
        )
        medians = [f"{np.median([*side.values()]):.0e}" for side in (ours, theirs)]
        capped = {job: min(result, 1e300) for job, result in theirs.items()}
        rows.append([label, *medians, f"{win_rate(ours, capped):.0f}%"])
    print(table(["Problem", "Error with rules", "With constraints", "Rules win"], rows))


if __name__ == "__main__":
    main()
