"""Failures, folds, metrics, starting points and stopping."""

import itertools
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import KFold, ShuffleSplit
from sklearn_support import Toy, X, peak, refused, search, tried

from abc_tell import Float, Int
from abc_tell.integrations.sklearn import _search as adapter

UNIT = {"a": stats.uniform(), "b": stats.uniform()}
OPPOSED = {"low": lambda toy, X, y: -toy.a, "high": lambda toy, X, y: toy.a}
non_finite = pytest.mark.filterwarnings("ignore:One or more of the")


def both(toy, X, y):
    return {"low": -toy.a, "high": toy.a}


@non_finite
@pytest.mark.parametrize("scoring", [None, OPPOSED, both])
@pytest.mark.parametrize("error_score", [np.nan, -9])
def test_the_search_goes_on_after_whole_batches_fail(scoring, error_score):
    clock = itertools.count()
    toy = Toy(rule=lambda t: t.a, fails=lambda t: next(clock) in {0, 1, 2, 3, 8, 12, 13, 14, 15})
    metric = "high" if scoring else "score"
    arguments = {"scoring": scoring, "refit": metric, "error_score": error_score}
    with pytest.warns(FitFailedWarning, match="9 fits failed out of a total of 16") as caught:
        fitted = search(UNIT, toy, cv=KFold(2), batch_size=2, return_train_score=True, **arguments)
    assert sum(warning.category is FitFailedWarning for warning in caught) == 1
    expected = np.array(tried(fitted, "a"))
    expected[[0, 1, 4, 6, 7]] = error_score
    for part in ("test", "train"):
        np.testing.assert_array_equal(fitted.cv_results_[f"split0_{part}_{metric}"], expected)
    assert fitted.best_index_ == np.nanargmax(expected)
    assert fitted.multimetric_ == bool(scoring)


def test_it_raises_once_everything_has_failed():
    with pytest.raises(ValueError, match=r"(?s)All the 8 fits failed.*the toy broke"):
        search(UNIT, Toy(fails=lambda t: True), patience=2)


def test_error_score_raise_stops_at_the_first_failure():
    before = Toy.fits
    with pytest.raises(ArithmeticError, match="the toy broke"):
        search(UNIT, Toy(fails=lambda t: True), error_score="raise")
    assert Toy.fits == before + 1


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
@non_finite
def test_a_flattering_error_score_does_not_lure_the_colony():
    toy = Toy(rule=peak, fails=lambda t: t.a > 0.6)
    runs = [search(UNIT, toy, n_iter=15, error_score=s, refit=False) for s in (np.nan, 0)]
    assert max(tried(runs[0], "a")) > 0.6
    assert tried(runs[0], "a") == tried(runs[1], "a")


@pytest.mark.filterwarnings("ignore:Scoring failed")
@non_finite
@pytest.mark.parametrize("several", [False, True])
def test_nor_does_it_where_the_scorer_fails(several):
    def scorer(toy, X, y):
        return peak(toy) if toy.a <= 0.6 else 1 / 0

    scoring = {"score": scorer, "other": OPPOSED["low"]} if several else scorer
    arguments = {"n_iter": 15, "scoring": scoring, "refit": "score"}
    plain, lured = (search(UNIT, error_score=s, **arguments) for s in (np.nan, 0))
    assert tried(plain, "a") == tried(lured, "a")
    assert lured.cv_results_["mean_test_score"].max() == 0
    assert lured.best_params_ == plain.best_params_
    assert type(lured.error_score) is int


def test_a_true_score_that_equals_error_score_is_no_failure():
    fitted = search({"a": [0, 1, 2]}, Toy(rule=lambda t: -t.a), n_iter=3, error_score=0)
    assert fitted.best_params_ == fitted.colony_.best.params == {"a": 0}


@non_finite
def test_a_scorer_that_fails_or_gives_nan_never_wins():
    def scorer(toy, X, y):
        return {"a": 1 / toy.a if toy.a < 3 else np.nan}

    with pytest.warns(UserWarning, match="Scoring failed"):
        fitted = search({"a": [0, 1, 2, 3]}, n_iter=4, scoring=scorer, refit="a")
    assert fitted.best_params_ == {"a": 1}


@pytest.mark.parametrize(
    "make",
    [
        lambda: KFold(3, shuffle=True),
        lambda: ShuffleSplit(3, test_size=4, random_state=np.random.RandomState(0)),
        lambda: KFold(3, shuffle=True).split(X),
    ],
)
def test_every_candidate_sees_the_same_folds(make):
    fitted = search(UNIT, cv=make(), scoring=lambda toy, X, y: (2 ** X[:, 0]).sum())
    columns = [set(fitted.cv_results_[f"split{fold}_test_score"]) for fold in range(3)]
    assert [len(column) for column in columns] == [1, 1, 1]
    assert len(set.union(*columns)) > 1


