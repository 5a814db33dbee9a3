"""The spaces that ABCSampler searches: every distribution, branches and ranges that change."""

import math
import statistics
from dataclasses import replace

import optuna
import pytest

from abc_tell import VARIANTS
from abc_tell.integrations.optuna import ABCSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
both = pytest.mark.parametrize(("variant", "n"), [("auto", 70), ("gabc", 300)])


def search(objective, n, variant="gabc", seed=0, **options):
    budget = n if variant == "auto" else None
    sampler = ABCSampler(variant=variant, seed=seed, budget=budget, **options)
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=n)
    for trial in study.trials:
        for name, asked in trial.distributions.items():
            if hasattr(asked, "low"):
                assert asked.low <= trial.params[name] <= asked.high
    return study


def check_progress(objective, n, variant, bound):
    """The last trials must beat random ones. A long run must also get below ``bound``."""
    random = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    random.optimize(objective, n_trials=70)
    study = search(objective, n, variant)
    ours, theirs = (sorted(trial.value for trial in s.trials[-30:]) for s in (study, random))
    assert ours[10] < theirs[10] * 0.6
    assert n < 200 or min(trial.value for trial in study.trials[40:]) < bound
    return study


def distinct(trials):
    return len({str(trial.params) for trial in trials})


def colonies():
    """A recipe that notes the space of every colony that is built from it."""
    spaces = []
    recipe = replace(VARIANTS["gabc"], setup=lambda hive: spaces.append(hive.space.parameters))
    return recipe, spaces


@both
def test_every_kind_of_distribution_is_searched(variant, n):
    def objective(trial):
        return (
            abs(math.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 4)
            + abs(math.log2(trial.suggest_int("width", 1, 1024, log=True)) - 3)
            + abs(trial.suggest_int("depth", 3, 33, step=3) - 12) / 6
            + abs(trial.suggest_float("drop", 0, 0.9, step=0.1) - 0.3) * 5
            + (trial.suggest_categorical("kind", ["a", None, 2.5]) is not None)
            + trial.suggest_int("", 0, 0)
        )

    for trial in check_progress(objective, n, variant, 1).trials:
        assert trial.params["depth"] % 3 == 0
        assert trial.params["drop"] * 10 == pytest.approx(round(trial.params["drop"] * 10))


def test_ranges_too_wide_for_a_colony():
    def objective(trial):
        trial.suggest_int("log", 1, 2**62, log=True)
        wide = trial.suggest_float("wide", -1e308, 1e308) / 1e308
        return abs(wide) + abs(trial.suggest_int("seed", 0, 2**62) / 2**62 - 0.3)

    assert search(objective, 300).best_value < 0.01


def test_an_infinite_range_is_refused():
    with pytest.raises(ValueError, match="range of 'x' must be finite"):
        search(lambda trial: trial.suggest_float("x", 0, math.inf), 1)


def test_choices_that_optuna_cannot_tell_apart():
    def objective(trial):
        choice = trial.suggest_categorical("c", [1, True, math.nan, None])
        return trial.suggest_float("x", -1, 1) ** 2 + (choice is not None)

    assert search(objective, 150).best_value < 1e-3


def lock(trial, order=("a", "b", None, "d", "e")):
    return sum(trial.suggest_categorical(f"c{at}", order) is not None for at in range(6))


@pytest.mark.parametrize(("variant", "n", "seeds"), [("auto", 60, 2), ("gabc", 200, 5)])
def test_only_categoricals_beat_random_search(variant, n, seeds):
    ours, random = [], []
    for seed in range(seeds):
        ours.append(search(lock, n, variant, seed).best_value)
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
        study.optimize(lock, n_trials=n)
        random.append(study.best_value)
    assert sum(ours) < sum(random)


def test_the_neighbours_of_a_good_choice_are_not_favoured():
    def objective(trial):
        return (trial.suggest_categorical("c", range(9)) != 4) + trial.suggest_float("x", 0, 1) / 9

    tried = [t.params["c"] for seed in range(4) for t in search(objective, 200, seed=seed).trials]
    near, far = (sum(abs(c - 4) == gap for c in tried) for gap in (1, 3))
    assert 0.5 < near / far < 2


def grid(trial):
    a, b = trial.suggest_int("a", 1, 3), trial.suggest_float("b", 0, 0.3, step=0.1)
    return a + b + trial.suggest_categorical("c", [False, True])


@pytest.mark.parametrize("variant", ["auto", "gabc"])
def test_a_finite_space_is_covered_before_any_point_repeats(variant):
    study = search(grid, 40, variant)
    assert len(study.trials) == 40
    assert distinct(study.trials[:24]) == 24


