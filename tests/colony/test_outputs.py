"""Results with names: how they may come, where they show, and how they are judged."""

import json
import math
import pickle
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from colony_support import MIXED, every_variant, refused, saved, small, sphere, step, unchanged

from abc_tell import Choice, Colony, Float, Int, Measured
from abc_tell._tables import sheets

SPACE = {"a": Float(0, 10), "b": Float(0, 10)}
GOAL = {"objectives": {"mass": "minimize"}, "constraints": ["stress <= 250", "0.4 <= gap <= 0.6"]}
TWO = {"objectives": {"mass": "minimize", "life": "maximize"}}
GOOD = {"mass": 3.1, "stress": 180, "gap": 0.5}


def named(**settings):
    return small(SPACE, **GOAL | settings)


def test_outputs_show_under_their_names():
    colony = named()
    (candidate,) = colony.ask(1)
    colony.tell(candidate, GOOD | {"solver": "direct", "steps": np.int64(7), "ok": np.True_})
    outputs = GOOD | {"solver": "direct", "steps": 7, "ok": True}
    assert (colony.best.value, colony.best.outputs, colony.best.feasible) == (3.1, outputs, True)
    row = {"id": 0, "status": "ok", "feasible": True, "role": "start", "reason": None}
    assert colony.history[0] == row | candidate.params | outputs
    assert colony.history.output("stress").tolist() == [180]
    assert colony.front == [colony.best]
    assert colony.outputs == ["mass", "stress", "gap"]
    assert "best mass 3.1" in repr(colony)


ROWS = [GOOD, {"mass": 2.0, "stress": 300, "gap": 0.5}, {"mass": None, "stress": 1, "gap": 0.5}]
Row = namedtuple("Row", GOOD)


@pytest.mark.parametrize(
    "values",
    [
        ROWS,
        tuple(ROWS),
        iter(ROWS),
        [*ROWS[:2], None],
        [*ROWS[:2], {"mass": math.nan}],
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS)[["gap", "stress", "mass"]].convert_dtypes(),
        pd.DataFrame(ROWS).assign(id=[0, 1, 2]).iloc[::-1],
        pd.DataFrame(ROWS).rename_axis("id").iloc[::-1],
        [ROWS[1] | {"id": "1"}, None, GOOD | {"id": 0}],
        pd.DataFrame(ROWS).to_dict("list") | {"solver": "direct"},
        pd.DataFrame(ROWS).assign(took=pd.Timedelta("1h"), warnings=[["slow"], [], []]),
        pd.DataFrame(ROWS).to_records(index=False),
        [pd.Series(row) for row in ROWS],
        [Row(**ROWS[0]), Row(**ROWS[1]), None],
        [GOOD | {"mass": Decimal("3.1")}, ROWS[1] | {"mass": np.array([2.0])}, None],
    ],
)
def test_every_form_of_a_batch_is_read_alike(values):
    colony = named()
    colony.tell(colony.ask(3), values)
    assert [row["mass"] for row in colony.history] == [3.1, 2.0, None]
    assert colony.history.feasible.tolist() == [True, False, False]
    assert colony.best.id == 0


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([GOOD, {"mass": 1, "gap": 0.5}], ["id 1", "'stress'"]),
        ([GOOD, {"mass": 1, "Stress": 2, "gap": 0.5}], ["'stress'", "Is it 'Stress'?"]),
        ([GOOD, GOOD | {"stress": "180"}], ["'stress'", "a number", "'180'"]),
        ([GOOD | {"id": 1}, GOOD | {"id": 7}], ["'id'", "[1, 7]"]),
        ([GOOD, GOOD | {"mass": 10**400}], ["'mass'", "fit a float"]),
        ([GOOD, GOOD | {3: 1}], ["names", "3"]),
        ([1.0, 2.0], ["'stress'"]),
        ([GOOD], ["hold 2", "got 1"]),
        (GOOD, ["hold 2", "got 1"]),
        (pd.DataFrame([GOOD] * 2).assign(id=[0, 5]), ["'id'", "[0, 5]"]),
        (pd.DataFrame([GOOD] * 2).assign(a=[-1, -2]), ["id 0", "a=", "-1", "amend"]),
        (pd.DataFrame([[1, 2, 3, 4]] * 2, columns=[*GOOD, "mass"]), ["'mass' twice"]),
    ],
)
def test_a_bad_result_is_named_and_changes_nothing(values, words):
    colony = named()
    batch = colony.ask(2)
    with unchanged(colony), refused(*words):
        colony.tell(batch, values)


