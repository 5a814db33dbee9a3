"""Store what users store, with the installed release: ``python store.py FOLDER``.

Run it once for a release and commit the folder. tests/test_saved_objects.py opens every folder.
"""

import json
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import optuna
from sklearn.datasets import load_iris
from sklearn.tree import DecisionTreeClassifier

from abc_tell import VARIANTS, Choice, Colony, Float, Int, minimize, problems
from abc_tell.integrations.optuna import ABCSampler
from abc_tell.integrations.sklearn import ABCSearchCV

SPACE = {
    "rate": Float(1e-5, 1, log=True),
    "wall": Float(0.0625, 6.25, step=0.0625),
    "kernel": Choice(["rbf", "poly", None]),
    "degree": Int(2, 5, when={"kernel": ["poly"]}),
}


def cost(x):
    return np.nansum(np.square(x), axis=-1)


def objective(trial):
    x = trial.suggest_float("x", -5, 5)
    poly = trial.suggest_categorical("kernel", ["rbf", "poly"]) == "poly"
    return x * x + (abs(trial.suggest_int("degree", 2, 5) - 3) if poly else 1)


def begun(**settings):
    colony = Colony(SPACE, budget=60, seed=1, **settings)
    for _ in range(6):
        batch = colony.ask(4)
        colony.tell(batch, cost(batch.x), constraints=0.2 - batch.x[:, 1:2])
    colony.tell(colony.ask(1), None, reason="no licence")
    return colony, colony.ask(3)


def report(colony):
    return {
        "best": [colony.best.id, colony.best.value, colony.best.params],
        "pending": [[candidate.id, candidate.params] for candidate in colony.pending],
        "history": list(colony.history),
    }


def outputs(batch):
    x = np.nan_to_num(batch.x)
    return {"mass": cost(x), "life": x[:, 1] - x[:, 0], "heat": x[:, 0] + 0.2}


def midway(space, **settings):
    """A run whose models have been fitted, with a failure and open candidates."""
    colony = Colony(space, constraints=["heat <= 1"], budget=70, seed=2, **settings)
    for _ in range(10):
        batch = colony.ask(4)
        colony.tell(batch, outputs(batch))
    colony.tell(colony.ask(1), None, reason="diverged")
    colony.ask(3)
    return colony


def whole(colony):
    return {
        "problem": [repr(colony.space), colony.objectives, colony.constraints, colony.rules],
        "run": [colony.variant, colony.seed, colony.budget, colony.evaluations, colony.notes],
        "front": [[point.id, point.params, point.outputs] for point in colony.front],
        "pending": [[candidate.id, candidate.params] for candidate in colony.pending],
        "history": list(colony.history),
        "revisions": colony.revisions,
    }


def store_runs(folder):
    box = {name: Float(-2, 3) for name in "abc"}
    one, two = {"mass": "minimize"}, {"mass": "minimize", "life": "maximize"}
    runs = {
        "guided": midway(box, objectives=one, rules=["a + b <= 4"]),
        "guided-mixed": midway(SPACE, objectives=one),
        "front": midway(box, objectives=two),
        "front-mixed": midway(SPACE, objectives=two),
        "noisy": midway(box, objectives=one, noisy=True),
        "noisy-front": midway(box, objectives=two, noisy=True),
        "own-front": midway(box, objectives=two, variant=replace(VARIANTS["auto"], name="mine")),
    }
    for name, colony in runs.items():
        if colony.variant == "auto":
            colony.save(folder / f"{name}.named.json")
        (folder / f"{name}.named.pickle").write_bytes(pickle.dumps(colony))
        (folder / f"{name}.whole.json").write_text(json.dumps(whole(colony)))
    handed = {"front": runs["front"].front, "prediction": runs["guided"].predict([[0, 0, 0]])}
    (folder / "handed.pickle").write_bytes(pickle.dumps(handed))
    (folder / "guided.history.pickle").write_bytes(pickle.dumps(runs["guided"].history))


def main(folder):
    store_runs(folder)
    colony, batch = begun()
    colonies = {
        "colony": colony,
        "colony-forgetful": begun(history=False)[0],
        "colony-forgetful-plain": begun(history=False, model=False)[0],
        "colony-own-auto": begun(variant=replace(VARIANTS["auto"], name="mine"))[0],
        "colony-own-abc-sa": begun(variant=replace(VARIANTS["abc-sa"], name="mine"))[0],
    }
    journal = optuna.storages.journal.JournalFileBackend(str(folder / "optuna.journal"))
    sampler = ABCSampler(seed=0)
    storage = optuna.storages.JournalStorage(journal)
    stored = optuna.create_study(study_name="stored", storage=storage, sampler=sampler)
    stored.optimize(objective, n_trials=20)
    study = optuna.create_study(sampler=ABCSampler(seed=0, variant="gabc"))
    study.optimize(objective, n_trials=15)
    grid = {"max_depth": [1, 2, 3, None], "ccp_alpha": Float(1e-4, 0.1, log=True)}
    search = ABCSearchCV(DecisionTreeClassifier(random_state=0), grid, n_iter=8, random_state=0)
    search.fit(*load_iris(return_X_y=True))
    objects = {
        **colonies,
        "batch": batch,
        "candidate": batch[0],
        "best": colony.best,
        "history": colony.history,
        "parameters": SPACE,
        "recipes": VARIANTS,
        "problem": problems.get("sphere", 2),
        "result": minimize(cost, [(-1, 1)] * 2, budget=12, seed=0),
        "sampler": sampler,
        "study": study,
        "search": search,
    }
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    reports = {name: report(colony) for name, colony in colonies.items()} | {
        "result": objects["result"].fun,
        "journal": [trial.params for trial in stored.trials],
        "search": [search.best_params_, search.cv_results_["mean_test_score"].tolist()],
    }
    (folder / "reports.json").write_text(json.dumps(reports))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
