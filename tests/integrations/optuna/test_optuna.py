"""ABCSampler's arguments, and what it makes of each kind of trial."""

import copy
import gc
import math
import pickle
import statistics
import subprocess
import sys
import weakref
from dataclasses import replace

import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.trial import TrialState

from abc_tell import VARIANTS
from abc_tell.integrations.optuna import ABCSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
both = pytest.mark.parametrize("variant", ["auto", "gabc"])
BOX = {name: FloatDistribution(-5, 5) for name in "xy"}


def new_study(direction="minimize", pruner=None, **settings):
    sampler = ABCSampler(**{"seed": 0} | settings)
    return optuna.create_study(sampler=sampler, direction=direction, pruner=pruner)


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def points(study):
    return [trial.params for trial in study.trials]


def spy():
    """A recipe that notes the (x, y, cost) of every result that its colony gets."""
    seen = []

    def observe(hive, where, cost, violation, constraints):
        seen.extend((*row, c) for row, c in zip(where.tolist(), cost.tolist(), strict=True))

    return replace(VARIANTS["abc"], name="spy", sources=5, observe=observe), seen


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_improves_on_its_start(variant):
    study = new_study(variant=variant)
    study.optimize(bowl, n_trials=40 if variant == "auto" else 200)
    assert study.best_value < min(0.5, *(trial.value for trial in study.trials[:5]))
    assert len({str(params) for params in points(study)}) == len(study.trials)


@both
def test_maximizing_mirrors_minimizing(variant):
    low, high = new_study(variant=variant), new_study("maximize", variant=variant)
    low.optimize(bowl, n_trials=30)
    high.optimize(lambda trial: -bowl(trial), n_trials=30)
    assert points(low) == points(high)


def test_seeds():
    studies = [new_study(variant="abc", seed=seed) for seed in (0, 0, 1, None, None)]
    for study in studies:
        study.optimize(bowl, n_trials=15)
    assert points(studies[0]) == points(studies[1])
    assert len({str(params) for study in studies for params in points(study)}) == 4 * 15


@both
def test_a_study_runs_on_beyond_its_budget(variant):
    study = new_study(variant=variant, budget=12)
    study.optimize(bowl, n_trials=25)
    assert len({str(params) for params in points(study)}) == 25


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"variant": "gabcc"}, ValueError, "Did you mean 'gabc'"),
        ({"variant": "abc", "sorces": 5}, TypeError, "Did you mean 'sources'"),
        ({"sources": 1}, ValueError, "sources must be .* got 1"),
        ({"seed": -1}, ValueError, "seed must be .* got -1"),
        ({"seed": "a"}, TypeError, "seed must be .* got 'a'"),
        ({"budget": 0}, ValueError, "budget must be .* got 0"),
        ({"direction": "maximize"}, TypeError, "create_study"),
        ({"objectives": {"a": "minimize"}}, TypeError, "pass directions"),
        ({"rules": ["a <"]}, ValueError, "cannot read 'a <'"),
        ({"patience": 5}, TypeError, "study.stop"),
        ({"constraints_func": [0]}, TypeError, r"constraints_func must be .* got \[0\]"),
    ],
)
def test_bad_arguments_are_refused_at_once(settings, error, message):
    with pytest.raises(error, match=message):
        ABCSampler(**settings)


def test_a_variant_for_one_objective_refuses_several_before_the_objective_runs():
    study = optuna.create_study(directions=["minimize"] * 2, sampler=ABCSampler(variant="abc"))
    with pytest.raises(ValueError, match="one objective"):
        study.optimize(lambda trial: pytest.fail("it ran"), n_trials=3, catch=(ValueError,))
    assert [trial.state for trial in study.trials] == [TrialState.FAIL]


def test_a_missing_extra_names_the_install_command():
    code = "import sys; sys.modules['optuna'] = None; import abc_tell.integrations.optuna"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: ABCSampler needs Optuna" in result.stderr
    assert 'pip install ".[optuna]"' in result.stderr


