"""ABCSampler in studies with several directions."""

import math
import statistics

import optuna
import pytest

from abc_tell.integrations.optuna import ABCSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def new_study(directions=("minimize", "minimize"), **settings):
    return optuna.create_study(directions=directions, sampler=ABCSampler(seed=0, **settings))


def points(study):
    return [trial.params for trial in study.trials]


def trade(trial):
    x, off = trial.suggest_float("x", 0, 1), (trial.suggest_float("y", 0, 1) - 0.7) ** 2
    return x + off, 1 - x + off


def test_the_front_is_found_from_end_to_end():
    study = new_study()
    study.optimize(trade, n_trials=30)
    xs = sorted(trial.params["x"] for trial in study.best_trials)
    assert xs[0] < 0.1 < 0.9 < xs[-1]
    assert statistics.median(abs(p["y"] - 0.7) for p in points(study)[-15:]) < 0.12  # random: 0.25


def test_each_direction_is_its_own():
    def mirrored(trial):
        first, second = trade(trial)
        return first, -second

    plain, mixed = new_study(), new_study(("minimize", "maximize"))
    plain.optimize(trade, n_trials=15)
    mixed.optimize(mirrored, n_trials=15)
    assert points(plain) == points(mixed)


def test_a_constraint_focuses_the_search():
    study = new_study(constraints_func=lambda trial: [trial.params["x"] - 0.25])
    study.optimize(trade, n_trials=30)
    assert sum(params["x"] <= 0.26 for params in points(study)[-15:]) >= 10  # random: 4
    assert len(study.best_trials) >= 5


@pytest.mark.filterwarnings("ignore:The value nan")
def test_failures_infinities_and_branches_are_rebuilt_from_the_storage():
    def objective(trial):
        first, second = trade(trial)
        if trial.suggest_categorical("deep", [False, True]):
            second += trial.suggest_int("values[0]", 0, 5)
        if trial.number % 9 == 4:
            raise optuna.TrialPruned
        return first, {2: math.nan, 7: math.inf}.get(trial.number % 9, second)

    unbroken, resumed = new_study(), new_study()
    unbroken.optimize(objective, n_trials=24)
    for n in (7, 9, 8):
        resumed.sampler = ABCSampler(seed=0)
        resumed.optimize(objective, n_trials=n)
    assert points(resumed) == points(unbroken)
    assert len({str(params) for params in points(resumed)}) == 24
