"""What the parameters of a space hand out and take back."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from colony_support import MIXED, run, small, step

from abc_tell import Choice, Float, Int


def everything(space):
    colony = small(space)
    batch = colony.ask(500)
    assert len(batch) < 500
    return [candidate.params for candidate in batch]


def draws(parameter, n=4000):
    return small({"p": parameter}, noisy=True).ask(n).x[:, 0]


@pytest.mark.parametrize("pairs", [list, tuple, iter, np.array])
def test_bounds_pairs_are_named_by_position(pairs):
    colony = small(pairs([(0, 1), (2, 3)]))
    candidate = colony.ask(1)[0]
    assert colony.space == {"x0": Float(0, 1), "x1": Float(2, 3)}
    assert candidate.params == {"x0": candidate.x[0], "x1": candidate.x[1]}


@pytest.mark.parametrize(
    ("parameter", "values"),
    [
        (Float(0, 0.3, step=0.1), [0.0, 0.1, 0.2, 0.3]),
        (Float(-0.7, 0.1, step=0.35), [-0.7, -0.35, 0.0]),
        (Float(0, 1, step=1 / 3), [0.0, 1 / 3, 2 / 3, 1.0]),
        (Float(0.5, 2, step=0.5, log=True), [0.5, 1.0, 1.5, 2.0]),
        (Float(1, 2, step=5), [1.0]),
        (Int(-2, 1), [-2, -1, 0, 1]),
        (Int(1, 10, step=4), [1, 5, 9]),
        (Int(1, 40, log=True), list(range(1, 41))),
        (Int(2**52 - 2, 2**52), [2**52 - 2, 2**52 - 1, 2**52]),
        (Choice(np.array([3, 5])), [3, 5]),
    ],
)
def test_a_grid_holds_exactly_its_values(parameter, values):
    found = sorted(params["p"] for params in everything({"p": parameter}))
    assert repr(found) == repr(values)


@pytest.mark.parametrize("parameter", [Int(1, 4), Float(0, 0.3, step=0.1), Choice([*"abcd"])])
def test_the_ends_of_a_grid_get_their_full_share(parameter):
    counts = np.unique(draws(parameter), return_counts=True)[1]
    assert counts / 4000 == pytest.approx([0.25] * 4, abs=0.03)


def test_a_log_scale_gives_each_decade_the_same_share():
    counts = np.histogram(draws(Float(1e-3, 10, log=True)), [1e-3, 1e-2, 0.1, 1, 10])[0]
    assert counts / 4000 == pytest.approx([0.25] * 4, abs=0.03)
    assert (draws(Int(1, 10_000, log=True)) <= 100).mean() == pytest.approx(0.535, abs=0.04)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", ["gabc-ds", "tlabc", "eabc-bb", "mabc"])
def test_the_widest_ranges_do_not_overflow(variant):
    space = {"a": Float(-1e300, 1e300), "b": Float(5e-324, 1e300, log=True), "c": Int(0, 2**52)}
    x = run(small(space, variant, budget=100, limit=2), 5, lambda x: x[:, 0]).history.x
    assert np.abs(x).max() <= 1e300 and x[:, 1].min() > 0


def test_choices_are_handed_out_as_they_are():
    choices = [1, 1.0, True, None, "1", (1,), (True,), {"a": 1}, [], math.nan, np.ones(2), object()]
    space = {"c": Choice(choices)}
    assert {id(params["c"]) for params in everything(space)} == set(map(id, choices))
    colony = small(space)
    colony.add([{"c": choice} for choice in choices], range(len(choices)))
    assert colony.history.x[:, 0].tolist() == list(range(len(choices)))


@pytest.mark.parametrize(
    ("value", "at"),
    [(np.int64(1), 1), (np.float64(1), 0), (np.True_, 2), (tuple([True]), 4), (float("nan"), 5)],  # noqa: C409
)
def test_an_equal_value_finds_the_choice_most_like_it(value, at):
    colony = small({"c": Choice([1.0, 1, True, (1,), (True,), math.nan])})
    colony.add({"c": value}, 0)
    assert colony.best.x[0] == at


@pytest.mark.parametrize("variant", ["abc", "tlabc", "abc-bb"])
def test_choices_have_no_neighbours(variant):
    colony = small({"c": Choice(range(7)), "x": Float(0, 1)}, variant, noisy=True, limit=10**6)
    colony.add([[0, 0.1], [0, 0.2], [0, 0.3], [1, 0.4], [1, 0.5]], range(5))
    counts = Counter(candidate.params["c"] for candidate in colony.ask(3000))
    others = [counts[choice] for choice in range(2, 7)]
    assert min(others) > 0.5 * max(others)


def test_an_inactive_parameter_is_absent_from_params_and_nan_in_x():
    batch = small(MIXED).ask(40)
    assert {candidate.params["kernel"] for candidate in batch} == {"rbf", "poly", None}
    for candidate in batch:
        poly = candidate.params["kernel"] == "poly"
        assert ("degree" in candidate.params) == poly == (not math.isnan(candidate.x[3]))
        assert MIXED["kernel"].choices[int(candidate.x[2])] == candidate.params["kernel"]
        assert {type(value) for value in candidate.params.values()} <= {float, int, str, type(None)}


def test_conditions_nest_combine_and_come_in_any_order():
    space = {
        "leaf": Int(0, 1, when={"depth": np.arange(2, 4), "wide": True}),
        "depth": Int(1, 3, when={"model": "tree"}),
        "model": Choice(["line", "tree"]),
        "wide": Choice([False, True]),
    }
    expected = []
    for leaf, depth, model, wide in itertools.product((0, 1), (1, 2, 3), ("line", "tree"), (0, 1)):
        params = {"leaf": leaf} if model == "tree" and depth > 1 and wide else {}
        params |= {"depth": depth} if model == "tree" else {}
        expected.append(params | {"model": model, "wide": bool(wide)})
    assert sorted(map(repr, everything(space))) == sorted(set(map(repr, expected)))


POINT = {"rate": 0.01, "wall": 0.125, "kernel": "poly", "degree": 3}


@pytest.mark.parametrize(
    "points",
    [
        POINT,
        [POINT],
        iter([POINT]),
        pd.DataFrame([POINT]).iloc[:, ::-1],
        POINT | {"wall": 0.125 + 1e-12, "degree": 3.0},
        [0.01, 0.125, 1, 3],
        np.array([[0.01, 0.125, 1, 3]]),
    ],
)
def test_a_point_can_be_given_in_many_forms(points):
    colony = small(MIXED)
    colony.add(points, 1.0)
    assert repr(colony.best.params) == repr(POINT)


def test_fixed_parameters_may_be_left_out_and_inactive_ones_are_ignored():
    colony = small(MIXED | {"fixed": Int(7, 7)})
    colony.add(POINT | {"kernel": None}, 1.0)
    assert colony.best.params == {"rate": 0.01, "wall": 0.125, "kernel": None, "fixed": 7}


def test_candidates_and_rows_pass_to_another_colony():
    batch = step(small(MIXED), 12)
    for points in batch, batch.x:
        colony = small(MIXED)
        colony.add(points, range(12))
        assert np.array_equal(colony.history.x, batch.x, equal_nan=True)
