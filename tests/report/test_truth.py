"""What is said of cheap levels, bounds, errors and settings that never varied must be true."""

import re

import numpy as np
import pytest
from report_support import anywhere

from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Measured, Pool
from abc_tell._cli.messages.status import best_so_far, in_words
from abc_tell._report.advice import advice
from abc_tell._report.page import page
from abc_tell._report.runs import front_kinds
from abc_tell._report.runs import kinds as drawn

pytestmark = pytest.mark.filterwarnings("ignore::abc_tell.PassedOverWarning")

SQUARE = {"x": Float(0, 1), "y": Float(0, 1)}
LEVELS = SQUARE | {"mesh": Fidelity([1, 10])}
POINTS = anywhere(SQUARE, 40)


def bowl(p):
    return (p["x"] - 0.3) ** 2 + (p["y"] - 0.4) ** 2


def given(space, points, f, **settings):
    colony = Colony(space, **settings)
    colony.add(points, [*map(f, points)])
    return colony


def having(points, **values):
    return [p | values for p in points]


def words(colony):
    return " ".join(re.sub("<[^>]*>", " ", page(colony, None, None)).split())


@pytest.mark.parametrize("mesh", [1, 10])
def test_a_level_that_fails_is_blamed_and_not_the_place_where_it_ran(mesh):
    near = [{"x": 0.3 + k / 1000, "y": 0.4} for k in range(6)]
    points = having(POINTS, mesh=11 - mesh) + having(near, mesh=mesh)
    colony = given(LEVELS, points, lambda p: None if p["mesh"] == mesh else bowl(p))
    (item,) = advice(colony, "run.json")
    assert f"where mesh is {mesh}: 6 of 6" in item.text
    assert item.command == "abc-tell retry run.json --failed"


def test_a_choice_that_a_rule_names_is_kept_out_by_a_rule():
    points = [p | {"k": "abc"[at % 3]} for at, p in enumerate(POINTS)]
    space, rules = SQUARE | {"k": Choice([*"abc"])}, ["k != 'c' or x <= 0.99"]
    colony = given(space, points, lambda p: None if p["k"] == "c" else bowl(p), rules=rules)
    exec(advice(colony)[0].command, {"colony": colony})
    assert colony.rules == [*rules, "k != 'c'"]


def test_a_larger_budget_counts_cost():
    colony = Colony(LEVELS, budget=8, seed=0)
    colony.enqueue(having(POINTS[:30], mesh=1) + having(POINTS[:5], mesh=10))
    batch = colony.ask(35)
    colony.tell(batch, [1.0] * 35, constraints=[[1.0]] * 35)
    assert advice(colony)[0].command == "colony.budget = 28"


@pytest.mark.parametrize(
    ("dirt", "found", "eased"),
    [
        ("<0.1", "with purity = 90.", ["dirt <= 1", "purity >= 89.9"]),
        (">5", "with dirt = >5, purity = 90.", ["purity >= 89.9"]),
    ],
)
def test_easing_a_limit_keeps_one_that_a_bound_meets(dirt, found, eased):
    goal = {"objectives": {"m": "minimize"}, "constraints": ["dirt <= 1", "purity >= 99"]}
    colony = given(SQUARE, POINTS, lambda p: {"m": 1, "dirt": dirt, "purity": 90}, **goal)
    (item,) = advice(colony)
    exec(item.command, {"colony": colony})
    assert found in item.text and colony.constraints == eased and colony.best.feasible


def test_a_pool_has_no_range_to_widen():
    goal = {"objectives": {"m": "minimize"}, "constraints": ["m <= -1"]}
    (item,) = advice(given(Pool(POINTS), POINTS[:25], lambda p: {"m": 1}, **goal))
    assert "add rows to the pool" in item.text and "range" not in item.text


@pytest.mark.parametrize(
    ("again", "kinds"), [(Measured(0.1, 0.05), []), ("<0.1", []), (Measured(1, 0.05), ["repeats"])]
)
def test_repeats_agree_within_their_errors_and_bounds(again, kinds):
    colony = Colony(SQUARE, objectives={"m": "minimize"})
    colony.add([POINTS[0]] * 2, [{"m": Measured(0.02, 0.05)}, {"m": again}])
    assert [item.kind for item in advice(colony)] == kinds


def test_results_that_differ_in_a_dropped_parameter_are_no_repeats():
    points = having(POINTS[:1], z=0) + having(POINTS[:1], z=1)
    colony = given(SQUARE | {"z": Float(0, 1)}, points, lambda p: p["z"])
    colony.revise(SQUARE)
    assert advice(colony) == []


