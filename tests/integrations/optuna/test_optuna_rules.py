"""ABCSampler with rules, and with parameters that the user fixes."""

import itertools
import pickle
import warnings

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler

from abc_tell import Colony, Float
from abc_tell._expressions import parser
from abc_tell.integrations.optuna import ABCSampler, from_study, to_study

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

    with pytest.warns(UserWarning, match="is void while a parameter in it, such as 'y'"):
        study = run(objective, 16, ABCSampler(seed=0, rules=["x + y <= 6"]))
    study.enqueue_trial({"deep": True, "y": 4.9})
    study.optimize(objective, n_trials=1)
    sums = [p["x"] + p["y"] for p in points(study) if p["deep"]]
    assert len(sums) > 5
    assert max(sums) <= 6


def test_the_advice_on_a_void_sum_works_in_a_study():
    def objective(trial, always=False):
        a = trial.suggest_float("a", 0, 1)
        both = trial.suggest_categorical("k", ["x", "y"]) == "x"
        return a + (trial.suggest_float("b", 0, 1) if both or always else 0)

    with pytest.warns(UserWarning, match="is void") as caught:
        run(objective, 16, ABCSampler(seed=0, rules=["a + b == 1"]))
    message = str(caught[0].message)
    assert "when" not in message
    sampler = ABCSampler(seed=0, rules=["a + b == 1", message.split('"')[1]])
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial({"a": 1, "k": "y", "b": 0})
    study.optimize(lambda trial: objective(trial, always=True), n_trials=8)
    for p in points(study):
        assert p["a"] + p["b"] == pytest.approx(1) and (p["k"] == "x" or p["b"] == 0)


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


@pytest.mark.parametrize(("rule", "message"), [("x > 2", "x > 2"), ("kind < 1", "finite number")])
def test_a_rule_that_cannot_be_kept_ends_the_study(rule, message):
    def objective(trial):
        return trial.suggest_float("x", 0, 1) + len(trial.suggest_categorical("kind", ["a", "b"]))

    with pytest.warns(UserWarning, match="breaks"), pytest.raises(ValueError, match=message):
        run(objective, 2, ABCSampler(seed=0, rules=[rule]))


@both
def test_rules_on_choices_hold_from_the_first_trial_on(variant):
    def objective(trial):
        solver = trial.suggest_categorical("solver", ["lbfgs", "saga"])
        penalty = trial.suggest_categorical("penalty", ["l1", "l2", None])
        return (solver != "lbfgs") + (penalty != "l1") + trial.suggest_float("c", 0, 1)

    rules = ["not (solver == 'lbfgs' and penalty == 'l1')", "penalty != None or c > 0.9"]
    study = optuna.create_study(sampler=ABCSampler(seed=0, variant=variant, rules=rules))
    for params in ({"penalty": "l1"}, {"solver": "lbfgs"}) * 2:
        study.enqueue_trial(params)
    study.optimize(objective, n_trials=14)
    assert ("lbfgs", "l1") not in {(p["solver"], p["penalty"]) for p in points(study)}
    assert all(p["c"] > 0.9 for p in points(study) if p["penalty"] is None)


def dictated(study, how, objective, values):
    """Run a trial for each of the values of h."""
    sampler = study.sampler
    for h in values:
        if how == "enqueued":
            study.enqueue_trial({"h": h})
        else:
            study.sampler = PartialFixedSampler({"h": h}, sampler)
        study.optimize(objective, n_trials=1)
    study.sampler = sampler
    return study


def tracking(trial):
    a, b, h = (trial.suggest_float(name, 0, 1) for name in "abh")
    return (a - h) ** 2 + (b - 1 + h) ** 2


@pytest.mark.parametrize("how", ["enqueued", "fixed"])
def test_the_other_parameters_are_chosen_for_a_dictated_one(how):
    values = np.random.default_rng(0).random(40).tolist()
    study = dictated(optuna.create_study(sampler=ABCSampler(seed=0)), how, tracking, values)
    assert [params["h"] for params in points(study)] == values
    assert np.mean([trial.value for trial in study.trials[20:]]) < 0.05


