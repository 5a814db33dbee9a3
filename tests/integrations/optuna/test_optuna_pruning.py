"""What ABCSampler learns from the intermediate values of pruned trials."""

import math
import statistics
from dataclasses import replace

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from abc_tell import VARIANTS
from abc_tell.integrations.optuna import ABCSampler
from abc_tell.integrations.optuna._pruned.curves import Curve
from abc_tell.integrations.optuna._pruned.gate import Gate

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def new_study(direction="minimize", pruner=None, **settings):
    sampler = ABCSampler(seed=0, **settings)
    return optuna.create_study(study_name="s", sampler=sampler, direction=direction, pruner=pruner)


def points(study):
    return [trial.params for trial in study.trials]


def training(first, sign=1):
    """Three steps, from ``first(x, final)`` to a bowl around (1, -2)."""

    def objective(trial):
        x, y = (trial.suggest_float(name, -5, 5) for name in "xy")
        final = (x - 1) ** 2 + (y + 2) ** 2
        for step, value in enumerate([first(x, final), final + 1, final]):
            trial.report(sign * value, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return sign * final

    return objective


def honest(x, final):
    return 3 * final + 9


def learnt(early, pruned, **attributes):
    """The cost that a colony gets for a pruned trial, after complete ones that end at 1 to 5."""
    costs = []
    recipe = replace(VARIANTS["abc"], name="spy", observe=lambda h, x, c, *_: costs.extend(c))
    study, box = new_study(variant=recipe), {"x": FloatDistribution(0, 6)}
    trials = [
        {"params": {"x": x}, "value": x, "intermediate_values": {0: value, 4: value}} | attributes
        for x, value in enumerate(early, 1)
    ]
    last = {"params": {"x": 4}, "state": TrialState.PRUNED, "intermediate_values": pruned}
    for trial in (*trials, last):
        study.add_trial(optuna.create_trial(distributions=box, **trial))
    study.ask().suggest_float("x", 0, 6)
    return costs[-1]


@pytest.mark.parametrize(
    ("pruned", "cost"),
    [
        ({0: 35}, 3.5),
        ({0: 99, 2: 35}, 3.5),
        ({0: 70}, 7),
        ({0: 15}, math.inf),
        ({0: 35, 1: math.nan}, math.inf),
        ({9: 25}, math.inf),
        ({}, math.inf),
    ],
)
def test_a_pruned_trial_keeps_its_rank_or_else_is_a_failure(pruned, cost):
    assert learnt([10, 20, 30, 40, 50], pruned) == pytest.approx(cost)


def test_a_step_that_has_misled_gives_way_to_the_model():
    assert learnt([50, 40, 30, 20, 10], {0: 90}) == pytest.approx(4, abs=0.2)


def test_a_pruned_trial_without_its_constraints_does_not_pass_for_feasible():
    assert learnt([10, 20, 30], {0: 25}, system_attrs={"constraints": [-1]}) == math.inf


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="new in Optuna 5")
@pytest.mark.parametrize("known", ["before the reports", "after them"])
def test_constraints_func_is_as_set_constraint(known):
    def run(study, record):
        def objective(trial):
            slack = trial.suggest_float("x", -5, 5) - 4
            if known == "before the reports":
                record(trial, "0", slack)
            value = training(honest)(trial)
            if known == "after them":
                record(trial, "0", slack)
            return value

        study.optimize(objective, n_trials=14)
        assert TrialState.PRUNED in {trial.state for trial in study.trials[:-3]}
        return points(study), [trial.constraints for trial in study.trials]

    by_function = new_study(constraints_func=lambda trial: [trial.user_attrs["0"]])
    assert run(by_function, optuna.Trial.set_user_attr) == run(
        new_study(), optuna.Trial.set_constraint
    )


@pytest.mark.parametrize(
    ("trials", "gate"),
    [
        ([(1, True), (9, False), (3, True), (5, False)], Gate(0, 4)),
        ([(8, True), (2, True), (6, False)], Gate(0, 4)),
        ([(1, True), (5, False), (7, True), (9, False)], None),
        ([(1, True), (2, True)], None),
    ],
)
def test_only_a_strict_pruner_is_a_gate(trials, gate):
    curves = [Curve([0, 1], [c, 0], 0) if passed else Curve([0], [c], None) for c, passed in trials]
    assert Gate.of(curves) == gate


def test_a_pruner_that_stops_most_trials_does_not_stop_the_search():
    pruner = optuna.pruners.SuccessiveHalvingPruner(min_resource=1, reduction_factor=4)
    study = new_study(pruner=pruner)
    study.optimize(training(honest), n_trials=40)
    assert study.best_value < 0.01


def test_the_best_is_found_that_a_misled_pruner_lets_pass():
    def objective(trial):
        x, y = (trial.suggest_float(name, -5, 5) for name in "xy")
        trial.report(x, 0)
        if x > 0:
            raise optuna.TrialPruned
        trial.report(y**2 - x, 1)
        return y**2 - x

    study = new_study()
    study.optimize(objective, n_trials=40)
    assert study.best_value < 0.1


@pytest.mark.parametrize("report", [lambda x, y: y**2 - x, lambda x, y: 0, lambda x, y: y])
def test_the_search_leaves_a_region_that_is_pruned_whatever_it_reports(report):
    def objective(trial):
        x, y = (trial.suggest_float(name, -5, 5) for name in "xy")
        trial.report(report(x, y), 0)
        if x > -2:
            raise optuna.TrialPruned
        return y**2 - x

    study = new_study()
    study.optimize(objective, n_trials=50)
    assert statistics.mean(params["x"] > -2 for params in points(study)[25:]) < 0.55  # random: 0.7
    assert study.best_value < 3


@pytest.mark.parametrize("variant", ["auto", "gabc"])
def test_maximizing_and_resuming_give_the_same_trials(variant):
    low, high = (new_study(way, variant=variant) for way in ("minimize", "maximize"))
    low.optimize(training(honest), n_trials=20)
    for n in (11, 9):
        high.sampler = ABCSampler(seed=0, variant=variant)
        high.optimize(training(honest, -1), n_trials=n)
    assert TrialState.PRUNED in {trial.state for trial in low.trials}
    assert points(low) == points(high)


def test_running_trials_stay_open_while_pruned_ones_are_learnt_anew():
    def objective(trial):
        value = abs(trial.suggest_int("a", 0, 5) - 2) + abs(trial.suggest_int("b", 0, 3) - 1)
        trial.report(value, 0)
        return value

    study, running = new_study(), []
    for _ in range(24):
        running.append((trial := study.ask(), objective(trial)))
        if len(running) == 4:
            trial, value = running.pop(0)
            study.tell(trial, *([None, TrialState.PRUNED] if trial.number % 2 else [value]))
    assert len({str(params) for params in points(study)}) == 24
