"""minimize with measurements, related runs, levels and a pool."""

from collections import namedtuple

import numpy as np
import pytest
from minimize_support import ABC, reasons

from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Measured, Pool, minimize
from abc_tell._running.loop.jobs import Queue

TIMES = np.linspace(0, 2, 5)
RATE = {"k": Float(0.1, 3)}


def cooling(p):
    return {"cooling": np.exp(-p["k"] * TIMES)}


def bowl(p):
    return (p["k"] - 1) ** 2


def test_a_match_is_fitted_and_resumed_only_with_the_same_measurements(tmp_path):
    target = cooling({"k": 1.3})["cooling"]
    call = {"checkpoint": tmp_path / "run.json", "seed": 0}
    minimize(cooling, RATE, match={"cooling": Measured(target, 0.1)}, budget=4, **call)
    result = minimize(cooling, RATE, match={"cooling": Measured(target, 0.1)}, budget=12, **call)
    assert result.params["k"] == pytest.approx(1.3, abs=0.1)
    assert result.fun == pytest.approx((((result.outputs["cooling"] - target) / 0.1) ** 2).sum())
    for other in {"cooling": target}, {"cooling": Measured(target + 1, 0.1)}, None:
        with pytest.raises(ValueError, match=r"must be the saved.*revise"):
            minimize(cooling, RATE, match=other, budget=13, **call)


def test_a_curve_of_the_wrong_length_is_a_mistake_at_first_and_a_failure_later():
    answers = iter([[1, 2], [1, 2, 3], [1, np.nan], None, [1]])
    call = {"match": {"y": [1, 3]}, **ABC}
    result = minimize(lambda p: next(answers), RATE, budget=4, **call)
    wrong, *rest = reasons(result)
    assert "got [1, 2, 3]" in wrong and rest == ["f returned nan for y", "f returned None"]
    with pytest.raises(ValueError, match="f must return"):
        minimize(lambda p: next(answers), RATE, budget=4, **call)


def test_errors_and_gaps_come_back_from_a_worker():
    def f(p):
        return {"mass": Measured(p["k"], 0.1), "life": UNMEASURED if p["k"] < 1.5 else 9}

    problem = {"objectives": {"mass": "minimize"}, "constraints": ["life >= 1"]}
    result = minimize(f, RATE, **problem, budget=5, workers=1, **ABC)
    history = result.colony.history
    assert history.incomplete.tolist() == (history.x[:, 0] < 1.5).tolist()
    assert history.incomplete.any() and not history.failed.any() and result.params["k"] >= 1.5
    assert history.told(0)["mass"] == Measured(history.x[0, 0], 0.1)


def test_results_that_all_have_a_gap_are_not_called_failures():
    problem = {"objectives": {"mass": "minimize"}, "constraints": ["life >= 1"], "budget": 2}
    with pytest.warns(UserWarning, match="budget is spent. No result can be the best"):
        result = minimize(lambda p: {"mass": 1, "life": UNMEASURED}, RATE, **problem, **ABC)
    assert (result.success, result.params, reasons(result)) == (False, None, [])


def test_related_runs_are_learnt_once_and_their_files_are_not_needed_again(tmp_path):
    old, path = tmp_path / "old.json", tmp_path / "run.json"
    minimize(bowl, RATE, budget=6, checkpoint=old, **ABC)
    wider = [{"k": k, "h": k * k, "value": k} for k in (0.5, 1, 2)]
    with pytest.warns(UserWarning, match=r"\bh\b"):
        minimize(bowl, RATE, budget=1, related=[old, wider], checkpoint=path)
    minimize(bowl, RATE, budget=2, related=[old, wider], checkpoint=path)
    old.unlink()
    with pytest.raises(FileNotFoundError):
        minimize(bowl, RATE, budget=3, related=[old, tmp_path / "typo.json"], checkpoint=path)
    result = minimize(bowl, RATE, budget=3, related=[old, path], checkpoint=path)
    assert [run.results for run in result.colony.related] == [6, 3]
    assert len(result.colony.history) == result.nfev == 3
    with pytest.raises(FileNotFoundError):
        minimize(bowl, RATE, budget=1, related=[old])
    with pytest.raises(TypeError, match="related must be a list"):
        minimize(bowl, RATE, budget=1, related=str(path))


def test_with_levels_the_budget_and_the_bar_count_cost(tmp_path, capsys):
    space, meshes = RATE | {"mesh": Fidelity([8, 32], cost=[1, 8])}, []

    def f(p):
        meshes.append(p["mesh"])
        return bowl(p) - 1 / p["mesh"]

    call = {"checkpoint": tmp_path / "run.json", "seed": 0, "progress": True}
    for budget in 3, 3, 4:
        result = minimize(f, space, budget=budget, **call)
        cost = meshes.count(8) / 8 + meshes.count(32)
        assert budget - 1 < cost == result.colony.spent <= budget < result.nfev == len(meshes)
        assert result.success and result.params["mesh"] == 32
        assert f"cost {cost:.2f}/{budget}" in capsys.readouterr().err


