"""What a related run can teach is taken, and the rest is named."""

import numpy as np
import pandas as pd
import pytest
from colony_support import refused, reloaded, small, tell_all, unchanged

from abc_tell import Choice, Colony, Fidelity, Float, Int, Pool, minimize

SPACE = {"a": Float(0, 1)}
A = np.linspace(0, 1, 30)
TABLE = {"a": A, "value": (A - 0.8) ** 2}


def points(colony):
    return reloaded(colony)._hive.related[0].points


@pytest.mark.parametrize(
    ("ours", "cheap", "dear"),
    [
        (Fidelity([1, 9]), 1, 9),
        (Fidelity([1, 9]), 1, 27),
        (Fidelity([1, 9]), 2, 3),
        (Fidelity([0.1, 0.01], cost=[1, 9]), 0.5, 0.05),
        (Fidelity(["2d", "3d"], cost=[1, 9]), "1d", "2d"),
    ],
)
def test_the_highest_level_counts_even_if_this_problem_lacks_it(ours, cheap, dear):
    colony = Colony(SPACE | {"mesh": ours})
    taken = colony.learn_from(TABLE | {"mesh": [cheap] * 18 + [dear] * 12})
    assert taken.notes == ["Left out 18 results at other levels"]
    assert points(colony)[:, 0].tolist() == A[18:].tolist()


def test_a_level_that_a_run_has_dropped_is_not_mixed_with_another():
    old = small(SPACE | {"mesh": Fidelity([1, 9])})
    old.add(TABLE | {"mesh": [1] * 18 + [9] * 12})
    old.revise(SPACE | {"mesh": Fidelity([9])})
    assert Colony(SPACE).learn_from(old).results == 12


@pytest.mark.parametrize("as_file", [False, True])
def test_a_label_stands_for_its_row(as_file, tmp_path):
    colony = Colony(Pool({"part": ["A", "7", "C"], "wire": [1.5, 2.5, 4]}, label="part"))
    table = pd.DataFrame({"part": ["C", 7, "gone"], "value": [1, 2, 3]})
    table.to_csv(path := tmp_path / "old.csv", index=False)
    assert "Left out 1 result" in str(colony.learn_from(path if as_file else table))
    assert points(colony).tolist() == [[4], [2.5]]


def test_choices_that_are_digits_match_numbers_and_strange_ones_are_named():
    colony = Colony(SPACE | {"grade": Choice(["304", "316"]), "gas": Choice(["Ar", "N2"])})
    taken = colony.learn_from(TABLE | {"grade": [304, 316] * 15, "gas": ["Ar", "N2", "ar"] * 10})
    assert (taken.results, taken.parameters) == (20, ["a", "grade", "gas"])
    assert "Its gas has choices that this space lacks: ['ar']" in taken.notes


def test_a_fit_to_curves_of_another_length_teaches_by_its_misfit():
    old = small(SPACE, match={"y": [0.8] * 4})
    old.add(A[:, None], [{"y": [a] * 4} for a in A])
    colony = Colony(SPACE, match={"y": [0.75] * 3}, seed=0)
    taken = colony.learn_from(old)
    assert (taken.results, taken.outputs) == (30, {"misfit": "misfit"})
    assert taken.notes == ["Left out y, whose curves do not have 3 numbers"]
    for _ in range(8):
        tell_all(colony, colony.ask(1), lambda a: {"y": [a] * 3})
    assert colony.best.x == pytest.approx([0.75], abs=0.02) and not colony.fallbacks


def test_a_curve_s_heading_may_be_spelt_otherwise():
    colony = Colony(SPACE, match={"cooling": [1, 2]})
    assert colony.learn_from({"a": A, "Cooling (K)": np.c_[A, A]}).results == 30


def test_the_rows_of_one_table_are_not_taken_for_runs():
    rows, colony = pd.DataFrame(TABLE).to_dict("records"), Colony(SPACE)
    with refused("related=[rows]"):
        minimize(lambda p: p["a"], SPACE, budget=1, related=rows)
    with unchanged(colony), refused("columns of one length"):
        colony.learn_from(TABLE | {"a": A[:9]})