@pytest.mark.parametrize("scoring", [OPPOSED, both])
@pytest.mark.parametrize(
    "arguments",
    [
        {"refit": "high"},
        {"refit": False, "search_metric": "high"},
        {"refit": lambda results: 0, "search_metric": "high"},
        {"refit": "low", "search_metric": "high"},
    ],
)
def test_the_named_metric_leads(scoring, arguments):
    def run(**more):
        return tried(search(UNIT, n_iter=12, variant="abc", **more), "a")

    assert run(scoring=scoring, **arguments) == run(scoring=OPPOSED["high"])
    assert run(scoring=OPPOSED["high"]) != run(scoring=OPPOSED["low"])


@pytest.mark.parametrize(
    ("refit", "message"), [(False, "search_metric"), (len, "search_metric"), (True, "refit")]
)
def test_an_unclear_metric_is_refused(refit, message):
    refused(ValueError, message, UNIT, scoring=OPPOSED, refit=refit)
    before = Toy.fits
    with pytest.raises(ValueError, match=message):
        search(UNIT, scoring=both, refit=refit)
    assert Toy.fits == before + 1  # only a call shows what a function returns


def test_a_callable_refit_gets_the_whole_table_once():
    seen = []
    fitted = search(UNIT, refit=lambda results: seen.append(len(results["params"])) or 5)
    assert (seen, fitted.best_index_) == ([8], 5)
    assert fitted.best_estimator_.a == tried(fitted, "a")[5]


def test_starting_points_come_first_and_count():
    starts = ["current", {"a": 0.25}, {"a": 0.5, "b": 0.5}, {"a": 7, "b": "auto"}]
    fitted = search(UNIT, Toy(a=0.5, b=0.5), starting_points=starts, batch_size=2)
    params = fitted.cv_results_["params"]
    assert params[:3] == [{"a": 0.5, "b": 0.5}, {"a": 0.25, "b": 0.5}, {"a": 7, "b": "auto"}]
    assert len(params) == 8


@pytest.mark.parametrize("batch_size", [1, 6])
def test_a_starting_point_is_not_scored_again(batch_size):
    space = [{"a": Int(1, 2), "c": [Toy(a=1), Toy(a=2)]}, {"b": stats.randint(3, 5)}]
    toy = Toy(a=2, c=Toy(a=2))
    fitted = search(space, toy, n_iter=6, starting_points="current", batch_size=batch_size)
    params = fitted.cv_results_["params"]
    assert params[0] == {"a": 2, "c": space[0]["c"][1]}
    assert len(set(map(repr, params))) == 6


def test_the_colony_learns_from_a_starting_point():
    def run(bonus):
        toy = Toy(rule=lambda t: peak(t) + bonus * (t.a == 0.9))
        space = {"a": Float(0, 1), "b": stats.norm()}
        return tried(search(space, toy, n_iter=14, starting_points={"a": 0.9}), "a")

    assert run(9) != run(-9)


def test_patience_counts_candidates_since_the_best():
    scores = iter([1, 3, 2, 4, 4, 0, 0, 9])
    fitted = search(UNIT, Toy(rule=lambda t: next(scores)), n_iter=20, patience=3)
    assert (len(tried(fitted, "a")), fitted.best_index_, fitted.stop_reason_) == (7, 3, "patience")


def test_max_time_ends_the_search_after_a_batch(monkeypatch):
    monkeypatch.setattr(adapter, "time", SimpleNamespace(monotonic=lambda: Toy.fits))
    fitted = search(UNIT, n_iter=10**6, batch_size=2, max_time=5)
    assert (len(tried(fitted, "a")), fitted.stop_reason_) == (6, "max_time")
    assert fitted.best_estimator_.fitted_


def test_variant_options_reach_the_colony():
    def run(sources):
        return tried(search(UNIT, variant="abc", variant_options={"sources": sources}), "a")

    assert run(4) != run(8)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("n_iter", 0, ValueError),
        ("variant", "bees", ValueError),
        ("variant", 3, TypeError),
        ("variant_options", [1], TypeError),
        ("variant_options", {"seed": 1}, ValueError),
        ("batch_size", 0, ValueError),
        ("batch_size", "all", TypeError),
        ("patience", 1.5, ValueError),
        ("max_time", 0, ValueError),
        ("max_time", "1h", TypeError),
        ("search_metric", "f1", ValueError),
        ("search_metric", 1, TypeError),
        ("starting_points", "default", TypeError),
        ("starting_points", {"c": 1}, ValueError),
        ("starting_points", [{"a": n / 9} for n in range(9)], ValueError),
    ],
)
def test_a_bad_argument_is_named_before_any_fit(name, value, error):
    refused(error, name, UNIT, **{name: value})


def test_a_missing_extra_names_the_install_command():
    code = "import sys; sys.modules['sklearn'] = None; import abc_tell.integrations.sklearn"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: ABCSearchCV needs scikit-learn" in done.stderr
    assert 'pip install ".[sklearn]"' in done.stderr
