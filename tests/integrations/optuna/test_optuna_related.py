"""ABCSampler with earlier studies and runs."""

import pickle

import optuna
import pytest

from abc_tell.integrations.optuna import ABCSampler, from_study

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore::optuna.exceptions.ExperimentalWarning"
)


def bowl(trial):
    return sum((trial.suggest_float(name, -5, 5) - 2) ** 2 for name in "abc")


def run(objective, n, sampler, **arguments):
    study = optuna.create_study(sampler=sampler, **arguments)
    study.optimize(objective, n_trials=n)
    return study


def earlier(objective=bowl, **arguments):
    return run(objective, 50, optuna.samplers.RandomSampler(0), **arguments)


def points(study):
    return [trial.params for trial in study.trials]


def test_a_study_in_other_units_and_the_other_direction_gives_a_head_start():
    related = [earlier(lambda trial: 7 - 100 * bowl(trial), direction="maximize")]
    study = run(bowl, 8, ABCSampler(seed=0, related=related))
    assert len(study.trials) == 8
    assert study.best_value < min(1, run(bowl, 8, ABCSampler(seed=0)).best_value)


def test_a_file_is_read_once_and_a_pickled_sampler_goes_on_alike(tmp_path):
    from_study(earlier()).save(path := tmp_path / "run.json")
    sampler = ABCSampler(seed=0, related=[path])
    path.unlink()
    broken = run(bowl, 3, sampler)
    broken.sampler = pickle.loads(pickle.dumps(sampler))
    broken.optimize(bowl, n_trials=3)
    assert points(broken) == points(run(bowl, 6, ABCSampler(seed=0, related=[earlier()])))


def test_a_sheet_is_read_as_sheets_are(tmp_path):
    rows = [[*trial.params.values(), trial.value] for trial in earlier().trials]
    lines = [";".join(f"{cell:.4f}".replace(".", ",") for cell in row) for row in rows]
    (path := tmp_path / "old.csv").write_text("\n".join(["a;b;c;loss", *lines]))
    assert run(bowl, 8, ABCSampler(seed=0, related=[path])).best_value < 1


@pytest.mark.parametrize("metrics", [None, ["cost", "risk"]])
def test_several_objectives_are_matched_by_name_or_else_by_position(metrics):
    def both(trial):
        return bowl(trial), bowl(trial) + trial.params["a"]

    def named(study, names):
        if names:
            study.set_metric_names(names)
        return study

    def second_trial(names):
        sampler = ABCSampler(seed=0, related=[named(old, metrics)])
        study = named(optuna.create_study(directions=old.directions, sampler=sampler), names)
        study.optimize(both, n_trials=2)
        return study.trials[1].params

    old = earlier(both, directions=["minimize"] * 2)
    assert list(second_trial(metrics)) == list("abc")
    with pytest.raises(ValueError, match="It lacks mass, life"):
        second_trial(["mass", "life"])


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="new in Optuna 5")
def test_named_constraints_and_branches():
    def objective(trial):
        value = bowl(trial)
        trial.set_constraint("left", trial.params["a"] + 2)
        deep = trial.suggest_categorical("deep", [False, True])
        return value + (trial.suggest_int("depth", 1, 3) if deep else 2)

    study = run(objective, 9, ABCSampler(seed=0, related=[earlier(objective)]))
    assert study.best_value < 25  # the least is 17


def test_what_cannot_be_learnt_from_is_refused():
    with pytest.raises(ValueError, match="needs the default variant"):
        ABCSampler(variant="gabc", related=[earlier()])
    with pytest.raises(TypeError, match="must be a run file"):
        ABCSampler(related=[42])
    with pytest.raises(ValueError, match=r"related\[0\]: .*share a parameter"):
        run(bowl, 2, ABCSampler(related=[{"z": [1, 2], "value": [3, 4]}]))
