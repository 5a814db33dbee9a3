"""What param_distributions takes, and the candidates that come of it."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn_support import Toy, peak, refused, search, tried

from abc_tell import VARIANTS, Choice, Float, Int

pytestmark = pytest.mark.filterwarnings("ignore:The total space of parameters")
UNIT = {"a": stats.uniform(), "b": stats.uniform()}


def draws(space, name="a", n=150):
    """One batch, which the colony hands out before it has learned anything."""
    return tried(search(space, n_iter=n, batch_size=n, variant="abc"), name)


def keys(fitted):
    return [repr(sorted(params.items())) for params in fitted.cv_results_["params"]]


@pytest.mark.parametrize("wrap", [list, Choice])
def test_choices_are_passed_on_unchanged_and_kept_distinct(wrap):
    values = [(1, 2), [1, 2], {"k": 1}, {"k": 1.0}, None, Toy(), Toy(), 1, 1.0, True, np.eye(2)]
    got = tried(search({"a": wrap(values)}, n_iter=20), "a")
    assert sorted(map(id, got)) == sorted(map(id, values))


def test_a_list_of_two_numbers_is_two_choices():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sorted(tried(search({"a": [100, 400]}, n_iter=2), "a")) == [100, 400]


@pytest.mark.parametrize(
    ("entry", "hint"),
    [((1, 50), r"Int\(1, 50\)"), ((0.1, 9, "log-uniform"), r"Float\(0.1, 9, log=True\)")],
)
def test_an_ambiguous_tuple_gets_a_hint(entry, hint):
    with pytest.warns(UserWarning, match=hint):
        assert set(tried(search({"a": entry}), "a")) == set(entry)


@pytest.mark.parametrize(
    "law", [stats.loguniform(1e-3, 1e3), stats.norm(5, 2), stats.expon(scale=9), stats.norm]
)
def test_a_continuous_distribution_keeps_its_meaning(law):
    assert stats.kstest(draws({"a": law}), law.cdf).pvalue > 0.001


def test_randint_gives_every_int_below_its_upper_end():
    values = tried(search({"a": stats.randint(2, 7)}), "a")
    assert sorted(values) == [2, 3, 4, 5, 6]
    assert {type(value) for value in values} == {int}


def test_a_discrete_distribution_keeps_its_weights():
    values = draws({"a": stats.geom(0.6), "b": stats.uniform()})
    assert 0.45 < values.count(1) / len(values) < 0.75
    assert {type(value) for value in values} == {int}


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (stats.poisson(1), range(14)),
        (stats.binom(12, 0.5), range(13)),
        (stats.rv_discrete(values=([0.5, 2, 9000], [0.5, 0.5 - 1e-9, 1e-9])), [0.5, 2, 9000]),
        (stats.norm(3, 0), [3]),
    ],
)
def test_rare_values_are_tried_when_the_likely_ones_run_out(law, expected):
    assert sorted(draws({"a": law}, n=14)) == list(expected)


class Layers:
    def rvs(self, random_state):
        return tuple(random_state.randint(1, 99, size=2).tolist())


class OnlyDraws(stats.rv_continuous):
    def _rvs(self, size=None, random_state=None):
        return random_state.random(size)


@pytest.mark.parametrize(
    ("entry", "valid"),
    [
        (Layers(), lambda v: type(v) is tuple and len(v) == 2),
        (OnlyDraws(a=0, b=1), lambda v: 0 <= v <= 1),
        (stats.uniform([0, 5], 1), lambda v: v[0] <= 1 and v[1] >= 5),
        (stats.zipf(1.2), lambda v: type(v) is int and v >= 1),
        (stats.randint(0, 2**62), lambda v: type(v) is int and 0 <= v < 2**62),
        (range(0, 10**12, 5), lambda v: v % 5 == 0),
        (np.logspace(-3, 3, 50), lambda v: v in np.logspace(-3, 3, 50)),
        (list(itertools.product("abcdefg", repeat=3)), lambda v: len(v) == 3),
    ],
)
def test_other_entries_that_randomized_search_takes(entry, valid):
    fitted = search({"a": entry}, n_iter=6)
    assert len(set(keys(fitted))) == 6
    assert all(map(valid, tried(fitted, "a")))


def test_the_ends_of_a_distribution_are_never_reached():
    space = {"a": stats.uniform(0, 4), "b": stats.norm()}
    fitted = search(space, Toy(rule=lambda t: t.b - t.a), n_iter=80, variant="abc")
    assert 0 < min(tried(fitted, "a")) < 1e-3
    assert 3 < max(tried(fitted, "b")) < 3.1


def test_float_int_and_choice_with_conditions():
    space = {
        "c": ["line", "curve"],
        "a": Int(2, 6, step=2, when={"c": ["curve"]}),
        "b": Float(0.5, 1, step=0.5, when={"a": [4]}),
    }
    expected = [{"c": "line"}, {"c": "curve", "a": 2}, {"c": "curve", "a": 6}]
    expected += [{"c": "curve", "a": 4, "b": b} for b in (0.5, 1.0)]
    got = search(space).cv_results_["params"]
    assert len(got) == 5
    assert all(params in got for params in expected)


@pytest.mark.parametrize("batch_size", [1, 4, 50])
def test_a_finite_space_runs_out_with_overlapping_dicts_counted_once(batch_size):
    space = [{"a": [1, 2, 3, 3], "b": [0, 1]}, {"a": [3, 4], "b": [1]}, {"c": ["x"]}, {}]
    with pytest.warns(UserWarning, match="The total space of parameters 9 is smaller than n_iter"):
        fitted = search(space, n_iter=20, batch_size=batch_size)
    assert sorted(keys(fitted)) == sorted({repr(sorted(p.items())) for p in ParameterGrid(space)})
    assert fitted.stop_reason_ == "exhausted"
    assert fitted.cv_results_["param_c"].count() == 1


def test_an_empty_dict_is_the_estimator_as_it_is():
    assert search({}).cv_results_["params"] == [{}]


@pytest.mark.parametrize("variant", [*VARIANTS, replace(VARIANTS["abc"], name="mine")])
def test_exactly_n_iter_distinct_candidates_with_the_best_in_a_corner(variant):
    space = {"a": Float(0, 1), "b": stats.bernoulli(0.5)}
    toy = Toy(rule=lambda t: t.a + t.b)
    fitted = search(space, toy, n_iter=31, batch_size=3, variant=variant)
    assert len(keys(fitted)) == len(set(keys(fitted))) == 31
    assert fitted.stop_reason_ == "n_iter"


def test_a_colony_that_circles_among_equal_settings_is_moved_on():
    def stay(hive, slots, rng):
        return hive.x[slots] + [0, 1e-9] * rng.random((len(slots), 1))

    abc = VARIANTS["abc"]
    recipe = replace(abc, phases=[replace(abc.phases[0], move=stay)], scout=None)
    space = {"a": Float(0, 1), "b": stats.uniform(1e9, 1)}  # too coarse to show such a step
    assert len(set(keys(search(space, n_iter=12, variant=recipe)))) == 12


def test_the_colony_learns():
    scores = search(UNIT, Toy(rule=peak), n_iter=60).cv_results_["mean_test_score"]
    assert np.median(scores[-20:]) > -0.03  # of random points, a tenth are this good


def test_the_order_of_the_names_has_no_effect():
    assert keys(search(UNIT)) == keys(search(dict(reversed(UNIT.items()))))


def test_the_steps_of_a_pipeline_are_choices_with_their_own_parameters():
    tree = DecisionTreeClassifier(random_state=0)
    pipeline = Pipeline([("reduce", PCA(1)), ("model", LogisticRegression())])
    space = [
        {"model": [tree], "model__max_depth": [1, 2]},
        {"reduce": ["passthrough"], "model__C": [0.1, 1]},
    ]
    fitted = search(space, pipeline, error_score="raise")
    assert sorted(tried(fitted, "model__max_depth") + tried(fitted, "model__C")) == [0.1, 1, 1, 2]
    assert tree.max_depth is None
    assert not hasattr(tree, "tree_")


@pytest.mark.parametrize(
    ("space", "error", "message"),
    [
        ({"a": 3}, TypeError, r"param_distributions\['a'\] must be a list.*got 3"),
        ({"a": "rbf"}, TypeError, "put it in a list"),
        ({"a": {1, 2}}, TypeError, "must be a list"),
        ({"a": iter([1])}, TypeError, "read twice"),
        ({"a": []}, ValueError, "at least one value"),
        ({"a": stats.loguniform(0, 1)}, ValueError, "valid arguments"),
        ({"a": stats.randint(5, 5)}, ValueError, "valid arguments"),
        ({"a": stats.loguniform}, ValueError, "valid arguments"),
        ({1: [1]}, TypeError, "parameter names, got 1"),
        ([], ValueError, "at least one"),
        ([{"a": [1]}, 5], TypeError, r"param_distributions\[1\] must be a dict"),
        (None, ValueError, "param_distributions"),
        ([{"a": [1]}, {"z": [1]}], ValueError, "Invalid parameter 'z'"),
        ({"a": Int(1, 2, when={"z": [1]})}, ValueError, "unknown parameter 'z'"),
        ({"a": Int(1, 2, when={"b": [3]}), "b": [1]}, ValueError, "'b' can take, got 3"),
        ({"a": Int(1, 2, when={"b": [1]}), "b": stats.norm()}, ValueError, "continuous 'b'"),
        ({"a": Int(1, 2, when={"a": [1]})}, ValueError, "cycle"),
    ],
)
def test_a_bad_space_is_refused_before_any_fit(space, error, message):
    refused(error, message, space)