@pytest.mark.parametrize("far", [[55.0], np.linspace(20, 100, 40)])
def test_a_wider_run_that_has_zoomed_in_keeps_its_units(far):
    a = np.append(A, far)
    colony = Colony(SPACE)
    assert colony.learn_from({"a": a, "value": (a - 0.8) ** 2}).results == len(A)
    assert points(colony)[:, 0].tolist() == A.tolist()


def test_numbers_find_their_places_in_an_ordered_list():
    colony = Colony({"a": Choice([0.8, 0.4, 0.2], ordered=True)})
    taken = colony.learn_from({"a": [0.1, 0.2, 0.3, 0.7], "value": [1, 2, 3, 4]})
    assert (taken.parameters, taken.results) == (["a"], 3)
    assert points(colony)[:, 0] == pytest.approx([2, 1.5, 0.25])


def test_a_matched_output_is_never_taken_for_the_misfit():
    colony = Colony(SPACE, match={"peak": 340, "width": 0.5})
    with unchanged(colony), refused("must share a parameter and an objective"):
        colony.learn_from({"a": A, "peak": 300 + 100 * A})


def test_the_direction_that_a_table_is_taken_to_have_is_said():
    taken = Colony(SPACE, objectives={"gain": "maximize"}).learn_from({"a": A, "loss": A})
    assert taken.notes == ["Took loss as one to maximize"]


def rows(n, **more):
    gases = ["Ar", "N2", "He"]
    return [{"a": a, "gas": gases[k % 3], "value": a * a} | more for k, a in enumerate(A[:n])]


def test_a_run_that_has_grown_replaces_its_earlier_copy():
    colony = Colony(SPACE | {"gas": Choice(["Ar", "N2", "He"])})
    colony.learn_from(rows(10), name="old")
    colony.learn_from(TABLE, name="other")
    assert "replaces its earlier copy of 10" in str(colony.learn_from(rows(20, note=1)[::-1]))
    assert [(r.name, r.results) for r in reloaded(colony).related] == [("old", 20), ("other", 30)]


@pytest.mark.parametrize(("wrong", "name", "runs"), [(2, "old", 1), (9, "old", 2), (2, "new", 2)])
def test_a_corrected_run_replaces_its_earlier_copy(wrong, name, runs):
    colony = Colony(SPACE)
    colony.learn_from(rows(wrong, value=-1) + rows(20)[wrong:], name="old")
    colony.learn_from(rows(20), name=name)
    assert len(colony.related) == runs


@pytest.mark.parametrize(("has", "lacks"), [("T", "t"), ("x1", "x_1"), ("Heat", "heat")])
def test_one_column_does_not_serve_two_parameters(has, lacks):
    colony = Colony({has: Float(0, 1), lacks: Float(0, 1)})
    assert colony.learn_from({has: A, "value": A * A}).parameters == [has]


def test_another_spelling_is_named():
    colony = Colony(SPACE | {"y": Float(0, 1)})
    assert colony.learn_from(TABLE | {"Y": A}).notes == ["Took Y for y"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Float(1e-3, 1e-1, log=True), np.geomspace(1e-5, 9e-4, 30)),
        (Float(10, 100), np.linspace(1, 10, 30)),
        (Int(50, 300), np.arange(1, 31)),
    ],
)
def test_a_neighbouring_range_and_a_count_keep_their_units(ours, theirs):
    colony = Colony({"a": ours})
    assert "Multiplied" not in str(colony.learn_from(TABLE | {"a": theirs}))
    assert points(colony).max() <= (np.log(theirs[-1]) if ours.log else theirs[-1])


