"""Cheap estimators and data for the tests of ABCSearchCV."""

import numpy as np
import pytest

pytest.importorskip("sklearn")

from sklearn.base import BaseEstimator

from abc_tell.integrations.sklearn import ABCSearchCV

X = np.arange(24.0).reshape(12, 2)
Y = np.arange(12) % 2
ONE_FOLD = [(np.arange(8), np.arange(8, 12))]


class Toy(BaseEstimator):
    """Scores ``rule(self)``, and fails to fit if ``fails(self)``."""

    fits = 0

    def __init__(self, a=0.0, b=0.0, c=None, rule=None, fails=None):
        self.a, self.b, self.c, self.rule, self.fails = a, b, c, rule, fails

    def fit(self, X, y=None):
        Toy.fits += 1
        if self.fails and self.fails(self):
            raise ArithmeticError("the toy broke")
        self.fitted_ = True
        return self

    def score(self, X, y=None):
        return self.rule(self) if self.rule else 0.0


def peak(toy):
    return -((toy.a - 0.3) ** 2) - (toy.b - 0.7) ** 2


def search(space, estimator=None, **arguments):
    """A fitted search, on one fold unless told otherwise."""
    arguments = {"cv": ONE_FOLD, "random_state": 0, "n_iter": 8} | arguments
    return ABCSearchCV(estimator or Toy(), space, **arguments).fit(X, Y)


def tried(fitted, name):
    return [params[name] for params in fitted.cv_results_["params"] if name in params]


def refused(error, message, space, estimator=None, **arguments):
    """Assert that the search raises before any fit."""
    before = Toy.fits
    with pytest.raises(error, match=message):
        search(space, estimator, **arguments)
    assert Toy.fits == before