@pytest.mark.parametrize("sizes", [[24], [8, 8, 8], [5, 19]])
def test_open_trials_do_not_repeat_each_other(sizes):
    study = optuna.create_study(sampler=ABCSampler(variant="abc", seed=0))
    for size in sizes:
        trials = [study.ask() for _ in range(size)]
        values = list(map(grid, trials))
        study.tell(trials[0], values[0])
    assert distinct(study.trials) == 24


def test_noisy_allows_repeats():
    assert distinct(search(grid, 24, noisy=True).trials) < 24


def branches(trial):
    kind = trial.suggest_categorical("kind", ["line", "tree", "net"])
    shared = trial.suggest_float("shared", -5, 5) ** 2 / 10
    if kind == "line":
        return shared + 4 + trial.suggest_float("slope", -5, 5) ** 2
    if kind == "tree":
        return shared + 3 + trial.suggest_int("depth", 1, 20) / 5
    return shared + sum((trial.suggest_float(name, -2, 2) - 1) ** 2 / 4 for name in "uv")


@both
def test_the_parameters_of_a_branch_are_optimised(variant, n):
    check_progress(branches, n, variant, 0.03)


def test_branches_become_conditions_of_the_colony():
    def objective(trial):
        if trial.suggest_categorical("deep", [False, True]):
            for layer in range(trial.suggest_int("layers", 1, 3)):
                trial.suggest_float(f"width{layer}", layer, 10)
        return trial.suggest_float("x", -1, 1) ** 2

    recipe, spaces = colonies()
    search(objective, 300, recipe)
    assert {name: parameter.when for name, parameter in spaces[-1].items()} == {
        "deep": None,
        "x": None,
        "layers": {"deep": [True]},
        "width0": {"deep": [True]},
        "width1": {"layers": [2, 3]},
        "width2": {"layers": [3]},
    }
    assert len(spaces) < 15


def test_a_branch_with_two_parents_is_covered_without_repeats():
    def objective(trial):
        a, b = (trial.suggest_categorical(name, [0, 1]) for name in "ab")
        return trial.suggest_int("c", 0, 19) / 100 if a and b else 1

    study = search(objective, 30)
    assert distinct(study.trials) == 23


@both
def test_a_branch_on_a_continuous_parameter(variant, n):
    def objective(trial):
        x = trial.suggest_float("x", -1, 1)
        return (x - 0.5) ** 2 + ((trial.suggest_float("y", -1, 1) - 0.3) ** 2 if x > 0 else 1)

    check_progress(objective, n, variant, 2e-3)


@both
def test_a_range_that_depends_on_another_parameter(variant, n):
    def objective(trial):
        top = trial.suggest_float("top", 1, 10)
        inner = trial.suggest_float("inner", 0, top)
        count = trial.suggest_int("count", 1, int(top))
        return (top - 7) ** 2 + (inner - 5) ** 2 + abs(count - 2)

    check_progress(objective, n, variant, 0.3)


def test_a_range_that_depends_on_a_choice_needs_few_colonies():
    def objective(trial):
        low, high = {"a": (1e-5, 1e-3), "b": (1e-2, 1)}[trial.suggest_categorical("o", ["a", "b"])]
        return abs(math.log10(trial.suggest_float("rate", low, high, log=True)) + 1.3)

    recipe, spaces = colonies()
    assert search(objective, 200, recipe).best_value < 0.01
    assert len(spaces) < 10


@both
@pytest.mark.parametrize(("low", "high", "best"), [(0, 2, 1), (-8, 8, 6), (20, 30, 22)])
def test_a_range_that_changes_at_trial_40(variant, n, low, high, best):
    def objective(trial):
        x = trial.suggest_float("x", *((-5, 5) if trial.number < 40 else (low, high)))
        return abs(x - best) + abs(trial.suggest_float("y", -5, 5) - 1)

    check_progress(objective, n + 20, variant, 0.3)


def test_the_best_point_is_tried_again_inside_a_new_range():
    def objective(trial):
        x = trial.suggest_int("x", *((0, 9) if trial.number < 40 else (20, 30)))
        return x + trial.suggest_float("y", -5, 5) ** 2

    study = search(objective, 42)
    assert study.trials[41].params == study.best_params | {"x": 20}


def test_parameters_may_be_added_to_the_objective_and_taken_out():
    def objective(trial):
        other = "old" if trial.number < 30 else "new"
        value = trial.suggest_float("x", -5, 5) ** 2 + (trial.suggest_float(other, 0, 5) - 2) ** 2
        return value + (other == "old")

    recipe, spaces = colonies()
    study = search(objective, 300, recipe)
    assert [len(space) for space in spaces[-2:]] == [3, 2]
    assert statistics.median(trial.value for trial in study.trials[-50:]) < 0.1