@pytest.mark.parametrize("placeholder", ["-", "n/a", -1, 0, 1e6])
def test_an_inactive_parameter_s_cell_may_hold_anything(placeholder):
    space = {"kind": Choice(["on", "off"]), "b": Float(10, 20, log=True, when={"kind": "on"})}
    table = {"kind": ["on", "off", "off"] * 10, "b": [12, placeholder, placeholder] * 10}
    table["b"][0] = 18
    taken = Colony(SPACE | space).learn_from(TABLE | table)
    assert (taken.results, taken.notes) == (30, [])


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_an_empty_cell_is_the_choice_none(kind):
    colony = Colony({"depth": Choice([3, None, 9])})
    colony.learn_from(kind({"depth": [9, None, 3], "value": [1, 2, 3]}))
    assert points(colony).ravel().tolist() == [2, 1, 0]


@pytest.mark.parametrize("as_run", [False, True])
def test_a_label_supplies_the_columns_that_a_run_lacks(as_run):
    parts = {"part": ["A", "B", "C"], "wire": [1.5, 2.5, 4]}
    old = [{"part": "C", "wire": 4, "value": 1}, {"part": "A", "wire": 1.5, "value": 2}]
    if as_run:
        (run := Colony(Pool(parts, label="part"))).add(old)
    colony = Colony(Pool(parts | {"turns": [10, 20, 30]}, label="part"))
    assert colony.learn_from(run if as_run else old).parameters == ["wire", "turns"]
    assert points(colony).tolist() == [[4, 30], [1.5, 10]]


def test_a_trimmed_run_replaces_its_earlier_copy_whatever_number_its_name_got():
    colony = Colony(SPACE)
    for run in TABLE, rows(20), rows(6):
        colony.learn_from(run, name="old")
    assert [(r.name, r.results) for r in colony.related] == [("old", 30), ("old (2)", 6)]


def test_two_runs_on_one_grid_are_not_one_for_their_zeros():
    colony = Colony(SPACE)
    for hit in 3, 20:
        colony.learn_from({"a": A, "value": -np.eye(30)[hit]}, name="results.csv")
    assert len(colony.related) == 2


def test_the_case_tells_whose_a_heading_is():
    colony = Colony({"p": Float(0, 1)}, objectives={"P": "minimize"})
    assert colony.learn_from({"p (bar)": A, "P (W)": A * A}).outputs == {"P": "P (W)"}


def test_a_corrected_run_replaces_its_namesake_before_a_part_of_it():
    colony = Colony(SPACE)
    colony.learn_from(rows(30), name="all")
    colony.learn_from(rows(10), name="part")
    colony.learn_from(rows(29), name="all")
    assert [(r.name, r.results) for r in colony.related] == [("all", 29), ("part", 10)]


def test_a_dash_stands_for_an_inactive_number(tmp_path):
    space = {"kind": Choice(["rbf", "poly"]), "degree": Int(2, 5, when={"kind": ["poly"]})}
    (file := tmp_path / "old.csv").write_text("kind,degree,value\nrbf,-,1\nrbf,n/a,2\npoly,3,3\n")
    learnt = Colony(space).learn_from(file)
    assert (learnt.results, learnt.parameters) == (3, ["kind", "degree"])


@pytest.mark.parametrize("space", [SPACE, SPACE | {"epochs": Fidelity([1, 9])}])
def test_the_levels_of_a_halving_search_are_not_mixed(space):
    taken = Colony(space).learn_from(TABLE | {"n_resources": [20] * 18 + [60] * 12})
    assert (taken.results, taken.notes) == (12, ["Left out 18 results at other levels"])


def test_a_level_of_failures_does_not_count():
    table = TABLE | {"mesh": [1] * 18 + [9] * 12, "value": np.where(A[18] > A, A, np.nan)}
    assert Colony(SPACE | {"mesh": Fidelity([1, 9])}).learn_from(table).results == 18


def test_results_that_state_no_level_are_a_level_of_their_own():
    table = TABLE | {"mesh": [None] * 28 + [1] * 2}
    assert Colony(SPACE | {"mesh": Fidelity([1, 9])}).learn_from(table).results == 28
