"""The default colony against TPE and COBYQA on COCO's bbob-constrained, at 20 D evaluations.

Every solver first evaluates the feasible point that the suite provides, and gets the value of each
constraint with each result.
"""

import math
import tempfile
import warnings
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from typing import Any

import cocoex
import numpy as np
from numpy.typing import NDArray

from abc_tell import Colony
from benchmarks import cache
from benchmarks.peers import optuna_study
from benchmarks.scores import SOLVED, table, win_rate

FUNCTIONS, DIMENSIONS = range(1, 55), (5, 10)
INSTANCE = 6  # the colony was tuned on 1
PER_DIMENSION, LOW, HIGH = 20, -5.0, 5.0

Vector = NDArray[np.float64]
Evaluate = Callable[[Vector], tuple[float, Vector]]


def _colony(evaluate: Evaluate, first: Vector, budget: int, seed: int) -> None:
    colony = Colony([(LOW, HIGH)] * len(first), budget=budget, seed=seed)
    colony.enqueue(first)
    while not colony.done:
        candidate = colony.ask(1)[0]
        value, constraints = evaluate(candidate.x)
        colony.tell(candidate, value, constraints=constraints)


def _tpe(evaluate: Evaluate, first: Vector, budget: int, seed: int) -> None:
    def objective(trial: Any) -> float:
        x = [trial.suggest_float(f"x{j}", LOW, HIGH) for j in range(len(first))]
        value, constraints[trial.number] = evaluate(np.array(x))
        return value

    constraints: dict[int, Vector] = {}
    study = optuna_study(
        "TPESampler", seed, constraints_func=lambda trial: constraints[trial.number].tolist()
    )
    study.enqueue_trial({f"x{j}": float(value) for j, value in enumerate(first)})
    study.optimize(objective, budget)


def _cobyqa(evaluate: Evaluate, first: Vector, budget: int, seed: int) -> None:
    """With a last radius so small that it does not stop short of a solution."""
    from scipy.optimize import NonlinearConstraint, minimize

    known: dict[bytes, tuple[float, Vector]] = {}

    def once(x: Vector) -> tuple[float, Vector]:
        if x.tobytes() not in known:
            known[x.tobytes()] = evaluate(x)
        return known[x.tobytes()]

    minimize(
        lambda x: once(x)[0],
        first,
        method="COBYQA",
        bounds=[(LOW, HIGH)] * len(first),
        constraints=NonlinearConstraint(lambda x: once(x)[1], -np.inf, 0),
        options={"maxfev": budget, "final_tr_radius": 1e-12},
    )


SOLVERS = {"auto": _colony, "tpe": _tpe, "cobyqa": _cobyqa}


def errors(solver: str, dim: int, function: int, instance: int) -> list[float]:
    """The lowest error of a feasible result, and the lowest error plus summed violations.

    The second is COCO's own measure. It suits a solver that closes in from the infeasible side.
    """
    options = f"dimensions: {dim} function_indices: {function}"
    suite = cocoex.Suite("bbob-constrained", f"instances: {instance}", options)
    problem, budget = suite[0], PER_DIMENSION * dim
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        problem._best_parameter("print")
        optimum = problem(np.loadtxt("._bbob_problem_best_parameter.txt"))
    seen = []

    def evaluate(x: Vector) -> tuple[float, Vector]:
        value, constraints = float(problem(x)), problem.constraint(x)
        seen.append((max(value - optimum, 0), np.maximum(constraints, 0).sum()))
        return value, constraints

    with warnings.catch_warnings(action="ignore"):
        SOLVERS[solver](evaluate, problem.initial_solution, budget, 100 * function + instance)
    error, violation = np.array(seen[:budget]).T
    lowest = error[violation == 0].min(initial=math.inf), (error + violation).min()
    return [float(f"{max(value, SOLVED):.6g}") for value in lowest]


def results(solver: str, dim: int, workers: int) -> dict[cache.Job, list[float]]:
    path = cache.RESULTS / "bbob-constrained" / f"{solver}.jsonl"
    jobs = [(dim, function, INSTANCE) for function in FUNCTIONS]
    return cache.run(path, partial(errors, solver), jobs, workers)


def main() -> None:
    workers = cache.read_workers(__doc__)
    rows: list[list[object]] = []
    for measure, name in enumerate(("Best feasible value", "Error plus violations")):
        for dim in DIMENSIONS:
            runs = (results(solver, dim, workers) for solver in SOLVERS)
            ours, *peers = ({job: both[measure] for job, both in run.items()} for run in runs)
            rows.append([name, f"{dim}-D", *(f"{win_rate(ours, peer):.0f}%" for peer in peers)])
    print(table(["Measure", "Size", "TPE", "COBYQA"], rows))


if __name__ == "__main__":
    main()
