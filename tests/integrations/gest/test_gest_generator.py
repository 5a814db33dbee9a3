"""The generator against the gest-api standard."""

import copy
import math

import numpy as np
import pandas as pd
import pytest
from gest_api import Generator
from gest_api.vocs import VOCS, ContinuousVariable, DiscreteVariable

from abc_tell import UNMEASURED, Choice, Colony, Float, Int, Measured
from abc_tell.integrations.gest import ABCGenerator

PLAIN = {"variables": {"x": [-2, 2], "y": [0, 4]}, "objectives": {"f": "MINIMIZE"}}


def generator(seed=0, vocs=None, **settings):
    return ABCGenerator(VOCS(**PLAIN | (vocs or {})), seed=seed, model=False, **settings)


def evaluated(points):
    return [point | {"f": point["x"] ** 2 + point["y"]} for point in points]


def test_a_vocs_becomes_the_colonys_problem():
    vocs = VOCS(
        variables={
            "x": [0, 1],
            "n": ContinuousVariable(domain=[0.5, 9], dtype=int),
            "bolts": {12, 4, 8},
            "steel": {"b", "a"},
            "v": ContinuousVariable(domain=[-1, 1], dtype=(float, (2,))),
        },
        objectives={"mass": "MINIMIZE", "life": "MAXIMIZE"},
        constraints={"peak stress": ["LESS_THAN", 5]},
        constants={"load": 3.5},
        observables={"solver": str, "curve": (float, (3,))},
    )
    made = ABCGenerator(vocs, seed=0)
    assert isinstance(made, Generator)
    assert made.colony.space == {
        "x": Float(0, 1),
        "n": Int(1, 9),
        "bolts": Choice([4, 8, 12], ordered=True),
        "steel": Choice(["a", "b"]),
        "v[0]": Float(-1, 1),
        "v[1]": Float(-1, 1),
    }
    (point,) = made.suggest(1)
    assert list(point) == ["x", "n", "bolts", "steel", "v", "load", "_id"]
    assert (point["load"], point["v"].shape, type(point["n"])) == (3.5, (2,), int)
    outputs = {"mass": 1, "life": 2, "peak stress": 3, "solver": "direct"}
    made.ingest([point | outputs | {"curve": np.ones(3), "sim_id": 7}])
    (best,) = made.colony.front
    assert (best.outputs, best.params["v[1]"]) == (outputs, point["v"][1])


@pytest.mark.parametrize(
    "limit",
    [["LESS_THAN", -1e-7], ["GREATER_THAN", 1], ["BOUNDS", -1, 1], ["BOUNDS", 1, math.inf]],
)
def test_feasible_is_what_the_standard_says(limit):
    made, values = generator(vocs={"constraints": {"g": limit}}), [-2, -1, -1e-7, 1, 2, math.nan]
    points = evaluated(made.suggest(len(values)))
    made.ingest([point | {"g": g} for point, g in zip(points, values, strict=True)])
    check = made.vocs.constraints["g"].check
    assert made.colony.history.feasible.tolist() == [check(g) for g in values]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"objectives": {}}, "must have an objective"),
        ({"objectives": {"f": "EXPLORE"}}, "MINIMIZE or MAXIMIZE"),
        ({"variables": {"x": "CONTEXTUAL"}}, "observable"),
        ({"variables": {"x": [0, math.inf]}}, "variable 'x'"),
        ({"constraints": {"a` < 1 < `b": ["LESS_THAN", 0]}}, "backtick"),
    ],
)
def test_a_vocs_that_a_colony_cannot_serve_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        generator(vocs=change)


def test_it_suggests_what_the_colony_asks():
    made = generator(seed=3)
    twin = Colony(made.colony.space, objectives={"f": "minimize"}, seed=3, model=False)
    for n in (None, 7, 1, 0, None):
        points, batch = made.suggest(n), twin.ask(n)
        assert points == [c.params | {"_id": c.id} for c in batch]
        made.ingest(results := evaluated(points)[::-1])
        twin.tell([r["_id"] for r in results], [r["f"] for r in results])
    assert made.colony.history == twin.history
    assert copy.deepcopy(made).suggest(2) == made.suggest(2)


def test_the_host_may_ask_beyond_the_budget_but_not_beyond_the_space():
    made = generator(vocs={"variables": {"x": {1, 2, 3}, "y": {0, 1}}}, budget=2)
    assert len(made.suggest(4)) == made.colony.budget == 4
    with pytest.raises(ValueError, match="at most 2"):
        made.suggest(3)
    assert len(made.suggest(2)) == 2
    assert made.suggest() == []


def test_results_find_their_candidates():
    made = generator()
    a, b, c, d, e = evaluated(made.suggest(5))
    nameless = {name: value for name, value in b.items() if name != "_id"}
    single = {name: np.float32(value) for name, value in c.items()}
    made.ingest([{"_id": 0, "f": a["f"]}, nameless, single, d | {"f": None}, e | {"_id": math.nan}])
    made.ingest([a])
    history = made.colony.history
    assert [(row["id"], row["x"]) for row in history] == [
        (p["_id"], p["x"]) for p in (a, b, c, d, e)
    ]
    assert [row["status"] for row in history] == ["ok", "ok", "ok", "failed", "ok"]


def test_a_choice_is_known_again_in_single_precision():
    made = generator(vocs={"variables": {"x": DiscreteVariable(values={0.1, 0.7}), "y": [0, 1]}})
    made.ingest([{"x": np.float32(0.7), "y": 0.5, "f": 1}])
    assert made.colony.best.params["x"] == 0.7


