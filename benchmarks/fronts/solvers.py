"""Each optimizer as ``solve(problem, budget, seed)``, which gives the feasible results."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from abc_tell import Colony, Float, Int
from benchmarks.fronts.problems import Array, Problem

MEMBERS = 50  # of pymoo's populations
_SMALL_POPULATION = 16  # Optuna's default of 50 would make 80 trials little more than random


def _feasible(results: list[tuple[Array, Array]]) -> Array:
    values, constraints = map(np.concatenate, zip(*results, strict=True))
    return values[(constraints <= 0).all(axis=1)]


def new_colony(problem: Problem, budget: int | None, seed: int, **options: Any) -> Colony:
    space = {
        f"x{j}": Int(int(low), int(high)) if j < problem.integers else Float(low, high)
        for j, (low, high) in enumerate(zip(problem.low, problem.high, strict=True))
    }
    objectives = {f"f{j}": "minimize" for j in range(problem.objectives)}
    return Colony(space, objectives=objectives, budget=budget, seed=seed, **options)


def step(colony: Colony, problem: Problem, size: int | None) -> tuple[Array, Array]:
    batch = colony.ask(size)
    values, constraints = problem.evaluate(batch.x)
    colony.tell(batch, values, constraints=constraints if constraints.size else None)
    return values, constraints


def with_colony(problem: Problem, budget: int, seed: int, size: int = 1, **options: Any) -> Array:
    colony, results = new_colony(problem, budget, seed, **options), []
    while not colony.done:
        results.append(step(colony, problem, size))
    return _feasible(results)


def new_study(sampler: str, objectives: int, seed: int, **options: Any) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    if sampler == "GPSampler":
        import torch

        torch.set_num_threads(1)
    return optuna.create_study(
        directions=["minimize"] * objectives,
        sampler=getattr(optuna.samplers, sampler)(seed=seed, **options),
    )


def with_optuna(sampler: str, problem: Problem, budget: int, seed: int, **options: Any) -> Array:
    results = []

    def objective(trial: Any) -> list[float]:
        x = [
            trial.suggest_int(f"x{j}", int(low), int(high))
            if j < problem.integers
            else trial.suggest_float(f"x{j}", low, high)
            for j, (low, high) in enumerate(zip(problem.low, problem.high, strict=True))
        ]
        values, constraints = problem.evaluate(np.array([x], dtype=float))
        results.append((values, constraints))
        for j, value in enumerate(constraints[0]):
            trial.set_constraint(f"g{j}", value)
        return values[0].tolist()

    new_study(sampler, problem.objectives, seed, **options).optimize(objective, n_trials=budget)
    return _feasible(results)


def with_pymoo(name: str, problem: Problem, budget: int, seed: int, size: int = MEMBERS) -> Array:
    """All results count, not only the last population. Integers are rounded before mating."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.core.problem import Problem as Base
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    results, left = [], budget

    class Recorded(Base):
        def _evaluate(self, x: Array, out: dict[str, Array]) -> None:
            nonlocal left
            out["F"], out["G"] = problem.evaluate(x)
            results.append((out["F"][: max(left, 0)], out["G"][: max(left, 0)]))
            left -= len(x)

    class Rounding(Repair):
        def _do(self, _: Base, x: Array, **kwargs: Any) -> Array:
            return np.hstack((x[:, : problem.integers].round(), x[:, problem.integers :]))

    recorded = Recorded(
        n_var=len(problem.low),
        n_obj=problem.objectives,
        n_ieq_constr=problem.evaluate(problem.high[None])[1].shape[1],
        xl=problem.low,
        xu=problem.high,
    )
    algorithm = {"nsga2": NSGA2, "sms": SMSEMOA}[name](pop_size=size, repair=Rounding())
    minimize(recorded, algorithm, ("n_eval", budget), seed=seed)
    return _feasible(results)


SOLVERS: dict[str, Callable[[Problem, int, int], Array]] = {
    "auto": with_colony,
    "auto-batches": partial(with_colony, size=8),
    "auto-no-model": partial(with_colony, size=None, model=False),
    "tpe": partial(with_optuna, "TPESampler"),
    "nsga2": partial(with_optuna, "NSGAIISampler", population_size=_SMALL_POPULATION),
    "gp": partial(with_optuna, "GPSampler", deterministic_objective=True),
    "pymoo-nsga2": partial(with_pymoo, "nsga2"),
    "pymoo-sms": partial(with_pymoo, "sms"),
}