def test_a_pool_is_run_to_its_end_and_resumed(tmp_path):
    rows = [{"part": f"P{k}", "k": k, "kind": "ab"[k % 2]} for k in range(5)]
    seen, call = [], {"checkpoint": tmp_path / "run.json", **ABC}

    def f(p):
        seen.append(p)
        return bowl(p)

    minimize(f, Pool(rows, label="part"), budget=2, **call)
    result = minimize(f, Pool(rows, label="part"), budget=9, **call)
    assert sorted(seen, key=lambda row: row["k"]) == rows and result.params == rows[1]
    assert result.success and "Every point" in result.message
    with pytest.raises(ValueError, match="cannot load"):
        minimize(f, Pool(rows[1:], label="part"), budget=9, **call)
    assert Colony.load(call["checkpoint"]).evaluations == 5


@pytest.mark.parametrize(("budget", "limit", "count"), [(3, None, 2), (9, 2, 2)])
def test_cheap_results_do_not_hide_that_the_last_level_always_fails(budget, limit, count):
    space = RATE | {"mesh": Fidelity([8, 32])}
    call = {"budget": budget, "max_failures": limit, "seed": 0}
    with pytest.warns(UserWarning, match="MemoryError"):
        result = minimize(lambda p: bowl(p) if p["mesh"] == 8 else bytes(2**62), space, **call)
    said = f"{count} evaluations in a row failed at the last level, the last with: MemoryError"
    assert (result.message, len(reasons(result))) == (said, count)


def test_failures_that_are_all_cheap_are_said_to_be():
    space = RATE | {"mesh": Fidelity([8, 32])}
    with pytest.warns(UserWarning, match="Every evaluation failed at a cheap level"):
        minimize(lambda p: None, space, budget=9, max_failures=2, seed=0)


Reading = namedtuple("Reading", "y z")


@pytest.mark.parametrize(
    ("match", "form", "told"),
    [
        ({"y": 1}, Reading._make, {"y": 2, "z": 5}),
        ({"y": 1, "z": 3}, Reading._make, {"y": 2, "z": 5}),
        ({"y": 1, "z": 3}, tuple, {"y": 2, "z": 5}),
        ({"y": [1, 3]}, tuple, {"y": [2, 5]}),
    ],
)
def test_the_second_of_two_outputs_is_no_constraint_of_a_fit(match, form, told):
    result = minimize(lambda p: form([2, 5]), RATE, match=match, budget=1, **ABC)
    assert result.success and result.colony.history.constraints.size == 0
    np.testing.assert_equal(result.colony.history.told(0), told)


def test_a_tuple_of_columns_holds_the_objective_and_then_the_matched_output():
    problem = {"objectives": {"mass": "minimize"}, "match": {"y": 1}, "budget": 2, "seed": 0}
    result = minimize(lambda ps: ([3, 4], [5, 6]), RATE, vectorized=True, batch_size=2, **problem)
    assert result.colony.history.told(1) == {"mass": 4, "y": 6}


@pytest.mark.parametrize(
    ("y", "reason"),
    [([np.nan, np.inf], "inf for y"), ([np.nan, 1e200], "inf for misfit")],
)
def test_a_gap_in_the_target_is_not_blamed_for_a_failure(y, reason):
    with pytest.warns(UserWarning, match=f"f returned {reason}$"):
        minimize(lambda p: y, RATE, match={"y": [np.nan, 3]}, budget=1, **ABC)


def test_a_space_in_quotes_makes_another_rule(tmp_path):
    space = RATE | {"steel": Choice(["S 235", "S235"])}
    call = {"checkpoint": tmp_path / "run.json", "budget": 1, **ABC}
    minimize(bowl, space, rules=["steel != 'S 235' or k > 1"], **call)
    assert minimize(bowl, space, rules=["steel!='S 235' or k>1"], **call).nfev == 1
    with pytest.raises(ValueError, match="rules must be the saved"):
        minimize(bowl, space, rules=["steel != 'S235' or k > 1"], **call)


def test_matched_outputs_have_the_place_of_misfit_in_a_tuple():
    aims = {"misfit": "minimize", "cost": "minimize"}
    result = minimize(lambda p: (1.0, 99.0), RATE, match={"y": 1}, objectives=aims, budget=1)
    assert result.outputs == {"y": 1, "cost": 99, "misfit": 0}
    match = {"y": [1, 2, 3], "z": [4, 5, 6, 7]}
    assert minimize(lambda p: (*match.values(),), RATE, match=match, budget=1).fun == 0


