"""ABCSampler with earlier studies and runs."""

import logging
import pickle
from unittest.mock import patch

import numpy as np
import optuna
import pytest

from abc_tell import Colony, Float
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


def colony_of(study):
    return study.sampler._followers[study]._colony._colony


def taken(study):
    """The numbers that the study's colony has from its first related run."""
    ledger = colony_of(study)._ledger
    return ledger.matched(ledger.related[0]).scores


def pair(objective, n, sampler, names, directions=("minimize", "minimize")):
    study = optuna.create_study(sampler=sampler, directions=directions)
    if names:
        study.set_metric_names(names)
    study.optimize(objective, n_trials=n, catch=ArithmeticError)
    return study


def both(trial):
    return bowl(trial), trial.params["a"]


@pytest.mark.parametrize(
    ("theirs", "ours"), [(None, None), (["gain", "risk"], None), (None, ["cost", "risk"])]
)
def test_objectives_without_names_are_matched_by_position_and_turned_round(theirs, ours):
    def gain(trial):
        return -bowl(trial) / (trial.number != 3), trial.params["a"]

    sampler = ABCSampler(seed=1, constraints_func=lambda t: [t.params["b"]])
    old = pair(gain, 6, sampler, theirs, ["maximize", "minimize"])
    sampler = ABCSampler(seed=0, related=[old], constraints_func=lambda t: [t.params["b"]])
    scores, complete = taken(pair(both, 2, sampler, ours)), [t for t in old.trials if t.values]
    assert scores.values.tolist() == [[-t.values[0], t.values[1]] for t in complete]
    assert scores.constraints.tolist() == [[t.params["b"]] for t in complete]


def test_objectives_with_names_are_matched_by_them():
    old = pair(lambda t: both(t)[::-1], 6, optuna.samplers.RandomSampler(0), ["risk", "cost"])
    study = pair(both, 2, ABCSampler(seed=0, related=[old]), ["cost", "risk"])
    assert taken(study).values.tolist() == [trial.values[::-1] for trial in old.trials]
    with pytest.warns(UserWarning, match="It lacks mass, life"):
        pair(both, 2, ABCSampler(seed=0, related=[old]), ["mass", "life"])


def test_each_constraint_meets_its_own_and_none_the_pruner():
    def limits(trial):
        return [trial.params["a"] + k for k in range(12)]

    def training(trial):
        trial.report(value := bowl(trial), 0)
        if trial.should_prune():
            raise optuna.TrialPruned
        return value

    old = run(bowl, 6, ABCSampler(seed=1, variant="abc", constraints_func=limits))
    study = run(bowl, 3, ABCSampler(seed=0, related=[old], constraints_func=limits))
    offsets = colony_of(study).history.constraints[0] - study.trials[0].params["a"]
    assert taken(study).constraints[0] - old.trials[0].params["a"] == pytest.approx(offsets)
    gates = taken(run(training, 20, ABCSampler(seed=0, related=[old]))).constraints
    assert gates.shape == (6, 1)
    assert np.isnan(gates).all()


def test_a_run_counts_from_the_trial_that_reveals_its_parameters(caplog):
    def objective(trial):
        trial.suggest_float("z", 0, 1)
        if trial.number == 0:
            raise optuna.TrialPruned
        return bowl(trial)

    rows = (trial.params | {"loss": trial.value} for trial in earlier().trials)
    logger = logging.getLogger("optuna.abc_tell")
    with (
        pytest.warns(UserWarning, match=r"related\[0\] has no effect so far: .*It lacks z"),
        caplog.at_level(logging.INFO, logger.name),
        patch.object(logger, "handlers", [caplog.handler]),
    ):
        study = run(objective, 9, ABCSampler(seed=0, related=[rows]))
    assert study.best_value < 1
    said = "Matched a, b, c, loss as value. Took loss as one to minimize. It lacks z."
    assert f"related[0]: 50 results. {said}" in caplog.messages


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
    with pytest.raises(ValueError, match=r"related\[0\]: .*Rows go in a list"):
        ABCSampler(related=[{"a": 1, "value": 3}, {"a": 2, "value": 4}])


@pytest.mark.parametrize("as_frame", [False, True])
def test_the_name_of_one_metric_finds_it_among_several(as_frame):
    old = earlier(lambda trial: (-bowl(trial), bowl(trial)), directions=["minimize"] * 2)
    old.set_metric_names(["size", "loss"])
    related = old.trials_dataframe() if as_frame else old
    study = optuna.create_study(sampler=ABCSampler(seed=0, related=[related]))
    study.set_metric_names(["loss"])
    study.optimize(bowl, n_trials=4)
    assert study.best_value < 1


def test_a_curve_in_a_user_attribute_is_held_against_new_targets():
    def line(trial):
        trial.set_user_attr("curve", [trial.suggest_float("slope", 0, 1) * t for t in range(4)])
        return (trial.params["slope"] - 0.1) ** 2

    colony = Colony({"slope": Float(0, 1)}, match={"curve": [0, 0.9, 1.8, 2.7]}, seed=0)
    colony.learn_from(earlier(line))
    assert colony.ask(1)[0].params["slope"] == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("as_file", [False, True])
def test_a_table_of_trials_gives_its_named_value_and_its_constraints(as_file, tmp_path):
    old = run(bowl, 9, ABCSampler(seed=0, constraints_func=lambda t: [t.params["a"] - 1]))
    old.set_metric_names(["loss"])
    table = old.trials_dataframe()
    table.to_csv(path := tmp_path / "old.csv", index=False)
    colony = Colony(dict.fromkeys("abc", Float(-5, 5)), seed=0)
    assert colony.learn_from(path if as_file else table).outputs == {"value": "value_loss"}
    (learnt,) = colony._ledger.related
    assert learnt.columns["constraint_0"] == pytest.approx(table["params_a"] - 1)
