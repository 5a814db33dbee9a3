"""Tune a classifier of handwritten digits in six trials, after two searches on other digits.

It needs the sklearn extra.
"""

import numpy as np
from scipy.stats import loguniform
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from abc_tell.integrations.sklearn import ABCSearchCV

SPACE = {"C": loguniform(1e-3, 1e3), "gamma": loguniform(1e-7, 1)}


def tune(digits: list[int], trials: int, related: list[ABCSearchCV] | None = None) -> ABCSearchCV:
    X, y = load_digits(return_X_y=True)
    rows = np.flatnonzero(np.isin(y, digits))[:200]
    search = ABCSearchCV(SVC(), SPACE, n_iter=trials, cv=3, related=related, random_state=0)
    return search.fit(X[rows], y[rows])


def main() -> ABCSearchCV:
    earlier = [tune(digits, 20) for digits in ([0, 4, 6], [1, 2, 7])]
    alone, helped = tune([3, 5, 8, 9], 6), tune([3, 5, 8, 9], 6, related=earlier)
    for name, search in ("alone", alone), ("with the earlier runs", helped):
        scores = " ".join(f"{score:.2f}" for score in search.cv_results_["mean_test_score"])
        print(f"{name:<22} best {search.best_score_:.3f} of {scores}")
    return helped


if __name__ == "__main__":
    main()