def test_an_ingredient_that_is_left_out_asks_for_no_negative_amount():
    points = [*POINTS, {"x": 0, "y": 0.4}]
    for rules, kinds in ([], ["bound"]), (["nonzero(x, y) <= 2"], []):
        colony = given(SQUARE, points, lambda p: bowl(p) + 3 * p["x"], rules=rules)
        assert [item.kind for item in advice(colony)] == kinds


def test_cheap_values_of_another_size_hide_no_bound():
    points = having(POINTS[:25], mesh=10) + having(POINTS[:25], mesh=1)
    points.append({"x": 0, "y": 0.4, "mesh": 10})
    colony = given(LEVELS, points, lambda p: bowl(p) + 3 * p["x"] + 1e6 * (p["mesh"] == 1))
    assert [item.command for item in advice(colony, "r")] == ["abc-tell revise r --range x=-1:1"]


def test_cheap_results_have_no_part_in_a_picture_of_the_front():
    def f(p):
        return {"a": (1 + p["x"]) * p["mesh"] ** 4, "b": 2 - p["x"]}

    points = having(POINTS[:5], mesh=10) + having(POINTS, mesh=1)
    colony = given(LEVELS, points, f, objectives={"a": "minimize", "b": "minimize"})
    colony.revise(LEVELS | {"x": Float(0, 0.9)})
    assert not any(rows[5:].any() for rows in front_kinds(colony).values())
    assert "log scale" not in (text := words(colony))
    assert f"Passed over {len(colony.history.passed_over)} " in text
    plot = pytest.importorskip("abc_tell.plot")
    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert plot.front(colony, figure.subplots()).axes[0].get_xscale() == "linear"


def test_results_at_a_level_that_is_gone_are_not_those_of_the_first():
    colony = given(LEVELS, having(POINTS, mesh=1) + having(POINTS[:3], mesh=10), bowl)
    colony.revise(SQUARE | {"mesh": Fidelity([10, 100])})
    assert "mesh = 10 3 0 " in words(colony)
    with pytest.raises(ValueError, match="got 3"):
        colony.predict(POINTS[0] | {"mesh": 10})


def test_a_real_result_that_lacks_an_output_is_not_denied():
    goal = {"objectives": {"m": "minimize"}, "constraints": ["s <= 1"]}
    colony = given(LEVELS, having(POINTS[:1], mesh=10), lambda p: {"m": 1, "s": UNMEASURED}, **goal)
    assert best_so_far(colony) == "no valid result yet with all outputs"
    colony.add(POINTS[0] | {"mesh": 1}, {"m": 1, "s": 0})
    assert "No result at the last level has all the outputs" in words(colony)


def test_nothing_is_claimed_of_a_parameter_that_never_varied():
    colony = given(SQUARE | {"h": Float(0, 9)}, having(POINTS[:14], h=4), bowl)
    point = {"x": 0.5, "y": 0.5, "h": 4}
    assert colony.predict(point).value == pytest.approx([0.05], abs=0.01)
    with pytest.raises(ValueError, match=r"effect of 'h' is unknown.* h = 4"):
        colony.predict(point | {"h": 5})
    assert colony.importance()["h"] == 0 and "never varied" in words(colony)
    assert re.findall(r'aria-label="value against (\w)"', page(colony, None, None)) == ["x", "y"]


def test_a_best_value_that_is_a_bound_shows_as_one():
    colony = given(SQUARE, POINTS[:1], lambda p: {"m": "<0.1"}, objectives={"m": "minimize"})
    assert best_so_far(colony) == "best m <0.1 (id 0)"
    assert "m <0.1 (id 0)" in in_words(colony) and "Best m &lt;0.1" in words(colony)


def test_a_lucky_result_with_a_large_error_gets_a_recommendation_beside_it():
    colony = given(SQUARE, POINTS[:8], lambda p: Measured(bowl(p), 0.001))
    truly = colony.best
    colony.add({"x": 1, "y": 1}, Measured(-1, 2))
    assert f"use id {truly.id}: expect" in words(colony)
    assert f"(id {truly.id}, estimated; its result was {truly.value})" in in_words(colony)


def test_a_region_that_fails_only_when_cheap_is_not_cut_off():
    points = having(POINTS, mesh=1) + having([p for p in POINTS if p["x"] < 0.5], mesh=10)
    colony = given(LEVELS, points, lambda p: None if p["x"] > 0.6 else bowl(p))
    (item,) = advice(colony, "run.json")
    assert "the last level may work there" in item.text and "retry" in item.command