def test_a_frame_of_the_batch_comes_back_filled_in():
    colony = named()
    batch = colony.ask(3)
    colony.tell(
        batch, pd.DataFrame(batch.params).round(4).assign(mass=[3, 1, 2], stress=1, gap=0.5)
    )
    assert colony.best.params == batch[1].params
    assert colony.history.output_names == ["mass", "stress", "gap"]


@pytest.mark.parametrize("stress", [None, math.nan, math.inf, 250.0000001])
def test_an_unknown_or_high_constrained_output_is_infeasible(stress):
    colony = named()
    colony.tell(colony.ask(2), [GOOD | {"stress": stress, "mass": 1}, GOOD | {"stress": 250}])
    assert [row["status"] for row in colony.history] == ["ok", "ok"]
    assert colony.history.feasible.tolist() == [False, True]
    assert colony.best.id == 1


@pytest.mark.parametrize("pascal", [1, 1e-6, 1e9])
@pytest.mark.parametrize("text", ["stress <= {}", "stress - {} <= 0"])
def test_violations_do_not_depend_on_units(pascal, text):
    colony = named(constraints=[text.format(250e6 * pascal), "gap <= 0.001"])
    results = [(500e6, 0.002), (251e6, 0.0), (250.001e6, 0.5)]
    rows = [{"mass": 1, "stress": stress * pascal, "gap": gap} for stress, gap in results]
    colony.tell(colony.ask(3), rows)
    assert (colony.best.id, colony.best.feasible, colony.front) == (1, False, [])


def test_a_constraint_may_name_parameters_and_holds_while_they_are_inactive():
    space = {"n": Choice([4, 12]), "k": Int(1, 9, when={"n": [12]})}
    colony = Colony(space, constraints=["load / n <= 1", "value >= k"], direction="maximize")
    points = [{"n": 4}, {"n": 4}, {"n": 12, "k": 9}, {"n": 12, "k": 1}]
    colony.add(points, [{"value": 5, "load": load} for load in (4, 5, 12, 12)])
    assert colony.history.feasible.tolist() == [True, False, False, True]


@every_variant
def test_every_variant_meets_a_named_limit(variant):
    goal = {"objectives": {"gain": "maximize"}, "constraints": ["heat <= 4"]}
    colony = small(SPACE, variant, budget=40 if variant == "auto" else 200, **goal)
    while not colony.done:
        batch = colony.ask(4)
        colony.tell(batch, {"gain": batch.x.sum(axis=1), "heat": batch.x[:, 0]})
    assert colony.best.outputs["heat"] <= 4
    assert colony.best.value > 11


def test_numbers_as_constraints_work_beside_text():
    colony = named()
    colony.tell(colony.ask(2), [GOOD | {"mass": 1}, GOOD], constraints=[[1, 0], [0, -1]])
    colony.tell(colony.ask(1)[0], GOOD | {"mass": 2}, constraints=[-1, -2])
    assert (colony.best.id, colony.best.constraints) == (2, (-1, -2))


def test_constraints_with_names_are_matched_by_name():
    colony = small()
    colony.tell(colony.ask(1), 1.0, constraints={"a": -1, "b": -2})
    colony.tell(colony.ask(2), [1, None], constraints=[{"b": -4, "a": -3}, None])
    colony.tell(colony.ask(1), [1], constraints=pd.DataFrame({"b": [-6], "a": [-5]}))
    colony.tell(colony.ask(2), [1, 1], constraints={"b": [0, 0], "constraint_a": [0, 0]})
    colony = pickle.loads(pickle.dumps(colony))
    assert colony.history.constraints[[0, 1, 3]].tolist() == [[-1, -2], [-3, -4], [-5, -6]]
    assert colony.history.constraint_names == ["a", "b"]
    batch = colony.ask(1)
    with unchanged(colony), refused("['a', 'b']", "['b', 'c']"):
        colony.tell(batch, 1.0, constraints={"b": 0, "c": 0})


def test_a_run_without_names_keeps_other_outputs():
    colony = small()
    colony.tell(colony.ask(3), [{"value": 2, "log": "=1+1"}, 1.0, None])
    assert [(row["value"], row["log"]) for row in colony.history[:2]] == [(2, "=1+1"), (1, None)]
    assert colony.best.outputs == {"value": 1}
    batch = colony.ask(1)
    with refused("'value'", "objectives"):
        colony.tell(batch, {"mass": 1})


def test_names_that_are_taken_get_a_prefix():
    space = {"id": Float(0, 1), "a": Float(0, 1)}
    colony = Colony(space, objectives={"status": "minimize"})
    colony.add({"id": 0.5, "a": 0.25}, {"status": 3, "role": "x", "a": 9})
    row = colony.history[0]
    assert (row["id"], row["status"], row["role"], row["a"]) == (0, "ok", "added", 0.25)
    assert [row[k] for k in ("param_id", "output_status", "output_role", "output_a")] == [
        0.5,
        3,
        "x",
        9,
    ]
    again = Colony(space, objectives={"status": "minimize"})
    again.add(pd.DataFrame(colony.history))
    assert again.best.value == 3


