"""A revision never replaces what was measured, and another one can undo it."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process.kernels import RBF
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from abc_tell import UNMEASURED, Choice, Colony, Float, Measured, PassedOverWarning, Pool

X = {"x": Float(0, 1)}
F = {"f": "minimize"}
POINTS = [{"x": 0.1}, {"x": 0.2}]


def column(colony, name):
    return [row[name] for row in pickle.loads(pickle.dumps(colony)).history]


@pytest.mark.parametrize(
    "change", [{"constraints": ["k <= 1"]}, {"space": X | {"k": Float(0, 9)}}], ids=list
)
def test_another_default_leaves_a_measurement_that_equals_the_first(change):
    colony = Colony(X, objectives=F, seed=0)
    colony.add(POINTS, [{"f": 1, "k": 0}, {"f": 2}])
    colony.revise(**change, defaults={"k": 0})
    for value in 5, 0, 7:
        colony.revise(defaults={"k": value})
        assert column(colony, "k") == [0, value]
        assert colony.revisions[-1]["defaulted"] == {"k": [1]}


def test_another_default_leaves_what_was_told_after_the_first():
    colony = Colony(X, objectives=F, seed=0)
    colony.tell(colony.ask(4)[:3], [1, 2, 3])
    colony.revise(constraints=["k <= 1"], defaults={"k": 0})
    colony.correct(1, {"f": 9, "k": 0})
    colony.retry(2)
    colony.tell([2, 3], [{"f": 3, "k": 0}, {"f": 4, "k": 0}])
    colony.revise(defaults={"k": 5})
    assert column(colony, "k") == [5, 0, 0, 0]


def test_a_default_of_an_older_release_can_be_mended():
    colony = Colony(X, seed=0)
    colony.add(POINTS, [1, 2])
    colony.revise(X | {"k": Float(0, 9)}, defaults={"k": 1})
    colony.add({"x": 0.3, "k": 1}, 3)
    del colony._ledger.revisions[0]["defaulted"]
    colony.revise(defaults={"k": 2})
    assert column(colony, "k") == [2, 2, 1]


def test_a_default_can_be_mended_along_with_the_range():
    colony = Colony(X, seed=0)
    colony.add(POINTS, [1, 2])
    colony.revise(X | {"k": Float(0, 9)}, defaults={"k": 2})
    colony.revise(X | {"k": Float(0, 90)}, defaults={"k": 20})
    assert column(colony, "k") == [20, 20]


def test_a_parameter_that_returns_takes_its_default_only_where_it_had_no_value():
    colony, space = Colony(X, seed=0), X | {"k": Float(0, 9)}
    colony.add(POINTS[0], 1)
    colony.revise(space, defaults={"k": 2})
    colony.revise(X)
    colony.add(POINTS[1], 2)
    colony.revise(space, defaults={"k": 3})
    colony.revise(defaults={"k": 4})
    assert column(colony, "k") == [2, 4]


def test_a_default_can_be_taken_back():
    colony = Colony(X, objectives=F, seed=0)
    colony.add(POINTS, [1, 2])
    colony.revise(objectives=F | {"k": "minimize"}, defaults={"k": 3})
    colony.revise(defaults={"k": None})
    assert (column(colony, "status"), column(colony, "k")) == (["ok", "ok"], [None, None])
    colony.revise(defaults={"k": 4})
    assert column(colony, "k") == [4, 4]


@pytest.mark.parametrize("defaults", [None, {"w": 8}])
def test_a_parameter_that_becomes_an_output_keeps_its_values(defaults):
    space = X | {"w": Float(0, 9)}
    colony = Colony(space, objectives=F, constraints=["s <= 10 * w"], seed=0)
    colony.add([{"x": 0, "w": 1}, {"x": 1, "w": 3}], [{"f": 1, "s": 20}, {"f": 2, "s": 20}])
    history = list(colony.history)
    colony.revise(X, defaults=defaults)
    assert (column(colony, "w"), column(colony, "feasible")) == ([1, 3], [False, True])
    colony.revise(space)
    assert colony.history == history


@pytest.mark.parametrize("output", ["heat (std)", "Heat", "heat"])
def test_a_parameter_that_returns_is_not_taken_from_an_output_beside_it(output):
    space = X | {"heat": Float(0, 99)}
    colony = Colony(space, objectives=F, seed=0)
    colony.add({"x": 0, "heat": 50}, {"f": 1, output: 2}, literal=True)
    history = list(colony.history)
    colony.revise(X)
    colony.revise(space)
    assert colony.history == history


def test_constraints_outlive_a_revision_under_which_every_result_fails():
    colony = Colony(X, objectives=F, seed=0)
    told = [[Measured(1.0, 0.5)], [UNMEASURED]]
    colony.add(POINTS, [{"f": 1, "g": np.nan}, {"f": 2, "g": np.nan}], constraints=told)
    colony.revise(objectives={"g": "minimize"})
    assert colony.history.failed.all()
    colony = pickle.loads(pickle.dumps(colony))
    colony.revise(objectives=F)
    assert [colony.history.told_constraints(at) for at in range(2)] == told


def test_a_copy_of_an_object_is_the_same_choice():
    def models(*alphas):
        return {"m": Choice([make_pipeline(Ridge(alpha), Ridge(alpha)) for alpha in alphas])}

    colony = Colony(models(1, 2), seed=0)
    colony.add([[0], [1]], [2, 1])
    (colony := pickle.loads(pickle.dumps(colony))).revise(models(3, 2, 1))
    assert colony.history.x[:, 0].tolist() == [2, 1]


def test_an_object_that_only_looks_alike_is_another_choice():
    colony = Colony({"m": Choice(["mean", RBF(1.001), Ridge()])}, seed=0)
    colony.add([[0], [1], [2]], [1, 2, 3])
    colony.revise({"m": Choice([np.mean, RBF(1.004), Ridge()])})
    assert colony.history.x[:, 0].tolist() == [-1, -1, 2]


def test_objects_that_cannot_be_told_apart_are_other_choices_and_that_is_said():
    colony = Colony({"m": Choice([lambda: 1, lambda: 2])}, seed=0)
    colony.add([[0], [1]], [2, 1])
    with pytest.warns(PassedOverWarning, match="1 more"):
        colony.revise({"m": Choice([lambda: 3, lambda: 4])})
    assert colony.best is None


def test_a_row_that_returns_with_a_new_column_is_not_run_again():
    rows = [{"name": name, "a": a} for a, name in enumerate("pqr")]
    wider = [row | {"b": 2.5 * row["a"]} for row in rows]
    colony = Colony(Pool(rows, label="name"), seed=0)
    colony.add(rows[2], 1.0)
    colony.revise(Pool(wider[:2], label="name"))
    colony.revise(Pool(wider, label="name"))
    assert colony.best.params == wider[2]
    assert sorted(params["name"] for params in colony.ask(3).params) == ["p", "q"]


@pytest.mark.parametrize("kind", [np.array, pd.Series, lambda z: [z.real, z.real[:5]]])
def test_a_long_output_that_becomes_text_keeps_its_middle(kind):
    colony = Colony(X, seed=0)
    colony.add(POINTS[0], {"value": 1, "z": kind(np.arange(2000) + 1j)})
    assert re.search(r"1\.?234", colony.history[0]["z"])


def test_a_target_ends_with_its_match():
    colony = Colony(X, match={"y": Measured([1, 2], 0.1)}, target=1, seed=0)
    colony.add(POINTS[0], {"y": [2, 3]})
    colony.revise(match=colony.match, rules=["x <= 0.9"])
    assert colony.target == 1
    colony.revise(match={"y": Measured([1, 2], 10)})
    assert (colony.target, colony.done) == (None, False)


def test_amend_keeps_the_value_of_a_removed_parameter():
    colony = Colony(X | {"w": Float(0, 9)}, seed=0)
    (candidate,) = colony.ask(1)
    colony.revise(X)
    colony.amend(candidate.id, {"x": 0.5})
    colony.tell(candidate.id, 1.0)
    colony.history.headings.clear()
    assert (colony.history[0]["x"], colony.history[0]["w"]) == (0.5, candidate.params["w"])


def test_a_target_of_another_length_does_not_blame_the_results():
    colony = Colony(X, match={"y": [1, 2]}, seed=0)
    colony.add(POINTS[0], {"y": [2, 3]})
    with pytest.raises(ValueError, match="Give the target at the simulated positions"):
        colony.revise(match={"y": [1, 2, 3]})


def test_a_parameter_that_became_an_output_outlives_its_result():
    space = X | {"w": Float(0, 9)}
    colony = Colony(space, objectives=F, seed=0)
    colony.add({"x": 0, "w": 1}, 1)
    colony.revise(X, constraints=["w <= 5"])
    colony.retry(0)
    colony.revise(space, constraints=[])
    assert colony.pending.params == [{"x": 0, "w": 1}]


def test_a_default_for_a_wider_branch_leaves_the_earlier_one():
    def space(kinds):
        return {"a": Choice(["p", "q"]), "b": Choice([0, 1], when={"a": kinds})}

    leaf = {"k": Float(0, 20, when={"b": [1]})}
    colony = Colony(space(["p"]), seed=0)
    colony.add([{"a": "p", "b": 1}, {"a": "q"}], [1, 2])
    colony.revise(space(["p"]) | leaf, defaults={"k": 2})
    colony.revise(space(["p", "q"]) | leaf, defaults={"b": 1, "k": 15})
    assert column(colony, "k") == [2, 15]


class Cyclic:
    def __init__(self, k):
        self.k, self.own = k, self


def test_copies_of_choices_that_refer_to_themselves_still_count():
    colony = Colony({"m": Choice([Cyclic(1), Cyclic(2)]), "x": Float(0, 1)}, seed=0)
    colony.tell(colony.ask(6), range(6))
    colony.revise({"m": Choice([Cyclic(1), Cyclic(2)]), "x": Float(0, 2)})
    assert not colony.history.outside.any()
