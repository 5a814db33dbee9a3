"""ABCSampler with rules, and with parameters that the user fixes."""

import itertools
import pickle

import optuna
import pytest
from optuna.samplers import PartialFixedSampler

from abc_tell.integrations.optuna import ABCSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore::optuna.exceptions.ExperimentalWarning"
)
both = pytest.mark.parametrize("variant", ["auto", "gabc"])


def run(objective, n, sampler):
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=n)
    return study


def points(study):
    return [trial.params for trial in study.trials]


def distinct(study):
    return len({str(params) for params in points(study)})


def mixture(trial):
    shares = [trial.suggest_float(name, 0, 1) for name in "abcd"]
    return sum((s - best) ** 2 for s, best in zip(shares, (0.1, 0.2, 0.3, 0.4), strict=True))


@both
def test_shares_sum_to_one_from_the_first_trial_on(variant):
    sampler = ABCSampler(variant=variant, seed=0, rules=["a + b + c + d == 1"])
    study = run(mixture, 30, pickle.loads(pickle.dumps(sampler)))
    assert [sum(params.values()) for params in points(study)] == pytest.approx([1] * 30)
    assert study.best_value < (0.005 if variant == "auto" else 0.05)


def test_a_rule_reads_the_values_of_grids_and_numeric_choices():
    def objective(trial):
        heads = trial.suggest_categorical("heads", [16, 2, 4, 8])
        return -heads * trial.suggest_int("layer.width", 24, 512, step=8) - heads

    study = run(objective, 25, ABCSampler(seed=0, rules=["heads * `layer.width` <= 512"]))
    assert max(p["heads"] * p["layer.width"] for p in points(study)) == 512


def test_trials_that_are_open_before_any_result_obey():
    def objective(trial):
        return [trial.suggest_float(name, 0, 1) for name in "abcde"]

    study = optuna.create_study(sampler=ABCSampler(seed=0, rules=["a <= b <= c <= d <= e"]))
    rows = [objective(study.ask()) for _ in range(3)]
    assert all(row == sorted(row) for row in rows)
    assert distinct(study) == 3


def test_branches_dependent_ranges_and_enqueued_values_obey():
    def objective(trial):
        x = trial.suggest_float("x", 0, 5)
        if trial.suggest_categorical("deep", [False, True]):
            return -x - trial.suggest_float("y", 0, 5 + x)
        return 3 - x

    study = run(objective, 16, ABCSampler(seed=0, rules=["x + y <= 6"]))
    study.enqueue_trial({"deep": True, "y": 4.9})
    study.optimize(objective, n_trials=1)
    sums = [p["x"] + p["y"] for p in points(study) if p["deep"]]
    assert len(sums) > 5
    assert max(sums) <= 6


def test_a_first_trial_that_cannot_be_saved_warns_and_never_leads_the_colony():
    def objective(trial):
        return -trial.suggest_float("x", 0, 100) - trial.suggest_float("y", 99, 100)

    with pytest.warns(UserWarning, match="breaks the rules.*enqueue_trial") as caught:
        study = run(objective, 12, ABCSampler(seed=0, rules=["x + y <= 100"]))
    assert len(caught) == 1
    assert all(p["x"] + p["y"] <= 100 + 1e-9 for p in points(study)[1:])


def test_a_misspelt_name_is_reported_and_restricts_nothing():
    with pytest.warns(UserWarning, match="A rule has no effect so far.*'aa'"):
        study = run(mixture, 8, ABCSampler(seed=0, rules=["aa + b <= 0.1"]))
    assert max(params["b"] for params in points(study)) > 0.1


@pytest.mark.parametrize(("rule", "message"), [("x > 2", "x > 2"), ("kind < 1", "finite numbers")])
def test_a_rule_that_cannot_be_kept_ends_the_study(rule, message):
    def objective(trial):
        return trial.suggest_float("x", 0, 1) + len(trial.suggest_categorical("kind", ["a", "b"]))

    with pytest.warns(UserWarning, match="breaks"), pytest.raises(ValueError, match=message):
        run(objective, 2, ABCSampler(seed=0, rules=[rule]))


def cube(trial):
    return sum(abs(trial.suggest_int(name, 1, 8) - 3) for name in "abc")


@both
@pytest.mark.parametrize("name", "ac")
def test_a_partial_fixed_sampler_repeats_no_trial(variant, name):
    study = run(cube, 50, PartialFixedSampler({name: 5}, ABCSampler(variant=variant, seed=0)))
    assert {params[name] for params in points(study)} == {5}
    assert (distinct(study), study.best_value) == (50, 2)


def test_nor_do_its_trials_that_are_open_before_any_result():
    study = optuna.create_study(sampler=PartialFixedSampler({"a": 5}, ABCSampler(seed=0)))
    for _ in range(64):
        cube(study.ask())
    assert distinct(study) == 64


def test_a_parameter_can_be_fixed_and_freed_again():
    def objective(trial):
        kind = trial.suggest_categorical("kind", ["plain", "deep"])
        extra = trial.suggest_int("depth", 1, 9) if kind == "deep" else 0
        return extra + trial.suggest_int("n", 1, 30)

    sampler = ABCSampler(variant="abc", seed=0)
    study = run(objective, 12, sampler)
    study.sampler = PartialFixedSampler({"kind": "plain"}, sampler)
    study.optimize(objective, n_trials=18)
    study.sampler = sampler
    study.optimize(objective, n_trials=20)
    assert distinct(study) == 50
    assert "deep" in {params["kind"] for params in points(study)[30:]}


def test_trials_that_are_enqueued_in_part_do_not_repeat():
    study = optuna.create_study(sampler=ABCSampler(variant="gabc", seed=0))
    for params in itertools.repeat({"a": 5}, 30):
        study.enqueue_trial(params)
    study.optimize(cube, n_trials=30)
    assert distinct(study) >= 28