def test_the_same_result_twice_counts_once_and_another_is_refused():
    colony = named()
    batch = colony.ask(2)
    colony.tell(batch, [GOOD | {"note": "x"}, None])
    with unchanged(colony):
        colony.tell(batch, [GOOD, {"mass": math.nan}])
    with unchanged(colony), refused("180", "181", "correct()"):
        colony.tell(batch[0], GOOD | {"stress": 181})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"objectives": ["mass"]}, ["a dict"]),
        ({"objectives": {}}, ["1 to 6"]),
        ({"objectives": dict.fromkeys("cdefghi", "minimize")}, ["1 to 6", "7"]),
        ({"objectives": {"mass": "min"}}, ["'mass'", "'min'"]),
        ({"objectives": {"a": "minimize"}}, ["parameter 'a'"]),
        ({"direction": "maximize"}, ["direction", "objectives"]),
        ({"constraints": ["gap == 0.5"]}, ["==", "tolerance"]),
        ({"constraints": ["gap <="]}, ["gap <="]),
        ({"history": False}, ["history"]),
        (TWO, ["'abc'", "one objective"]),
        (TWO | {"variant": "auto", "target": 1}, ["target", "mass, life"]),
    ],
)
def test_a_bad_goal_is_refused(settings, words):
    with refused(*words):
        named(**settings)


def test_the_front_and_its_balanced_point():
    colony = small(SPACE, "auto", **TWO)
    table = np.array([[5, 9e9], [1, 1e9], [2, 7e9], [3, 6e9], [0, np.nan], [2, 7e9]])
    colony.tell(colony.ask(6), table)
    assert [point.id for point in colony.front] == [1, 2, 5, 0]
    assert colony.recommendation.outputs == {"mass": 2, "life": 7e9}
    assert colony.history.values.shape == (6, 2)
    with refused("front", "recommendation"):
        _ = colony.best
    batch = colony.ask(3)
    with unchanged(colony), refused("mass, life", "(2, 3)"):
        colony.tell(batch, np.ones((2, 3)))
    colony.tell(batch, [(0.5, 1), None, [9, 9]])
    assert colony.front[0].id == batch[0].id


@pytest.mark.parametrize(
    "points",
    [
        pd.Series({"b": 7, "a": 2}),
        [pd.Series({"b": 7, "a": 2})],
        pd.DataFrame({"b": [7], "a": [2]}).itertuples(),
        pd.DataFrame({"b": [7], "a": [2]}).to_records(index=False),
        namedtuple("Point", "b a")(7, 2),
        pd.Series([2, 7]),
    ],
)
def test_points_are_read_by_name_wherever_they_have_names(points):
    colony = small(SPACE)
    colony.add(points, 1.0)
    assert colony.best.params == {"a": 2, "b": 7}


def test_names_count_for_bounds_pairs_too_and_strange_ones_are_refused():
    colony = small()
    colony.add(pd.DataFrame({"x1": [1], "x0": [2]}), [1.0])
    colony.add(pd.DataFrame({"p": [3], "q": [4]}), [1.0])
    assert colony.history.x.tolist() == [[2, 1], [3, 4]]
    with refused("unknown parameter 'c'"):
        small(SPACE).add(pd.Series({"c": 7, "a": 2}), 1.0)


@pytest.mark.parametrize("form", [pd.DataFrame, list, lambda history: history])
def test_a_history_goes_whole_into_another_run(form):
    colony = small(MIXED)
    batch = colony.ask(30)
    colony.tell(batch, sphere(batch.x), constraints=batch.x[:, :2] - 0.5)
    colony.tell(colony.ask(1), None, reason="no licence")
    assert None in [row["kernel"] for row in colony.history]
    other, third = small(MIXED), small(MIXED)
    other.add(form(colony.history))
    assert list(other.history) == [row | {"role": "added"} for row in colony.history]
    third.add(form(colony.history), colony.history.values)
    assert np.array_equal(third.history.x, colony.history.x, equal_nan=True)


def test_add_takes_parameters_and_outputs_from_one_table():
    colony = named()
    colony.add(pd.DataFrame(ROWS).assign(b=[1, 2, 3], a=4, day=pd.Timestamp("2026-01-02")))
    assert colony.best.params == {"a": 4, "b": 1}
    assert colony.best.outputs == GOOD | {"day": "2026-01-02 00:00:00"}
    with unchanged(colony), refused("row 0", "'gap'"):
        colony.add(pd.DataFrame(ROWS).assign(a=1, b=1).drop(columns="gap"))
    with refused("values"):
        colony.add([[1, 2]])


