"""Each solver spends the cost of 15 full evaluations, and gives its best loss at the last level."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import abc_tell
from abc_tell import Choice, Colony, Int
from benchmarks.levels.problems import Problem, unrelated
from benchmarks.peers import optuna_study, suggest
from benchmarks.yahpo_tasks import Params

BUDGET = 15
PLAIN_BUDGETS = (BUDGET, 2 * BUDGET, 4 * BUDGET)
RUNGS = (1, 3, 9)  # what Hyperband calls the levels


def spend(colony: Colony, loss: Callable[[Params], float]) -> list[tuple[float, Params]]:
    """Run a colony to its end, one candidate at a time, and return its results, the best first."""
    results = []
    while not colony.done:
        (candidate,) = colony.ask(1)
        results.append((loss(candidate.params), candidate.params))
        colony.tell(candidate, results[-1][0])
    return sorted(results, key=lambda result: result[0])


def plain(problem: Problem, seed: int, budget: int = BUDGET, first: Any = ()) -> float:
    """The colony at the last level alone, which begins with the points ``first``."""
    colony = Colony(problem.space, budget=budget, seed=seed)
    if first:
        colony.enqueue(first)
    return spend(colony, problem.loss)[0][0]


def with_levels(problem: Problem, seed: int) -> float:
    def loss(params: Params) -> float:
        return problem.at_level({k: v for k, v in params.items() if k != "level"}, params["level"])

    level = abc_tell.Fidelity(list(problem.levels), cost=list(problem.work))
    colony = Colony(problem.space | {"level": level}, budget=BUDGET, seed=seed)
    results = spend(colony, loss)
    work = dict(zip(problem.levels, problem.work, strict=True))
    assert sum(work[params["level"]] for _, params in results) <= BUDGET * problem.work[-1]
    return colony.best.value


def with_unrelated_levels(problem: Problem, seed: int) -> float:
    """Both cheap levels answer with one function, which has nothing to do with the problem."""
    astray = unrelated(problem.space, seed)

    def at_level(params: Params, level: float) -> float:
        return problem.loss(params) if level == problem.levels[-1] else astray(params)

    return with_levels(replace(problem, at_level=at_level), seed)


def two_stages(problem: Problem, seed: int, at: int = 0) -> float:
    """Half of the budget on a cheap level, and then the rest, beginning with its best five."""
    half = BUDGET // 2
    colony = Colony(problem.space, budget=half * problem.work[-1] // problem.work[at], seed=seed)
    results = spend(colony, lambda params: problem.at_level(params, problem.levels[at]))
    return plain(problem, seed + 1, BUDGET - half, [params for _, params in results[:5]])


def hyperband(problem: Problem, seed: int) -> float:
    """Optuna's pruner with TPE. A trial pays only for the highest level that it reaches."""
    import optuna

    sampler = optuna_study("TPESampler", seed).sampler
    pruner = optuna.pruners.HyperbandPruner(min_resource=RUNGS[0], max_resource=RUNGS[-1])
    # Hyperband draws its brackets from the study's name.
    study = optuna.create_study(study_name=str(seed), sampler=sampler, pruner=pruner)
    left = BUDGET * problem.work[-1]

    def objective(trial: optuna.Trial) -> float:
        nonlocal left
        params = suggest(trial, problem.space)
        for rung, level, work in zip(RUNGS, problem.levels[:-1], problem.work, strict=False):
            trial.report(problem.at_level(params, level), rung)
            if trial.should_prune():
                left -= work
                raise optuna.TrialPruned
        left -= problem.work[-1]
        return problem.loss(params)

    while left >= problem.work[-1]:
        study.optimize(objective, n_trials=1)
    return study.best_value


def smac(problem: Problem, seed: int) -> float:
    """SMAC's multi-fidelity facade. What it leaves of the budget confirms its next favourite."""
    from smac import MultiFidelityFacade, Scenario
    from smac.runhistory import TrialValue

    left, results = BUDGET * problem.work[-1], []
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            _configuration_space(problem.space),
            output_directory=Path(folder),
            deterministic=True,
            n_trials=3 * BUDGET,  # about as many as the budget buys
            min_budget=RUNGS[0],
            max_budget=RUNGS[-1],
            seed=seed,
        )
        facade = MultiFidelityFacade(scenario, lambda config, seed, budget: 0, logging_level=False)
        while left >= problem.work[-1]:
            trial = facade.ask()
            at, params = RUNGS.index(round(trial.budget)), dict(trial.config)
            if left - problem.work[at] < problem.work[-1]:
                break
            loss = problem.at_level(params, problem.levels[at])
            facade.tell(trial, TrialValue(loss), save=False)
            left -= problem.work[at]
            results.append((-at, loss, params))
    confirmed = [params for rank, _, params in results if rank == 1 - len(RUNGS)]
    others = [params for *_, params in sorted(results, key=lambda r: r[:2])]
    favourite = next(params for params in others if params not in confirmed)
    return min(map(problem.loss, [*confirmed, favourite]))


def _configuration_space(space: dict[str, Any]) -> Any:
    import ConfigSpace

    stated = ConfigSpace.ConfigurationSpace()
    for name, p in space.items():
        if isinstance(p, Choice):
            stated.add(ConfigSpace.Categorical(name, p.choices))
        else:
            kind = ConfigSpace.Integer if isinstance(p, Int) else ConfigSpace.Float
            stated.add(kind(name, (p.low, p.high), log=p.log))
        for parent, values in (p.when or {}).items():
            stated.add(ConfigSpace.InCondition(stated[name], stated[parent], list(values)))
    return stated


PLAIN = {f"plain-{budget}": partial(plain, budget=budget) for budget in PLAIN_BUDGETS}
SOLVERS = PLAIN | {
    "levels": with_levels,
    "unrelated-levels": with_unrelated_levels,
    "two-stages": two_stages,
    "two-stages-middle": partial(two_stages, at=1),
    "hyperband": hyperband,
    "smac": smac,
}