@pytest.mark.parametrize("warm_up", [0, 12])
def test_every_finished_trial_is_used_whatever_the_order(warm_up):
    recipe, seen = spy()
    study = new_study(variant=recipe)
    study.optimize(bowl, n_trials=warm_up)
    trials = [study.ask() for _ in range(16)]
    values = [0.0 if at == 7 else bowl(trial) for at, trial in enumerate(trials)]
    for at in reversed(range(16)):
        if at not in (3, 11):
            study.tell(trials[at], values[at])
    study.optimize(bowl, n_trials=1)
    finished = [t for t in study.trials[:-1] if t.state.is_finished() and t.params]
    assert len(finished) == warm_up + 13
    assert sorted(seen) == sorted((t.params["x"], t.params["y"], t.value) for t in finished)


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_foreign_and_enqueued_trials_count_where_they_really_ran():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(bowl, n_trials=8)
    recipe, seen = spy()
    study.sampler = ABCSampler(variant=recipe, seed=0)
    study.optimize(bowl, n_trials=3)
    for params in ({"x": 1.0, "y": -2.0}, {"x": 0.25}, {"x": 9.0, "y": 0.0}, {"y": -7.0}):
        study.enqueue_trial(params)
    study.optimize(bowl, n_trials=5)
    study.add_trial(optuna.create_trial(params={"x": 3.0, "y": 3.0}, distributions=BOX, value=29.0))
    study.optimize(bowl, n_trials=1)
    ran = [(t.params["x"], t.params["y"], t.value) for t in study.trials[:-1]]
    inside = [(x, y, value) for x, y, value in ran if abs(x) <= 5 and abs(y) <= 5]
    assert len(inside) == len(ran) - 2
    assert ran[12][0] == 0.25
    assert sorted(seen) == sorted(inside)


@both
def test_earlier_trials_give_a_head_start(variant):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(bowl, n_trials=100)
    study.sampler = ABCSampler(variant=variant, seed=0)
    study.optimize(bowl, n_trials=15)
    values = [trial.value for trial in study.trials]
    assert statistics.median(values[100:]) < statistics.median(values[:100]) / 3


def test_added_trials_may_have_other_distributions():
    study = new_study(variant="abc")
    old = {"c": CategoricalDistribution(["a", "b"]), "x": FloatDistribution(1, 4, log=True)}
    added = optuna.create_trial(params={"c": "b", "x": 2.0}, distributions=old, value=0.0)
    for _ in range(2):
        study.add_trial(added)
        study.optimize(lambda t: bowl(t) + len(t.suggest_categorical("c", ["b", "cc"])), 15)
    assert {params["c"] for params in points(study)} == {"b", "cc"}
    assert min(params["x"] for params in points(study)) < 0


