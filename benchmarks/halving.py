"""ABCSearchCV with a resource against HalvingRandomSearchCV, at the resources of 12 full fits.

Halving runs in three rounds, from a ninth of the resource, and in four, from a 27th. The settings
that a search picks are scored in full on its own folds, and on fresh ones.
"""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.metrics import get_scorer
from sklearn.model_selection import HalvingRandomSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline

from abc_tell import Choice, Int
from abc_tell.integrations.sklearn import ABCSearchCV
from benchmarks import cache
from benchmarks.scores import table, win_rate
from benchmarks.tuning_tasks import SCALERS, TASKS, _data

FULL_FITS, FACTOR = 12, 3
SEEDS = {"levels": 8, "one-level": 8, "halving-3": 8, "halving-4": 4}
ROUNDS = {"halving-3": 3, "halving-4": 4}
# For the other tasks the resource is the number of samples.
RESOURCES = {
    "SGD, breast cancer": ("max_iter", 54),
    "gradient boosting, diabetes": ("n_estimators", 27),
    "Nyström and ridge, digits": ("n_components", 81),
}


class Model(BaseEstimator):
    """A task's model, with the task's own names for its parameters."""

    def __init__(self, task: str, **params: Any) -> None:
        self.task, self.params = task, params

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return dict.fromkeys(TASKS[self.task].space) | self.params | {"task": self.task}

    def set_params(self, **params: Any) -> "Model":
        self.params = self.params | params
        return self

    def fit(self, x: Any, y: Any) -> "Model":
        space = TASKS[self.task].space
        params = {
            name: value
            for name, value in self.params.items()
            if all(self.params[p] in values for p, values in (space[name].when or {}).items())
        }
        scaler, model = (
            SCALERS[params.pop("scaler", "standard")](),
            TASKS[self.task].model(**params),
        )
        seeds = {name: 0 for name in model.get_params() if name.endswith("random_state")}
        self.pipeline_ = make_pipeline(scaler, model.set_params(**seeds)).fit(x, y)
        return self

    def score(self, x: Any, y: Any) -> float:
        return get_scorer(TASKS[self.task].scoring)(self.pipeline_, x, y)


class Draws:
    """A `Float` or an `Int` as a distribution."""

    def __init__(self, parameter: Any) -> None:
        self.whole = isinstance(parameter, Int)
        low, high = parameter.low - self.whole / 2, parameter.high + self.whole / 2
        self.law = stats.loguniform(low, high) if parameter.log else stats.uniform(low, high - low)

    def rvs(self, random_state: Any) -> float:
        value = float(self.law.rvs(random_state=random_state))
        return round(value) if self.whole else value


def losses(solver: str, name: str, seed: int) -> list[float]:
    """On the search's folds and on fresh ones, and then the resources used, in full fits."""
    x, y = _data(TASKS[name].data)
    rows = np.random.default_rng(seed).permutation(len(x))[: len(x) // 27 * 27]
    x, y = x[rows], y[rows]
    resource, most = RESOURCES.get(name, ("n_samples", len(x)))
    space = {key: parameter for key, parameter in TASKS[name].space.items() if key != resource}
    folds = [KFold(3, shuffle=True, random_state=state) for state in (seed, 1000 + seed)]
    common = {"resource": resource, "max_resources": most, "cv": folds[0], "random_state": seed}
    common |= {"refit": False, "return_train_score": False}
    if solver in ROUNDS:
        ratio = FACTOR ** (ROUNDS[solver] - 1)
        draws = {
            k: list(p.choices) if isinstance(p, Choice) else Draws(p) for k, p in space.items()
        }
        first = {
            "n_candidates": FULL_FITS // ROUNDS[solver] * ratio,
            "min_resources": most // ratio,
        }
        search = HalvingRandomSearchCV(Model(name), draws, factor=FACTOR, **first, **common)
    else:
        least = {"min_resources": most} if solver == "one-level" else {}
        search = ABCSearchCV(Model(name), space, n_iter=FULL_FITS, **least, **common)
    with warnings.catch_warnings(action="ignore"), config_context(skip_parameter_validation=True):
        try:
            search.fit(x, y)
            best = Model(name, **search.best_params_)
            found = [-cross_val_score(best, x, y, cv=cv).mean() for cv in folds]
        except ValueError:  # every fit of a round has failed
            return [math.inf, math.inf, 0.0]
    spent = search.cv_results_["n_resources"].sum() / most
    return [float(f"{value:.9g}") for value in (*np.nan_to_num(found, nan=math.inf), spent)]


def results(solver: str, workers: int) -> dict[cache.Job, list[float]]:
    jobs = [(name, seed) for seed in range(SEEDS[solver]) for name in TASKS]
    path = cache.RESULTS / "halving" / f"{solver}.jsonl"
    return cache.run(path, partial(losses, solver), jobs, workers)


def main() -> None:
    workers = cache.read_workers(__doc__)
    ours, rows = results("levels", workers), []
    for peer in (*ROUNDS, "one-level"):
        theirs = {job: found for job, found in results(peer, workers).items() if found[2]}
        pairs = [
            [{job: runs[job][at] for job in theirs} for runs in (ours, theirs)] for at in (0, 1)
        ]
        rows.append([peer, len(theirs), *(f"{win_rate(*pair):.0f}%" for pair in pairs)])
    print(table(["Against", "Runs", "On the search's folds", "On fresh folds"], rows))


if __name__ == "__main__":
    main()
