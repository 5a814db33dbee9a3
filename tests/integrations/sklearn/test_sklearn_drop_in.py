"""ABCSearchCV side by side with RandomizedSearchCV."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.datasets import load_iris
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import make_scorer
from sklearn.model_selection import GroupKFold, RandomizedSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import estimator_checks_generator
from sklearn_support import Toy, search, tried

from abc_tell.integrations.sklearn import ABCSearchCV

X, Y = load_iris(return_X_y=True)
FRAME = pd.DataFrame(X, columns=list("abcd"), index=np.arange(150)[::-1])
GRID = {"C": [0.01, 0.1, 1]}
METRICS = {"scoring": ["accuracy", "f1_macro"], "refit": "f1_macro"}


def attributes(fitted):
    return {name for name in dir(fitted) if name[0] != "_" and hasattr(fitted, name)}


def table(fitted):
    """cv_results_ without the times, in an order that does not depend on the search."""
    frame = pd.DataFrame(fitted.cv_results_)
    frame = frame.drop(columns=frame.filter(like="_time"))
    return frame.iloc[np.argsort(frame["params"].map(repr).to_numpy())].reset_index(drop=True)


def assert_alike(estimator, space, data, metadata=None, **arguments):
    """Both searches cover a grid of three, so all but the order must agree."""
    ours, theirs = (
        kind(estimator, space, **{"n_iter": 3, "cv": 2, "random_state": 0} | arguments)
        for kind in (ABCSearchCV, RandomizedSearchCV)
    )
    for each in (ours, theirs):
        each.fit(*data, **metadata or {})
    assert list(ours.cv_results_) == list(theirs.cv_results_)
    for name, column in theirs.cv_results_.items():
        assert type(ours.cv_results_[name]) is type(column)
    pd.testing.assert_frame_equal(table(ours), table(theirs))
    extra = ours.get_params().keys() - theirs.get_params().keys()
    assert attributes(ours) - extra == attributes(theirs) | {"colony_", "stop_reason_"}
    assert getattr(ours, "best_score_", None) == getattr(theirs, "best_score_", None)
    return ours


def test_it_takes_every_argument_with_the_same_default():
    ours = inspect.signature(ABCSearchCV).parameters
    for name, theirs in inspect.signature(RandomizedSearchCV).parameters.items():
        assert ours[name].kind == theirs.kind
        assert name == "n_iter" or repr(ours[name].default) == repr(theirs.default)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"refit": False, "return_train_score": True},
        {"refit": lambda results: int(results["mean_test_score"].argmin())},
        {"scoring": ["accuracy"], "refit": False},
        METRICS | {"return_train_score": True},
    ],
)
def test_the_same_results_and_attributes(arguments):
    assert_alike(SVC(), GRID, (X, Y), **arguments)


@pytest.mark.parametrize(
    ("estimator", "space", "data"),
    [
        (make_pipeline(StandardScaler(), SVC()), {"svc__C": [0.1, 1, 9]}, (FRAME, pd.Series(Y))),
        (SVC(), GRID, (sparse.csr_matrix(X), Y)),
        (SVC(), GRID, (X.tolist(), Y.tolist())),
        (SVC(kernel="precomputed"), GRID, (X @ X.T, Y)),
        (KMeans(n_init=1, random_state=0), {"n_clusters": [2, 3, 4]}, (X,)),
    ],
    ids=["pipeline on pandas", "sparse", "lists", "precomputed", "unsupervised"],
)
def test_the_same_kinds_of_input(estimator, space, data):
    fitted = assert_alike(estimator, space, data)
    assert len(fitted.predict(data[0])) == 150


@pytest.mark.parametrize("routing", [False, True])
def test_groups_and_weights_reach_their_consumers(routing):
    def total_weight(y, predicted, sample_weight=None):
        return 0 if sample_weight is None else sample_weight.sum()

    groups, weights = np.arange(150) % 2, np.where(np.arange(150) % 2, 1.0, 1 + Y)
    with sklearn.config_context(enable_metadata_routing=routing):
        ridge, scorer = Ridge(), make_scorer(total_weight)
        if routing:
            ridge.set_fit_request(sample_weight=True)
            scorer.set_score_request(sample_weight=True)
        metadata = {"groups": groups, "sample_weight": weights}
        arguments = {"cv": GroupKFold(2), "scoring": scorer}
        fitted = assert_alike(ridge, {"alpha": [1, 2, 3]}, (X, Y), metadata, **arguments)
    expected = Ridge(**fitted.best_params_).fit(X, Y, sample_weight=weights)
    np.testing.assert_allclose(fitted.best_estimator_.coef_, expected.coef_)
    if routing:
        assert {fitted.cv_results_[f"split{n}_test_score"][2] for n in (0, 1)} == {75, 150}


def tuner(**arguments):
    space = {"alpha": stats.loguniform(1e-3, 1e3)}
    return ABCSearchCV(Ridge(), space, n_iter=7, cv=2, random_state=0, **arguments)


def test_a_second_fit_a_clone_and_a_pickle_are_as_a_fresh_fit():
    other = X[::2, :3], X[::2, 3]
    fresh, used = tuner().fit(*other), tuner().fit(FRAME, Y)
    for again in (clone(used), pickle.loads(pickle.dumps(used)), used):
        again.fit(*other)
        assert again.cv_results_["params"] == fresh.cv_results_["params"]
        assert attributes(again) == attributes(fresh)
    loaded = pickle.loads(pickle.dumps(fresh))
    np.testing.assert_array_equal(loaded.predict(other[0]), fresh.predict(other[0]))
    assert not hasattr(used.set_params(refit=False).fit(*other), "best_estimator_")


@pytest.mark.parametrize("grid", [GRID, [{"C": [0.1, 1], "class_weight": [None, {0: 2}]}, {}]])
@pytest.mark.parametrize("resource", [None, "n_samples"])
def test_skops_saves_a_fitted_search(grid, resource):
    io = pytest.importorskip("skops.io")
    fitted = ABCSearchCV(SVC(), grid, n_iter=2, cv=2, resource=resource).fit(X, Y)
    saved = io.dumps(fitted)
    loaded = io.loads(saved, trusted=io.get_untrusted_types(data=saved))
    np.testing.assert_array_equal(loaded.predict(X), fitted.predict(X))
    assert loaded.cv_results_["params"] == fitted.cv_results_["params"]
    assert loaded.colony_.history == fitted.colony_.history


def test_nested_in_cross_validate():
    outer = cross_validate(tuner(), X, Y, cv=2, return_estimator=True, return_indices=True)
    for fitted, train in zip(outer["estimator"], outer["indices"]["train"], strict=True):
        assert tried(fitted, "alpha") == tried(tuner().fit(X[train], Y[train]), "alpha")


def test_random_state():
    def run(state):
        return tried(search({"a": stats.uniform()}, n_iter=3, random_state=state), "a")

    assert run(1) == run(np.random.RandomState(1)) != run(2)
    assert run(None) != run(None)


def test_verbose_reports_each_batch_and_each_fit(capsys):
    search({"a": stats.uniform()}, n_iter=4, batch_size=2)
    assert capsys.readouterr().out == ""
    search({"a": stats.uniform()}, n_iter=4, batch_size=2, verbose=2)
    printed = capsys.readouterr().out
    assert (printed.count("for each of 2 candidates"), printed.count("[CV] END")) == (2, 4)


try:
    from sklearn.callback import FitCallback
except ImportError:  # before scikit-learn 1.9
    FitCallback = object


class Recorder(FitCallback):
    def __init__(self):
        self.events = []

    def setup(self, estimator, context):
        self.events.append("setup")

    def teardown(self, estimator, context):
        self.events.append("teardown")

    def on_fit_task_begin(self, estimator, context):
        self.events.append(("begin", context.task_name, context.task_id, context.max_subtasks))

    def on_fit_task_end(self, estimator, context):
        self.events.append(("end", context.task_name, context.task_id))


@pytest.mark.skipif(not hasattr(RandomizedSearchCV, "set_callbacks"), reason="no callbacks yet")
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::sklearn.exceptions.FitFailedWarning")
@pytest.mark.parametrize("space", [{"a": [0, 1, 2]}, {"a": stats.norm()}])
def test_callbacks_see_the_same_tasks(space):
    recorders = {ABCSearchCV: Recorder(), RandomizedSearchCV: Recorder()}
    for kind, recorder in recorders.items():
        toy = Toy(fails=lambda t: t.a == 1)
        kind(toy, space, n_iter=5, cv=2, random_state=0).set_callbacks(recorder).fit(X, Y)
    assert len(recorders[ABCSearchCV].events) >= 20
    assert recorders[ABCSearchCV].events == recorders[RandomizedSearchCV].events


@pytest.mark.skipif(FitCallback is object, reason="no callbacks yet")
def test_callbacks_see_each_fit_with_a_resource():
    recorder, space = Recorder(), {"a": stats.uniform()}
    tuned = ABCSearchCV(Toy(), space, resource="n_samples", n_iter=2, cv=2, random_state=0)
    candidates = len(tuned.set_callbacks(recorder).fit(X, Y).cv_results_["params"])
    ended = [e[2] for e in recorder.events if e[:2] == ("end", "candidate-split-evaluation")]
    assert ended == list(range(2 * candidates))


def failed_checks(kind, estimator, space, only=None):
    searcher = kind(estimator, space, n_iter=2, cv=2, error_score="raise", random_state=0)
    checks, failed = list(estimator_checks_generator(searcher)), {}
    assert len(checks) > 30
    for instance, check in checks:
        name = getattr(check, "func", check).__name__
        if only is None or name in only:
            try:
                check(instance)
            except (Exception, pytest.skip.Exception) as error:
                failed[name] = error
    return failed


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("estimator", "space"),
    [(Ridge(), {"alpha": stats.loguniform(0.1, 1)}), (LogisticRegression(), {"C": [0.1, 1.0]})],
    ids=["regressor", "classifier"],
)
def test_estimator_checks_pass_wherever_randomized_search_does(estimator, space):
    ours = failed_checks(ABCSearchCV, estimator, space)
    theirs = failed_checks(RandomizedSearchCV, estimator, space, only=ours)
    assert {name: error for name, error in ours.items() if name not in theirs} == {}
    assert len(ours) < 6