def test_cheap_results_neither_lengthen_nor_hide_a_standstill():
    colony = Colony(LEVELS, seed=0)
    for mesh, values in (1, [2] * 60), (10, [1] + [2] * 69), (1, [2] * 5):
        colony.enqueue(having(anywhere(SQUARE, len(values), seed=len(values)), mesh=mesh))
        colony.tell(colony.ask(len(values)), values)
    assert "Last gain 69 results" in words(colony)
    assert [item.text[:7] for item in advice(colony)] == ["No gain"]


def test_cheap_results_are_not_listed_as_passed_over():
    told = {"value": 1, "s": UNMEASURED}
    colony = given(LEVELS, having(POINTS[:2], mesh=1), lambda p: told, constraints=["s <= 1"])
    assert colony.history.passed_over == {}


def test_a_dropped_level_is_not_called_cheap_nor_an_unused_one_unknown():
    colony = given(SQUARE | {"mesh": Fidelity([1, 8, 10])}, having(POINTS, mesh=10), bowl)
    assert "not used" in words(colony)
    colony.revise(SQUARE | {"mesh": Fidelity([1, 8])})
    assert drawn(colony)["outside"].all()


def test_a_fit_has_not_stalled_before_its_new_measurements():
    t = np.linspace(0, 1, 20)
    colony = Colony(SQUARE, match={"c": Measured(0.2 + 0.3 * t, 0.01)}, budget=14, seed=0)
    while not colony.done:
        (candidate,) = colony.ask(1)
        colony.tell(candidate, {"c": candidate.params["x"] + candidate.params["y"] * t})
    assert "stated too large" in words(colony)
    colony.revise(match={"c": Measured(0.3 + 0.3 * t, 0.01)})
    assert "has not settled" in words(colony)


def test_a_recommendation_keeps_its_digits_and_says_if_it_is_infeasible():
    points = having([{"x": 0.1}] * 5 + [{"x": x} for x in (0.3, 0.5, 0.7, 0.9)], y=0)
    limited = [4.9, 6, 6.2, 5.9, 6.1, 8, 10, 12, 14]
    colony = Colony(SQUARE, constraints=["w <= 5"], noisy=True)
    told = zip(points, limited, strict=True)
    colony.add(points, [{"value": 10001.3 + 100 * (p["x"] - 0.1), "w": w} for p, w in told])
    assert "no result meets the limits: id 0 comes closest" in words(colony)
    colony.revise(constraints=["w <= 9"])
    assert "expect 10001." in words(colony)


@pytest.mark.parametrize("inside", [1, 10])
def test_only_a_result_that_meets_the_limits_is_said_to_be_ahead(inside):
    rows = {0.1: (5, inside), 0.9: (1, 900), 0.8: (4 if inside < 5 else 6, 4)}
    colony = Colony(SQUARE, constraints=["w <= 5"])
    colony.add([{"x": x, "y": 0} for x in rows], [{"value": v, "w": w} for v, w in rows.values()])
    colony.revise(SQUARE | {"x": Float(0, 0.5)})
    assert "id 2 is ahead of the best" in words(colony)


def test_agreement_names_the_objective_that_it_is_judged_by():
    both = {"a": "minimize", "b": "minimize"}
    colony = given(SQUARE, POINTS, lambda p: {"a": p["x"], "b": p["y"]}, objectives=both)
    colony.learn_from([p | {"a": p["x"], "b": -p["y"]} for p in POINTS])
    assert "judged by a alone" in words(colony) and "agreement in a 1.00" in in_words(colony)


def test_a_tie_on_the_front_is_no_gain():
    aims = {"a": "minimize", "b": "minimize"}
    colony = given(SQUARE, POINTS[:5], lambda p: {"a": 1, "b": 1}, objectives=aims)
    assert "Last gain 4 results" in words(colony)


@pytest.mark.parametrize("step", [None, 0.25])
def test_a_grid_is_named_as_a_cause_of_a_large_misfit(step):
    times, points = np.arange(6), [{"x": x / 4} for x in (1, 0, 2, 3, 4, 5, 6, 7, 8)]
    space, match = {"x": Float(0, 2, step=step)}, {"y": Measured(0.3 * times, 0.01)}
    text = words(given(space, points, lambda p: {"y": p["x"] * times}, match=match))
    assert "too large for the stated" in text
    assert ("between the points that can be run" in text) == bool(step)
