"""ABCSearchCV with a resource, and with earlier searches."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, LeaveOneGroupOut, RandomizedSearchCV
from sklearn_support import ONE_FOLD, Toy, X, Y, peak, refused, search, tried

from abc_tell import Choice, Colony, Fidelity, Float
from abc_tell.integrations.sklearn import ABCSearchCV

BOX = {"a": Float(0, 1), "b": Float(0, 1)}
EPOCHS = {"resource": "c", "max_resources": 9, "n_iter": 5}


def flattering(toy):
    """A short training looks better than any full one."""
    return peak(toy) + 9 / toy.c


@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_parameter_as_the_resource(batch_size):
    fitted = search(BOX, Toy(rule=flattering), batch_size=batch_size, **EPOCHS)
    results = fitted.cv_results_
    amounts, scores = results["n_resources"], results["mean_test_score"]
    assert amounts.tolist() == tried(fitted, "c")
    assert set(amounts) <= {1, 3, 9} == set(fitted.n_resources_)
    assert len(amounts) > 5
    assert 4 * 9 < amounts.sum() <= 5 * 9
    assert (fitted.best_estimator_.c, fitted.best_score_) == (9, scores[amounts == 9].max())
    assert results["rank_test_score"][fitted.best_index_] == 1
    assert (fitted.colony_.best.value, fitted.stop_reason_) == (fitted.best_score_, "n_iter")


class Counter(ClassifierMixin, BaseEstimator):
    seen = ()

    def __init__(self, a=0.0):
        self.a = a

    def fit(self, X, y):
        Counter.seen += ((set(X[:, 0]), set(y)),)
        self.size_ = len(X)
        return self

    def score(self, X, y):
        return self.size_ + self.a / 2 + 1000 * len(X)


@pytest.mark.parametrize("cv", ["number", "groups", "generator"])
def test_subsamples_are_nested_and_hold_every_class(cv):
    rows = np.arange(216)
    halves = iter([(rows[:108], rows[108:]), (rows[108:], rows[:108])])
    folds = {"number": 2, "groups": GroupKFold(2), "generator": halves}[cv]
    fitted = ABCSearchCV(Counter(), {"a": Float(0, 1)}, resource="n_samples", n_iter=3, cv=folds)
    Counter.seen, groups = (), {"groups": rows // 108} if cv == "groups" else {}
    fitted.set_params(random_state=0).fit(rows[:, None], rows % 27 == 0, **groups)
    results, first_folds = fitted.cv_results_, Counter.seen[:-1:2]
    assert (fitted.n_resources_, fitted.cv) == ([24, 72, 216], folds)
    assert (results["mean_test_score"] // 1 == 108_000 + results["n_resources"] // 2).all()
    assert len(set(results["n_resources"])) > 1
    assert all(a <= b or b <= a for a, _ in first_folds for b, _ in first_folds)
    assert all(classes == {False, True} for _, classes in Counter.seen)
    assert (list(fitted.best_params_), fitted.best_estimator_.size_) == (["a"], 216)


@pytest.mark.parametrize(
    ("least", "most", "levels"),
    [("smallest", 810, [90, 270, 810]), (10, 100, [10, 32, 100]), (4, 5, [4, 5]), (7, 7, [7])],
)
def test_the_amounts_lie_between_the_least_and_the_most(least, most, levels):
    fitted = search(BOX, resource="c", min_resources=least, max_resources=most, n_iter=1)
    assert fitted.n_resources_ == levels
    assert (fitted.min_resources_, fitted.best_params_["c"]) == (levels[0], most)


def test_an_early_end_starting_points_and_a_front_count_in_full():
    toy = Toy(rule=flattering)
    hurried = search(BOX, toy, max_time=1e-9, **EPOCHS)
    assert (hurried.stop_reason_, hurried.best_params_["c"]) == ("max_time", 9)
    started = search(BOX, toy, starting_points={"a": 0.3, "b": 0.7}, **EPOCHS)
    assert started.best_params_ == {"a": 0.3, "b": 0.7, "c": 9}
    assert started.cv_results_["n_resources"].sum() <= 5 * 9
    results = search(BOX, toy, objectives=["score", "fit_time"], **EPOCHS).cv_results_
    assert set(results["n_resources"][results["on_front"]]) == {9}


@pytest.mark.parametrize(
    ("space", "arguments", "message"),
    [
        (BOX, {"resource": "epochs", "max_resources": 9}, "unknown parameter 'epochs'"),
        (BOX, {"resource": "c"}, "max_resources must be the c of a full fit"),
        (BOX, {"resource": "a", "max_resources": 9}, "not be searched too"),
        (BOX, {"resource": "n_samples", "max_resources": 13}, "max_resources must be .* 12"),
        (BOX, EPOCHS | {"min_resources": 10}, "min_resources must be .* 9"),
        (BOX, EPOCHS | {"min_resources": 0.5}, "min_resources must be a whole number"),
        (BOX, {"max_resources": 9}, "need a resource"),
        ({"c": Fidelity([1, 9])}, {}, "name it in resource="),
        (BOX, {"related": [ABCSearchCV(Toy(), BOX)]}, r"related\[0\]: it must be a fitted"),
        (BOX, {"related": [{"z": [1], "value": [1]}]}, "share a parameter"),
    ],
)
def test_bad_arguments_are_refused_before_any_fit(space, arguments, message):
    refused((TypeError, ValueError), message, space, **arguments)


def hill(toy):
    return peak(toy) - (toy.c is not None)


LAWS = {"a": stats.norm(0.5, 0.3), "b": stats.uniform(), "c": [None, (1, 2), "x"]}


@pytest.mark.parametrize("form", [lambda s: s, lambda s: pd.DataFrame(s.cv_results_)])
def test_any_earlier_search_gives_a_head_start_also_to_a_clone(form):
    toy, wider = Toy(rule=hill), LAWS | {"a": stats.uniform(-0.2, 1.4), "fails": [None]}
    earlier = RandomizedSearchCV(toy, wider, n_iter=40, cv=ONE_FOLD, random_state=1).fit(X, Y)
    fitted = search(LAWS, toy, related=[form(earlier)], n_iter=5)
    (related,) = fitted.colony_.related
    assert (related.results, related.parameters) == (40, ["quantile of a", "b", "c"])
    assert "Left out fails" in related.notes
    assert len(fitted.cv_results_["params"]) == 5
    assert fitted.best_score_ > -0.02
    twin = pickle.loads(pickle.dumps(clone(fitted)))
    assert twin.fit(X, Y).cv_results_["params"] == fitted.cv_results_["params"]


def test_a_search_with_other_amounts_and_a_run_file_are_related(tmp_path):
    toy = Toy(rule=flattering)
    earlier = search(BOX, toy, **EPOCHS | {"max_resources": 20})
    search(BOX, Toy(rule=peak), n_iter=4).colony_.save(tmp_path / "run.json")
    fitted = search(BOX, toy, related=[earlier, tmp_path / "run.json"], **EPOCHS)
    assert [related.parameters for related in fitted.colony_.related] == [["a", "b"]] * 2


def test_of_a_search_that_drew_the_resource_the_upper_half_counts():
    toy, laws = Toy(rule=flattering), {"a": stats.uniform(), "c": stats.randint(1, 1000)}
    earlier = RandomizedSearchCV(toy, laws, n_iter=40, cv=ONE_FOLD, random_state=0).fit(X, Y)
    assert search(BOX, toy, related=[earlier], **EPOCHS).colony_.related[0].results == 20


def taken(colony):
    """The points and the values that a colony has from its first related run."""
    matched = colony._ledger.matched(colony._ledger.related[0])
    return matched.points, matched.scores.values


@pytest.mark.parametrize("form", ["colony", "file", "rows", "columns", "frame", "sheet"])
def test_any_run_meets_a_parameter_that_the_colony_has_under_another_name(form, tmp_path):
    old = Colony(BOX | {"c": Choice(["x", "y"])}, variant="abc", seed=0)
    batch = old.ask(8)
    old.tell(batch, batch.x[:, 0])  # less is better there
    rows = [candidate.params | {"value": -candidate.x[0]} for candidate in batch]
    frame = pd.DataFrame(rows)
    old.save(tmp_path / "run.json")
    frame.to_csv(tmp_path / "run.csv", index=False)
    run = {
        "colony": old,
        "file": tmp_path / "run.json",
        "rows": rows,
        "columns": frame.to_dict("list"),
        "frame": frame.rename(columns={"a": "params_a"}),
        "sheet": tmp_path / "run.csv",
    }[form]
    points, values = taken(search(LAWS | {"c": ["x", "y"]}, related=[run], n_iter=1).colony_)
    assert points[:, 0] == pytest.approx(LAWS["a"].cdf(frame["a"]))
    plain = taken(search(BOX, related=[old], n_iter=1).colony_)[1]
    assert values == pytest.approx(plain)
    dicts = [{"a": BOX["a"], "c": [c]} for c in "xy"]
    points, _ = taken(search(dicts, related=[run], n_iter=1).colony_)
    assert points[:, 0].tolist() == (frame["c"] == "y").tolist()
    assert np.nansum(points[:, 1:], axis=1) == pytest.approx(frame["a"])


@pytest.mark.parametrize("space", [LAWS, [LAWS | {"c": [c]} for c in LAWS["c"]]])
def test_a_colony_learns_from_a_search_in_the_estimators_own_names(space):
    fitted = search(space, Toy(rule=hill))
    colony = Colony({"a": Float(-1, 2), "c": Choice(LAWS["c"])})
    assert colony.learn_from(fitted).parameters == ["a", "c"]
    points, _ = taken(colony)
    assert points[:, 0] == pytest.approx(tried(fitted, "a"))
    assert [LAWS["c"][int(at)] for at in points[:, 1]] == tried(fitted, "c")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", [lambda s: s, lambda s: s.cv_results_])
def test_the_error_score_of_an_earlier_search_is_no_result(form):
    toy = Toy(rule=peak, fails=lambda toy: toy.a > 0.8)
    old = GridSearchCV(toy, {"a": [0.1, 0.5, 0.9]}, cv=2, error_score=0, refit=False).fit(X, Y)
    assert taken(search(BOX, related=[form(old)], n_iter=1).colony_)[0][:, 0].tolist() == [0.1, 0.5]


@pytest.mark.filterwarnings("ignore")
def test_an_earlier_search_counts_at_an_amount_that_has_scores():
    old = search(BOX, Toy(rule=peak, fails=lambda toy: toy.c < 9), **EPOCHS | {"n_iter": 4})
    (related,) = search(BOX, related=[old], n_iter=1).colony_.related
    assert related.results == tried(old, "c").count(9) < tried(old, "c").count(1)


@pytest.mark.parametrize(
    ("theirs", "ours", "matched"),
    [
        ({"scoring": ["r2"]}, {}, ["value"]),
        (
            {"scoring": ["explained_variance", "r2"]},
            {"scoring": "r2", "objectives": ["score", "fit_time"]},
            ["mean_test_score", "mean_fit_time"],
        ),
        (
            {"scoring": "r2"},
            {
                "scoring": ["r2", "explained_variance"],
                "objectives": ["r2", "explained_variance"],
                "refit": False,
            },
            ["mean_test_r2"],
        ),
    ],
)
def test_a_metric_is_found_under_either_name(theirs, ours, matched):
    space = {"alpha": Float(0.1, 10)}
    old = GridSearchCV(Ridge(), {"alpha": [0.1, 1, 10]}, cv=2, refit=False, **theirs).fit(X, Y)
    colony = search(space, Ridge(), related=[old], n_iter=1, **ours).colony_
    assert list(colony.related[0].outputs) == matched
    scores = old.cv_results_.get("mean_test_r2", old.cv_results_.get("mean_test_score"))
    assert np.abs(taken(colony)[1][:, 0]) == pytest.approx(np.abs(scores))


def test_groups_reach_the_splitter_under_an_alias():
    with config_context(enable_metadata_routing=True):
        cv = LeaveOneGroupOut().set_split_request(groups="site")
        fitted = ABCSearchCV(Toy(), BOX, cv=cv, **EPOCHS | {"n_iter": 1})
        assert fitted.fit(X, Y, site=np.arange(12) % 3).n_splits_ == 3


def test_the_size_of_a_small_space_leaves_out_cheap_fits():
    with pytest.warns(UserWarning, match="The total space of parameters 2 is smaller"):
        fitted = search({"a": [0.2, 0.7]}, **EPOCHS)
    assert len(fitted.cv_results_["params"]) > 2


def test_an_earlier_search_over_the_resource_counts_at_one_amount():
    grid = {"a": np.linspace(0, 1, 4), "b": np.linspace(0, 1, 3), "c": [1, 3, 9]}
    old = GridSearchCV(Toy(rule=flattering), grid, cv=ONE_FOLD).fit(X, Y)
    assert (
        search(BOX, Toy(rule=flattering), related=[old], **EPOCHS).colony_.related[0].results == 12
    )


def test_results_that_went_through_a_file_teach_the_same(tmp_path):
    grid = {"a": [0.25, 0.5, 0.75], "b": [0.25, 0.5, 0.75]}
    old = GridSearchCV(Toy(rule=peak), grid, cv=ONE_FOLD).fit(X, Y)
    pd.DataFrame(old.cv_results_).to_csv(file := tmp_path / "old.csv")
    for run in file, pd.read_csv(file):
        (learnt,) = search(BOX, Toy(rule=peak), related=[run], n_iter=2).colony_.related
        assert (learnt.results, learnt.parameters) == (9, ["a", "b"])
