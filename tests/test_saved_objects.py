"""Pickles and Optuna studies that a release has stored must open, whole, in every later one."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import optuna
import pytest
from colony_support import MIXED, run, small
from saved.store import cost, objective, report
from sklearn.base import clone
from sklearn.datasets import load_iris

from abc_tell import VARIANTS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("saved/*/reports.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def folder(request):
    return request.param


def opened(folder, name):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


def expected(folder, name):
    return json.loads((folder / "reports.json").read_text())[name]


@pytest.mark.parametrize("kind", ["", "-forgetful", "-forgetful-plain", "-own-auto", "-own-abc-sa"])
def test_a_colony_is_whole_and_goes_on(folder, kind):
    colony = opened(folder, f"colony{kind}")
    assert report(colony) == expected(folder, f"colony{kind}")
    before = colony.best.value
    while not colony.done:
        batch = colony.pending or colony.ask(4)
        colony.tell(batch, cost(batch.x), constraints=0.2 - batch.x[:, 1:2])
    assert colony.evaluations == 60
    assert colony.best.value <= before


def test_a_batch_can_be_told_to_its_colony(folder):
    colony, batch = opened(folder, "colony"), opened(folder, "batch")
    assert [[c.id, c.params] for c in batch] == expected(folder, "colony")["pending"]
    assert opened(folder, "candidate") == batch[0]
    colony.tell(batch, [-1, -2, -3], constraints=[0, 0, 0])
    assert colony.best.params == batch[2].params


def test_results_are_whole(folder):
    best, result = opened(folder, "best"), opened(folder, "result")
    assert [best.id, best.value, best.params] == expected(folder, "colony")["best"]
    assert list(opened(folder, "history")) == expected(folder, "colony")["history"]
    assert result.fun == result.colony.best.value == expected(folder, "result")
    assert "fun=" in repr(result)
    assert "value=" in repr(best)


def test_parameters_recipes_and_problems_work(folder):
    space, recipes = opened(folder, "parameters"), opened(folder, "recipes")
    assert space == MIXED
    for name, recipe in recipes.items():
        old, new = (run(small(space, variant, budget=20)) for variant in (recipe, VARIANTS[name]))
        assert old.history == new.history
    assert opened(folder, "problem")(np.array([1.0, 2.0])) == 5


def test_a_journal_goes_on_with_its_sampler(folder, tmp_path):
    backend = optuna.storages.journal.JournalFileBackend(
        shutil.copy(folder / "optuna.journal", tmp_path)
    )
    storage, sampler = optuna.storages.JournalStorage(backend), opened(folder, "sampler")
    study = optuna.load_study(study_name="stored", storage=storage, sampler=sampler)
    assert [trial.params for trial in study.trials] == expected(folder, "journal")
    study.optimize(objective, n_trials=15)
    assert len({json.dumps(trial.params, sort_keys=True) for trial in study.trials}) == 35
    assert study.best_value < 0.05


def test_a_pickled_study_goes_on(folder):
    study = opened(folder, "study")
    study.optimize(objective, n_trials=10)
    assert [trial.state.name for trial in study.trials] == ["COMPLETE"] * 25


def test_a_fitted_search_predicts_and_fits_again(folder):
    search, (x, y) = opened(folder, "search"), load_iris(return_X_y=True)
    scores = search.cv_results_["mean_test_score"].tolist()
    assert [search.best_params_, scores] == expected(folder, "search")
    assert search.score(x, y) > 0.9
    assert len(clone(search).fit(x, y).cv_results_["params"]) == 8
    assert search.fit(x, y).best_score_ > 0.9


@pytest.mark.parametrize(
    "path", [p for folder in RELEASES for p in folder.glob("*.history.pickle")]
)
def test_a_history_with_named_outputs_is_whole(path):
    rows = list(pickle.loads(path.read_bytes()))
    assert rows == list(opened(path.parent, path.name.replace("history.pickle", "named")).history)
    assert rows[0]["reason"] is None