def test_names_seed_and_notes_are_saved(tmp_path):
    colony = named(seed=None, rules=["a + b <= 10"])
    colony.tell(colony.ask(2), [GOOD | {"z": -math.inf, "note": "é\n"}, GOOD | {"gap": None}])
    colony.notes["command"] = ["./sim", "{a}"]
    colony.save(tmp_path / "run.json")
    loaded = Colony.load(tmp_path / "run.json")
    assert saved(loaded) == saved(colony)
    assert list(loaded.history[0].items()) == list(colony.history[0].items())
    assert (loaded.objectives, loaded.constraints) == tuple(GOAL.values())
    assert (loaded.rules, loaded.notes) == (["a + b <= 10"], colony.notes)
    assert (
        named(seed=loaded.seed, rules=loaded.rules).ask(2).x.tolist() == loaded.history.x.tolist()
    )


def test_one_named_objective_searches_as_the_unnamed_one_does():
    plain, with_name = small(SPACE), small(SPACE, objectives={"mass": "minimize"})
    for _ in range(10):
        assert step(plain, 4).x.tolist() == step(with_name, 4).x.tolist()


def test_a_series_may_be_labelled_by_candidate():
    colony, labels = small(), ["first", "second"]
    colony.tell(colony.ask(2), pd.Series([1, 2], labels), constraints=pd.Series([1, 0], labels))
    assert colony.best.id == 1


def test_nothing_beside_a_reordered_table_is_matched_by_position():
    colony = small()
    batch, table = colony.ask(2), pd.DataFrame({"id": [1, 0], "value": [1, 3]})
    for beside in {"constraints": [5, -1]}, {"reason": ["a", None]}:
        with unchanged(colony), refused("order", "[1, 0]"):
            colony.tell(batch, table, **beside)
    colony.tell(batch, table.assign(constraint_g=[5, -1]))
    assert (colony.best.id, colony.best.value, colony.best.constraints) == (0, 3, (-1,))
    batch = colony.ask(2)
    colony.tell(batch, [{"value": 4, "constraint_g": 0, "id": "job 7"}, None])
    assert colony.history[2]["output_id"] == "job 7"


def test_an_edited_history_corrects_only_what_was_edited():
    colony = small({"id": Float(0, 1), "value": Int(0, 9)})
    colony.tell(colony.ask(2), [{"value": 1, "role": "x"}, 2], constraints=[0, 0])
    colony.tell(colony.ask(1), None, reason="no licence")
    table = pd.DataFrame(colony.history)
    table.loc[0, "constraint_0"] = 5
    colony.correct(table.id, table)
    assert (colony.best.id, [r["id"] for r in colony.revisions]) == (1, [0])
    assert list(colony.history[0]) == list(table.columns)


def test_add_takes_a_dict_of_columns_and_square_columns_are_refused():
    colony = small(SPACE, "auto", **TWO)
    colony.add({"a": [1, 2], "b": [3, 4], "mass": [5, 6], "life": [7, 8]})
    assert colony.history.values.tolist() == [[5, 7], [6, 8]]
    with refused("rows or columns"):
        colony.tell(colony.ask(2), (np.ones(2), np.zeros(2)))


def test_parameters_with_all_of_a_historys_names_are_no_history():
    point = {"id": 1, "status": 2, "feasible": 3, "role": 4}
    colony = small(dict.fromkeys(point, Int(0, 9)))
    colony.add(point, 1.0)
    assert colony.best.params == point


def test_a_list_beside_the_results_stays_fit_for_json():
    colony = Colony(SPACE, seed=0, **GOAL)
    colony.tell(colony.ask(1), [GOOD | {"losses": [3, 2.5]}])
    for outputs in colony.best.outputs, colony.history.outputs(0):
        assert json.loads(json.dumps(outputs)) == GOOD | {"losses": [3, 2.5]}


def test_a_declared_output_is_never_the_error_of_another():
    colony = Colony(SPACE, seed=0, objectives={"mass": "minimize", "mass ±": "minimize"})
    colony.tell(colony.ask(1), [{"mass": 3.0, "mass ±": 0.5}])
    assert colony.history.values.tolist() == [[3.0, 0.5]]
    assert colony.history.told(0) == {"mass": 3.0, "mass ±": 0.5}
    colony.tell(colony.ask(1), [{"mass": Measured(2.0, 0.1), "mass ±": 0.7}])
    assert (colony.history[1]["mass ±"], colony.history.error("mass")[1]) == (0.7, 0.1)
    assert [row[2] for row in sheets.results(colony, [1])] == ["mass ±", 0.7]