@pytest.mark.parametrize("how", ["enqueued", "fixed"])
def test_and_for_a_dictated_choice_also_after_a_break(how):
    def objective(trial):
        h = trial.suggest_categorical("h", ["dry", "wet"])
        return (trial.suggest_float("a", 0, 1) - {"dry": 0.2, "wet": 0.9}[h]) ** 2

    values, studies = ["dry", "wet"] * 10, []
    for parts in ([values], [values[:9], values[9:]]):
        studies.append(study := optuna.create_study())
        for part in parts:
            study.sampler = ABCSampler(seed=0)
            dictated(study, how, objective, part)
    assert points(studies[0]) == points(studies[1])
    assert max(min(trial.value for trial in study.trials[h::2]) for h in (0, 1)) < 1e-4
    seeded = (optuna.create_study(sampler=ABCSampler(seed=seed)) for seed in range(5))
    late = [t.value for s in seeded for t in dictated(s, how, objective, values).trials[12:]]
    assert np.median(late) < 0.01


@pytest.mark.parametrize("value", [2.0, 0.25])
def test_a_value_may_be_fixed_beyond_the_range_or_between_two_steps(value):
    def objective(trial):
        return (trial.suggest_float("a", 0, 3) - trial.suggest_float("h", 0, 1, step=0.5)) ** 2

    with pytest.warns(UserWarning, match="Fixed parameter 'h'"):
        study = run(objective, 25, PartialFixedSampler({"h": value}, ABCSampler(seed=0)))
    assert study.best_value < 1e-3


def test_the_others_follow_a_value_that_is_enqueued_beyond_the_range():
    study = run(tracking, 30, ABCSampler(seed=0))
    with pytest.warns(UserWarning, match="out of range"):
        dictated(study, "enqueued", tracking, [1.05, -0.05])
    assert [params["h"] for params in points(study)[30:]] == [1.05, -0.05]
    assert max(trial.value for trial in study.trials[30:]) < 0.15


def test_a_fixed_parameter_does_not_choose_its_branch():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        deep = trial.suggest_categorical("deep", [False, True])
        return x + (trial.suggest_int("depth", 1, 9) if deep else 0)

    study = run(objective, 20, PartialFixedSampler({"depth": 4}, ABCSampler(seed=0)))
    assert {params.get("depth") for params in points(study)} == {None, 4}
    assert study.best_value < 0.02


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


def test_what_was_stored_goes_on_however_long_its_rules_are(monkeypatch):
    rules = ["a + b + c + d == 1", "a <= 0.5"]
    sampler = pickle.dumps(ABCSampler(seed=0, rules=rules))
    colony = Colony(dict.fromkeys("abcd", Float(0, 1)), rules=rules, seed=0)
    study = to_study(colony)
    monkeypatch.setattr(parser, "MAX_TOTAL_LENGTH", len(rules[0]))
    with pytest.raises(ValueError, match="characters long together"):
        ABCSampler(rules=rules)
    assert max(point["a"] for point in points(run(mixture, 8, pickle.loads(sampler)))) <= 0.5
    assert list(from_study(study).rules) == rules


def test_trials_that_break_a_rule_on_a_dependent_range_do_not_lead():
    def objective(trial):
        low = trial.suggest_int("low", 1, 6)
        trial.suggest_int("high", low, 6)
        return trial.suggest_float("z", 0, 1) - low

    with pytest.warns(UserWarning, match="breaks the rules"):
        study = run(objective, 30, ABCSampler(seed=0, rules=["low + high <= 9"]))
    assert sum(p["low"] + p["high"] > 9 for p in points(study)[15:]) <= 5


@pytest.mark.parametrize("rule", ["nonzero(a, b, c) <= 1", "(a == 0 or b == 0) and c <= 0.5"])
def test_the_rest_of_a_rule_holds_while_a_parameter_is_absent(rule):
    def objective(trial):
        return -trial.suggest_float("a", 0, 1) - trial.suggest_float("b", 0, 1)

    with pytest.warns(UserWarning, match="unknown parameter 'c'"):
        study = run(objective, 8, ABCSampler(rules=[rule], seed=0))
    assert all(p["a"] * p["b"] == 0 for p in points(study)[1:])


def test_a_rule_that_asks_for_an_ingredient_does_not_shut_its_branch():
    def objective(trial):
        a = trial.suggest_float("a", 0, 1)
        return a if trial.suggest_categorical("k", "xy") == "x" else -trial.suggest_float("b", 0, 1)

    study = optuna.create_study(sampler=ABCSampler(seed=0, rules=["k == 'x' or nonzero(b) >= 1"]))
    study.enqueue_trial({"a": 0.5, "k": "x"})
    with warnings.catch_warnings(action="ignore"):
        study.optimize(objective, n_trials=12)
    assert study.best_params["k"] == "y"