@pytest.mark.parametrize(
    ("match", "words"),
    [
        ({"z": 4, "y": 1}, "match must.*in another order"),
        ({"y": 1, "z": 5}, "match must.*differs in 'z'"),
        (None, "match must"),
    ],
)
def test_a_refused_resume_names_what_differs_in_the_match(tmp_path, match, words):
    call = {"checkpoint": tmp_path / "run.json", **ABC}
    minimize(lambda p: (1, 4), RATE, match={"y": 1, "z": 4}, budget=1, **call)
    with pytest.raises(ValueError, match=words):
        minimize(lambda p: (4, 1), RATE, match=match, budget=2, **call)


@pytest.mark.parametrize("form", [list, lambda curves: {"y": curves}])
def test_a_short_curve_in_a_vectorized_batch_fails_alone(form):
    def f(points):
        return form([[1, 3], [1], [1, 4]])

    result = minimize(f, RATE, match={"y": [1, 3]}, budget=3, vectorized=True, batch_size=3)
    assert result.colony.history.failed.tolist() == [False, True, False]
    assert "must hold 2" in reasons(result)[0] and result.fun == 0


def test_the_reason_of_a_bound_that_fails_is_that_bound():
    answers = iter([">60", 1.0])
    assert reasons(minimize(lambda p: next(answers), RATE, budget=2)) == ["f returned >60"]


def test_an_open_candidate_that_a_revision_has_ruled_out_is_not_evaluated(tmp_path):
    colony = Colony(RATE, budget=6, seed=0)
    assert (colony.ask(5).x > 1).any()
    colony.revise(rules=["k <= 1"])
    colony.save(path := tmp_path / "run.json")
    history = minimize(bowl, RATE, rules=["k <= 1"], budget=6, checkpoint=path).colony.history
    assert len(history) == 6 and (history.x <= 1).all()


@pytest.mark.parametrize("bad", ["oops", [1, 2]])
@pytest.mark.parametrize("named", [False, True])
def test_a_word_or_a_list_in_a_vectorized_batch_fails_alone(bad, named):
    good, goal = ({"y": 1.0}, {"y": "minimize"}) if named else (1.0, None)
    settings = {"objectives": goal, "budget": 3, "vectorized": True, "batch_size": 3}
    result = minimize(lambda points: [good, bad, good], RATE, **settings)
    assert result.colony.history.failed.tolist() == [False, True, False]


def test_a_tuple_of_two_curves_of_two_points_holds_no_constraints():
    match = {"y": [1, 1], "z": [2, 2]}
    result = minimize(lambda x: ([x[0]] * 2, [x[1]] * 2), [(0, 5)] * 2, match=match, budget=3)
    assert result.outputs["z"].tolist() == [result.x[1]] * 2


def test_an_axis_and_a_curve_are_not_a_curve_and_its_constraints():
    call = {"match": cooling({"k": 1.3}), "budget": 4, "seed": 0}
    with pytest.raises(ValueError, match="either of two arrays of one size may be cooling"):
        minimize(lambda p: (TIMES, cooling(p)["cooling"]), RATE, **call)
    assert minimize(lambda p: (cooling(p), -TIMES), RATE, **call).success


def test_an_answer_of_the_wrong_form_at_the_last_level_costs_one_evaluation():
    def f(p):
        return {"v" if p["n"] == 10 else "v_fine": bowl(p)}

    space = RATE | {"n": Fidelity([10, 100])}
    with pytest.warns(UserWarning, match="at the last level.*must return a dict with v"):
        result = minimize(f, space, objectives={"v": "minimize"}, budget=30, seed=0)
    assert result.colony.spending["n = 100"] == 1


def test_a_cheap_level_that_fails_for_a_whole_batch_does_not_end_the_run():
    space = RATE | {"n": Fidelity([1, 100])}
    result = minimize(
        lambda p: bowl(p) if p["n"] == 100 else None, space, budget=20, batch_size=30, seed=0
    )
    assert result.success


def test_a_cheap_level_that_worked_in_an_earlier_call_still_ends_a_run_by_failing(tmp_path):
    space, path = RATE | {"n": Fidelity([1, 100])}, tmp_path / "run.json"
    colony = Colony(space, budget=15, seed=0)
    for _ in range(12):
        (candidate,) = colony.ask(1)
        colony.tell(candidate, bowl(candidate.params))
    colony.save(path)
    with pytest.warns(UserWarning, match="20 evaluations in a row failed"):
        minimize(lambda p: None, space, budget=15, checkpoint=path)


def test_a_batch_that_confirms_before_a_deadline_costs_no_more_than_earlier_ones():
    colony = Colony(RATE | {"n": Fidelity([10, 100])}, budget=80, seed=0)
    queue = Queue(colony, vectorized=True, batch_size=16)
    (first,) = queue.take(colony, 1, None)
    colony.tell(first, [*map(bowl, first.params)])
    (closing,) = queue.take(colony, 1, {"n": 100})
    assert 1 <= len(closing) <= colony.spent < 16
