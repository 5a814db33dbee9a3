"""Several metrics traded off against each other."""

import itertools
import time

import numpy as np
import pytest
from scipy import stats
from sklearn_support import Toy, refused, search, tried

UNIT = {"a": stats.uniform(), "b": stats.uniform()}
TRADE = {
    "low": lambda toy, X, y: -toy.a - (toy.b - 0.7) ** 2,
    "high": lambda toy, X, y: toy.a - (toy.b - 0.7) ** 2,
}


def both(toy, X, y):
    return {name: scorer(toy, X, y) for name, scorer in TRADE.items()}


def undominated(*columns):
    rows = np.column_stack(columns)
    beaten = [((rows >= row).all(axis=1) & (rows > row).any(axis=1)).any() for row in rows]
    return (np.isfinite(rows).all(axis=1) & ~np.array(beaten)).tolist()


@pytest.mark.parametrize("scoring", [TRADE, both])
def test_the_front_is_found_and_marked(scoring):
    fitted = search(UNIT, n_iter=30, scoring=scoring, objectives=["low", "high"], refit="high")
    results = fitted.cv_results_
    on_front = results["on_front"]
    assert on_front.tolist() == undominated(results["mean_test_low"], results["mean_test_high"])
    a, b = (np.array(tried(fitted, name)) for name in "ab")
    assert np.ptp(a[on_front]) > 0.8
    assert np.median(abs(b[-15:] - 0.7)) < 0.12  # random search: 0.25
    assert fitted.best_score_ == results["mean_test_high"].max()
    assert len(fitted.colony_.front) == on_front.sum()
    assert list(fitted.colony_.objectives) == ["mean_test_low", "mean_test_high"]


def test_fit_time_is_minimized_and_breaks_a_tie_for_the_best(monkeypatch):
    clock = [0.0]

    def train(toy):
        clock[0] += toy.a * toy.b

    monkeypatch.setattr(time, "time", lambda: clock[0])
    toy = Toy(rule=lambda t: min(t.a, 3), fails=train)
    arguments = {"objectives": ["score", "fit_time"], "starting_points": {"a": 4, "b": 2}}
    fitted = search({"a": [1, 2, 3, 4], "b": [1, 2]}, toy, **arguments)
    front = itertools.compress(fitted.cv_results_["params"], fitted.cv_results_["on_front"])
    assert sorted((params["a"], params["b"]) for params in front) == [(1, 1), (2, 1), (3, 1)]
    assert fitted.best_params_ == {"a": 3, "b": 1}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
def test_a_failure_is_never_on_the_front():
    toy = Toy(fails=lambda t: t.a > 0.5)
    arguments = {"scoring": TRADE, "objectives": ["low", "fit_time"], "refit": False}
    fitted = search(UNIT, toy, error_score=9, **arguments)
    a = np.array(tried(fitted, "a"))
    assert a.max() > 0.5 >= a[fitted.cv_results_["on_front"]].max()


def test_patience_counts_candidates_since_the_front_moved():
    pairs = iter([(1, 1), (0, 2), (0, 0), (2, 0), (1, 1), (1, 0), (9, 9)])

    def scoring(toy, X, y):
        return dict(zip("uv", next(pairs), strict=True))

    fitted = search(UNIT, scoring=scoring, objectives=["u", "v"], refit=False, patience=2)
    assert fitted.cv_results_["on_front"].tolist() == [True, True, False, True, True, False]
    assert fitted.stop_reason_ == "patience"


def test_without_objectives_the_table_has_no_further_column():
    assert "on_front" not in search(UNIT, scoring=TRADE, refit="low").cv_results_


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"objectives": "low"}, TypeError, "must be a list of metrics"),
        ({"objectives": ["low"]}, ValueError, "at least two"),
        ({"objectives": ["low", "low"]}, ValueError, "each metric once"),
        ({"objectives": ["low", "fit_tim"]}, ValueError, "Did you mean 'fit_time'"),
        ({"objectives": ["low", "high"], "search_metric": "low"}, ValueError, "must be None"),
    ],
)
def test_bad_objectives_are_refused_before_any_fit(arguments, error, message):
    refused(error, message, UNIT, scoring=TRADE, refit=False, **arguments)
