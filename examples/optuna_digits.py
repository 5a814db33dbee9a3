"""Tune a classifier of handwritten digits with Optuna and ABCSampler.

python examples/optuna_digits.py [trials]
"""

import sys

import optuna
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from abc_tell.integrations.optuna import ABCSampler

X, X_test, y, y_test = train_test_split(
    *load_digits(return_X_y=True), train_size=500, random_state=0
)


def classifier(trial: optuna.trial.BaseTrial) -> SVC | KNeighborsClassifier:
    if trial.suggest_categorical("model", ["svm", "neighbours"]) == "svm":
        return SVC(
            C=trial.suggest_float("C", 1e-2, 1e3, log=True),
            gamma=trial.suggest_float("gamma", 1e-6, 1e-1, log=True),
        )
    return KNeighborsClassifier(
        n_neighbors=trial.suggest_int("n_neighbors", 1, 50, log=True),
        weights=trial.suggest_categorical("weights", ["uniform", "distance"]),
    )


def objective(trial: optuna.Trial) -> float:
    return cross_val_score(classifier(trial), X, y, cv=3).mean()


def main(trials: int = 40) -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=ABCSampler(seed=0, budget=trials))
    study.optimize(objective, n_trials=trials)
    print(f"best parameters: {study.best_params}")
    print(f"cross-validated accuracy: {study.best_value:.3f}")
    print(f"test accuracy: {classifier(study.best_trial).fit(X, y).score(X_test, y_test):.3f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