@pytest.mark.parametrize(
    ("variant", "ending"),
    [
        ("auto", "raise"),
        ("auto", "prune"),
        *(("gabc", e) for e in ("raise", "prune", "nan", "inf")),
    ],
)
def test_the_search_leaves_a_region_that_gives_no_result(variant, ending):
    def objective(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        if x <= -2:
            return y**2 - x
        trial.report(-100 - x, step=0)
        if ending in ("nan", "inf"):
            return float(ending)
        raise optuna.TrialPruned if ending == "prune" else RuntimeError

    n = 60 if variant == "auto" else 200
    study = new_study(variant=variant, budget=n)
    study.optimize(objective, n_trials=n, catch=(RuntimeError,))
    late = [params["x"] for params in points(study)[n // 2 :]]
    assert statistics.mean(x > -2 for x in late) < 0.5  # random search: 0.7
    assert statistics.median(late) < -1
    assert study.best_value < 3


def test_a_pruned_value_never_reaches_the_colony():
    def objective(trial):
        value = bowl(trial)
        if trial.number % 2:
            trial.report(-1e9, step=0)
            raise optuna.TrialPruned
        return value

    recipe, seen = spy()
    new_study(variant=recipe).optimize(objective, n_trials=21)
    assert [cost == math.inf for *_, cost in seen] == [False, True] * 10
    assert min(cost for *_, cost in seen) >= 0


@both
def test_a_study_whose_trials_all_fail_goes_on(variant):
    study = new_study(variant=variant)
    study.optimize(lambda trial: bowl(trial) * math.nan, n_trials=25)
    assert len({str(params) for params in points(study)}) == 25


def best_feasible(study):
    return min(trial.value for trial in study.trials if trial.params["x"] <= -1)


@both
@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="new in Optuna 5")
def test_named_constraints_may_come_and_go(variant):
    def objective(trial):
        value = bowl(trial)
        if trial.params["y"] > 3:
            trial.set_constraint("top", math.inf)
        trial.set_constraint("left", trial.params["x"] + 1)
        return value

    n = 80 if variant == "auto" else 300
    study = new_study(variant=variant, budget=n)
    study.optimize(objective, n_trials=n)
    assert study.best_value == best_feasible(study) < 4.6
    assert statistics.median(params["x"] for params in points(study)[-30:]) < 0


def test_constraints_func():
    study = new_study(variant="gabc", constraints_func=lambda trial: [trial.params["x"] + 1])
    study.optimize(bowl, n_trials=300)
    assert study.best_value == best_feasible(study) < 4.6


@pytest.mark.parametrize(("given", "error"), [([math.nan], ValueError), (1.0, TypeError)])
def test_a_bad_constraints_func_leaves_its_trial_infeasible(given, error):
    study = new_study(constraints_func=lambda trial: given)
    with pytest.raises(error, match="constraints_func must return"):
        study.optimize(bowl, n_trials=1)
    with pytest.raises(ValueError, match="No feasible trials"):
        _ = study.best_trial


def test_hyperband_brackets_share_one_colony():
    def objective(trial):
        value = bowl(trial)
        trial.report(value, step=0)
        trial.should_prune()  # sets the brackets up
        return value

    hyperband = optuna.pruners.HyperbandPruner(max_resource=27)
    studies = [new_study(variant="abc", pruner=pruner) for pruner in (hyperband, None)]
    for study in studies:
        study.optimize(objective, n_trials=30)
    assert points(studies[0]) == points(studies[1])


def test_inside_a_partial_fixed_sampler():
    study = new_study(variant="gabc")
    study.optimize(bowl, n_trials=5)
    study.sampler = optuna.samplers.PartialFixedSampler({"y": -2.0}, study.sampler)
    study.optimize(bowl, n_trials=150)
    assert {params["y"] for params in points(study)[5:]} == {-2.0}
    assert study.best_value < 1e-2


@both
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda study: pickle.loads(pickle.dumps(study))])
def test_a_copied_study_goes_on_alike(variant, clone):
    study = new_study(variant=variant)
    study.optimize(bowl, n_trials=14)
    other = clone(study)
    for each in (study, other):
        each.optimize(bowl, n_trials=6)
    assert points(study) == points(other)


def test_a_sampler_does_not_keep_its_studies_alive():
    study = new_study(variant="abc")
    study.optimize(bowl, n_trials=3)
    sampler, reference = study.sampler, weakref.ref(study)
    del study
    gc.collect()
    assert reference() is None
    assert str(sampler) == "ABCSampler"


def test_an_interrupt_inside_the_sampler_loses_nothing():
    calls = []

    def observe(*arguments):
        calls.append(None)
        if len(calls) == 10:
            raise KeyboardInterrupt

    recipe = replace(VARIANTS["gabc"], name="fragile", sources=8, observe=observe)
    study = new_study(variant=recipe)
    with pytest.raises(KeyboardInterrupt):
        study.optimize(bowl, n_trials=20)
    study.optimize(bowl, n_trials=150)
    assert study.best_value < 0.01
