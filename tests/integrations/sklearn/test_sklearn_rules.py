"""Rules on the searched parameters, and the units in which the colony holds those."""

import pickle

import numpy as np
import pytest
from scipy import stats
from sklearn_support import Toy, refused, search, tried

from abc_tell import Choice, Float, Int

pytestmark = pytest.mark.filterwarnings("ignore:The total space of parameters")


@pytest.mark.parametrize(
    "entry",
    [
        [200, 16, 48, 24, 96],
        Choice([16, 24, 48, 96, 200], ordered=True),
        range(200, 8, -8),
        Int(16, 200),
        stats.randint(16, 200),
        stats.loguniform(16, 200),
        stats.lognorm(1, scale=60),
        stats.poisson(60),
    ],
)
def test_every_candidate_obeys_a_rule_on_any_kind_of_entry(entry):
    toy = Toy(rule=lambda t: t.a * t.b)
    fitted = search({"a": entry, "b": Float(1, 16)}, toy, n_iter=12, rules=["a * b <= 512"])
    assert 400 < fitted.best_score_ <= 512


def test_shares_sum_to_one():
    space = dict.fromkeys("abc", stats.uniform())
    fitted = search(space, rules=["a + b + c == 1"])
    np.testing.assert_allclose([sum(p.values()) for p in fitted.cv_results_["params"]], 1)


def test_a_rule_binds_the_dicts_that_have_its_parameters():
    space = [{"a": [1, 2, 3], "b": [1, 2, 3]}, {"a": [7, 8]}]
    params = search(space, n_iter=20, rules=["max(a, `b`) <= 2", "a < 8"]).cv_results_["params"]
    assert sorted(tuple(p.values()) for p in params) == [(1, 1), (1, 2), (2, 1), (2, 2), (7,)]


@pytest.mark.parametrize("dicts", [1, 2])
def test_a_rule_may_name_choices(dicts):
    space = [{"a": ["lbfgs", "saga"], "b": ["l1", "l2", None]}, {"c": [1]}][:dicts]
    rules = ["a != 'lbfgs' or b in ('l2', None)"]
    fitted = search(space, rules=rules, starting_points={"a": "saga", "b": "l1"})
    assert len(fitted.cv_results_["params"]) == 4 + dicts
    assert {"a": "lbfgs", "b": "l1"} not in fitted.cv_results_["params"]
    start = {"a": "lbfgs", "b": "elasticnet"}
    refused(ValueError, "must obey", space, rules=rules, starting_points=start)


def test_features_and_digits_reach_the_colony():
    features = {"x": [1, 2], "y": [2, 0], "z": [5, 5]}
    space = {"a": Float(0.1, 9, digits=2), "c": Choice(list(features), features=features)}
    fitted = search(space, n_iter=4)
    assert fitted.colony_.space == space
    assert all(a == float(f"{a:.2g}") for a in tried(fitted, "a"))


@pytest.mark.parametrize(
    ("space", "arguments", "message"),
    [
        ({"a": [1, 2]}, {"rules": ["z < 1"]}, "unknown searched parameter 'z'"),
        ([{"a": [1]}, {"b": [1]}], {"rules": ["a < b"]}, "no dict has all"),
        ({"a": [1, None]}, {"rules": ["a < 2"]}, "'a'"),
        ({"a": [1, 2]}, {"rules": ["a > 2"]}, "a > 2"),
        ({"a": range(0, 2**60, 2**40)}, {"rules": ["a > 2"]}, "as a Float or an Int"),
        ({"a": [1, 2]}, {"rules": ["a > 1"], "starting_points": {"a": 1}}, "must obey the rules"),
        ({"a": [1, 2]}, {"rules": ["a > 1"], "starting_points": "current"}, "must obey the rules"),
    ],
)
def test_a_bad_rule_is_refused_before_any_fit(space, arguments, message):
    refused(ValueError, message, space, **arguments)


def test_the_colony_holds_the_results_in_the_parameters_own_units():
    space = {"a": stats.loguniform(1e-3, 1e3), "b": stats.norm(), "c": ["x", None]}
    fitted = pickle.loads(pickle.dumps(search(space)))
    history = list(fitted.colony_.history)
    assert fitted.colony_.space["a"].log
    assert [[row[name] for row in history] for name in "ac"] == [tried(fitted, n) for n in "ac"]
    assert [stats.norm.ppf(row["quantile of b"]) for row in history] == tried(fitted, "b")


@pytest.mark.parametrize("variant", ["auto", "gabc"])
def test_a_search_over_any_objects_can_be_pickled_with_its_colony(variant):
    space = [{"a": [{"k": 1}, Toy(), np.eye(2), np.nan], "b": Int(1, 2, when={"a": [np.nan]})}, {}]
    fitted = pickle.loads(pickle.dumps(search(space, variant=variant)))
    assert len(fitted.colony_.history) == len(fitted.cv_results_["params"]) == 6


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ([48, 16, 24], Choice([16, 24, 48], ordered=True)),
        (Choice([48, 16, 24]), Choice([48, 16, 24])),
        (Choice(["s", "m", "l"], ordered=True), Choice(["s", "m", "l"], ordered=True)),
        ([1, 2, None], Choice([1, 2, None])),
    ],
)
def test_only_numbers_and_ordered_choices_get_an_order(entry, expected):
    assert search({"a": entry}, n_iter=3).colony_.space == {"a": expected}


@pytest.mark.parametrize(
    ("rule", "kinds"),
    [
        ("b != 'x' or a <= 2", {"x", "y", None}),
        ("b in ('y', None)", {"y", None}),
        ("b != 'x' or (nonzero(a) >= 1 and a <= 2)", {"x", "y", None}),
    ],
)
def test_a_rule_may_name_a_choice_of_another_dict(rule, kinds):
    dicts = [{"a": Float(0, 9), "b": ["x"]}, {"a": Float(0, 9), "b": ["y", None]}]
    fitted = search(dicts, Toy(rule=lambda t: t.a), n_iter=12, rules=[rule])
    assert {params["b"] for params in fitted.cv_results_["params"]} == kinds
    assert all(p["b"] != "x" or p["a"] <= 2 for p in fitted.cv_results_["params"])
    with pytest.raises(ValueError, match="unknown choice 'z'"):
        search(dicts, Toy(rule=lambda t: t.a), rules=["b != 'z'"])


def test_a_starting_point_obeys_the_part_of_a_rule_that_is_active():
    space = {"a": Float(0, 9), "b": ["x", "y"], "c": Int(1, 4, when={"b": "x"})}
    with pytest.raises(ValueError, match="must obey the rules"):
        search(space, Toy(), rules=["a <= 2 and c <= 3"], starting_points={"a": 5.0, "b": "y"})


def test_related_results_go_to_their_own_dict_or_to_none():
    dicts = [{"a": Float(0, 9), "b": [(1, 2)]}, {"a": Float(0, 9), "b": ["y"]}]
    rows = [{"a": a, "b": b, "value": a} for b in ("(1, 2)", "y", "z") for a in (1.0, 2.0)]
    (learnt,) = search(dicts, Toy(rule=lambda t: t.a), n_iter=2, related=[rows]).colony_.related
    assert learnt.results == 4
    assert "b=z" in str(learnt)
