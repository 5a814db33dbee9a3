"""The optimizers that we compare with, each at its defaults, behind one signature."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell import Choice, Int

Objective = Callable[[NDArray[np.float64]], float]
Solver = Callable[[Objective, list[tuple[float, float]], int, int], None]


def optuna_study(sampler: str, seed: int, **settings: Any) -> Any:
    """A quiet in-memory study with the named sampler of ``optuna.samplers``, or with ours."""
    import optuna

    from abc_tell.integrations.optuna import ABCSampler

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    kind = ABCSampler if sampler == "ABCSampler" else getattr(optuna.samplers, sampler)
    return optuna.create_study(sampler=kind(seed=seed, **settings))


def suggest(trial: Any, space: dict[str, Any]) -> dict[str, Any]:
    """The parameters of one of our spaces from an Optuna trial. Parents must come first."""
    params: dict[str, Any] = {}
    for name, p in space.items():
        if all(params[parent] in values for parent, values in (p.when or {}).items()):
            if isinstance(p, Choice):
                params[name] = trial.suggest_categorical(name, p.choices)
            else:
                number = trial.suggest_int if isinstance(p, Int) else trial.suggest_float
                params[name] = number(name, p.low, p.high, log=p.log)
    return params


def optimize_box(study: Any, f: Objective, bounds: list[tuple[float, float]], budget: int) -> None:
    """Spend the budget of a study on a function of one array."""
    study.optimize(
        lambda trial: f(np.array([trial.suggest_float(f"x{j}", *b) for j, b in enumerate(bounds)])),
        n_trials=budget,
    )


def with_optuna(
    sampler: str, f: Objective, bounds: list[tuple[float, float]], budget: int, seed: int
) -> None:
    optimize_box(optuna_study(sampler, seed), f, bounds, budget)


def _pycma(
    function: str, f: Objective, bounds: list[tuple[float, float]], budget: int, seed: int
) -> None:
    """Start at the centre with a fifth of the range as step size; restart with twice the size."""
    import cma

    low, high = np.array(bounds).T
    options = {
        "bounds": [list(low), list(high)],
        "maxfevals": budget,
        "seed": seed + 1,
        "verbose": -9,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        step = float(high[0] - low[0]) / 5
        getattr(cma, function)(f, (low + high) / 2, step, options, restarts=9)


PEERS: dict[str, Solver] = {
    "tpe": partial(with_optuna, "TPESampler"),
    "gp": partial(with_optuna, "GPSampler"),
    "cma": partial(_pycma, "fmin2"),
    "lq-cma": partial(_pycma, "fmin_lq_surr2"),
}