def test_a_result_is_recorded_where_it_ran():
    made = generator()
    a, b = made.suggest(2)
    made.ingest([a | {"x": 1, "f": 1}, b | {"x": 9, "f": -9}, {"x": 0.5, "y": 1, "f": 2}])
    made.ingest([a | {"f": 3}])
    found = [(row["x"], row["f"], row["feasible"]) for row in made.colony.history]
    assert found == [(1, 1, True), (9, -9, False), (0.5, 2, True), (a["x"], 3, True)]
    assert not made.colony.pending


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"_id": 99, "x": 0, "y": 0, "f": 1}, "_id that this generator gave"),
        ({"_id": 1.5, "f": 1}, "_id that this generator gave"),
        ({"_id": 1, "F": 1}, "output 'f'"),
        ({"x": 0, "f": 1}, "value for 'y'"),
        ({"x": 0, "y": 0, "f": [1, 2]}, "must be a number"),
        ({"x": 0, "y": 0, "f": 1, "load": 4}, "constant load=3"),
    ],
)
def test_one_bad_result_leaves_all_untaken(bad, words):
    made = generator(vocs={"constants": {"load": 3}})
    good, _ = evaluated(made.suggest(2))
    with pytest.raises((TypeError, ValueError), match=words):
        made.ingest([good, bad])
    assert (len(made.colony.history), len(made.colony.pending)) == (0, 2)


def test_xopts_calls_and_its_mark_on_an_exception():
    made = generator()
    error = {"xopt_error": True, "xopt_error_str": "Traceback:\n  ...\nOSError: no licence\n"}
    a, b = made.generate(2)
    made.add_data(pd.DataFrame([a | error, *evaluated([b, {"x": 0, "y": 0}])]))
    found = [(row["id"], row["reason"]) for row in made.colony.history]
    assert found == [(0, "OSError: no licence"), (1, None), (2, None)]


def test_a_checkpoint_goes_on_with_its_open_candidates(tmp_path):
    first = generator(checkpoint=tmp_path / "run.json")
    points = first.suggest(5)
    first.ingest(evaluated(points[:2]))
    second = generator(seed=9, checkpoint=tmp_path / "run.json")
    second.ingest(evaluated(points[:3]))
    assert second.suggest(1) == points[3:4]
    assert [point["_id"] for point in second.suggest(3)] == [4, 5, 6]
    assert Colony.load(tmp_path / "run.json").evaluations == 3
    with pytest.raises(ValueError, match="that of the checkpoint"):
        generator(vocs={"objectives": {"f": "MAXIMIZE"}}, checkpoint=tmp_path / "run.json")


FIT = {"objectives": {}, "observables": ["curve"]}


@pytest.mark.parametrize(
    "other",
    [{"match": {"curve": [1, 3]}}, {"match": {"curve": Measured([1, 2], 5)}}, {"rules": ["x < 1"]}],
)
def test_a_checkpoint_of_another_problem_is_refused(other, tmp_path):
    settings = {"match": {"curve": [1, 2]}, "rules": ["x < y"], "checkpoint": tmp_path / "run.json"}
    generator(vocs=FIT, **settings).suggest(2)
    with pytest.raises(ValueError, match=f"{min(other)} must be that of the checkpoint"):
        generator(vocs=FIT, **settings | other)
    assert len(generator(vocs=FIT, **settings | {"rules": ["x<y"]}).colony.pending) == 2


def test_its_data_keeps_what_was_not_measured():
    made = generator()
    a, b = evaluated(made.suggest(2))
    made.ingest([a, b | {"f": UNMEASURED}])
    made.add_data(made.data)
    (other := generator()).add_data(made.data)
    for each in made, other:
        assert each.colony.history.incomplete.tolist() == [False, True]


def test_under_xopt_a_curve_of_the_wrong_length_fails_alone():
    made = generator(vocs=FIT, match={"curve": [1, 2, 3]})
    points = zip(made.suggest(2), (3, 2), strict=True)
    made.ingest([p | {"curve": k, "xopt_error": False} for p, n in points for k in range(n)])
    reasons = [row["reason"] for row in made.colony.history]
    assert reasons == [None, "curve must hold 3 numbers, as its target does, got 2"]


@pytest.mark.parametrize("low", [0, 499_654_000])
def test_results_find_their_points_in_a_range_that_is_narrow_for_its_values(low):
    made = generator(vocs={"variables": {"x": [low, low + 400]}})
    *points, moved = made.suggest(5)
    made.ingest([{"x": point["x"], "f": point["x"] - low} for point in points[::-1]])
    made.ingest([moved | {"x": low + 100.0, "f": 100.0}])
    assert [row["x"] - low for row in made.colony.history] == made.colony.history.values.tolist()
    assert not made.colony.pending


def test_of_two_points_within_rounding_a_result_takes_the_nearer():
    made = generator(vocs={"variables": {"x": [0, 2]}})
    made.colony.enqueue([{"x": 1.0}, {"x": 1.0000005}])
    made.suggest(2)
    made.ingest([{"x": 1.0000005, "f": 1}])
    assert made.colony.best.id == 1


def test_a_space_in_a_rules_text_makes_it_another_rule(tmp_path):
    vocs = {"variables": {"x": [0, 1], "steel": DiscreteVariable(values={"S 235", "S235", "A2"})}}
    generator(vocs=vocs, rules=["steel != 'S 235'"], checkpoint=tmp_path / "run.json").suggest(1)
    with pytest.raises(ValueError, match="rules must be that of the checkpoint"):
        generator(vocs=vocs, rules=["steel != 'S235'"], checkpoint=tmp_path / "run.json")
