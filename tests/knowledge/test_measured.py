"""Errors, gaps, bounds and replicates."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from colony_support import every_variant, refused, reloaded, roles, small, unchanged

from abc_tell import UNMEASURED, Colony, Float, Measured

TWO = {"mass": "minimize", "life": "maximize"}


@every_variant
def test_errors_and_gaps_are_kept_by_every_variant(variant):
    colony = small(variant=variant)
    colony.tell(colony.ask(4), [Measured(2, 0.5), UNMEASURED, None, "3 +/- 0.25"])
    history = reloaded(colony).history
    assert [row["status"] for row in history] == ["ok", "ok", "failed", "ok"]
    assert [row["value ±"] for row in history] == [0.5, None, None, 0.25]
    assert history.incomplete.tolist() == [False, True, False, False]
    assert (colony.best.value, len(colony.ask(9))) == (2, 9)


@pytest.mark.parametrize(
    ("value", "error"), [(1, -1), (1, np.nan), (1, None), ("1", 1), ([1, 2], [1, 2, 3]), (1, [1])]
)
def test_a_bad_measurement_is_refused(value, error):
    with refused("must"):
        Measured(value, error)


def test_unmeasured_is_one_object():
    assert pickle.loads(pickle.dumps(UNMEASURED)) is UNMEASURED


def test_each_error_and_each_gap_reaches_the_model():
    colony = small(variant="auto", objectives=TWO, constraints=["2 * sag <= 1"])
    colony.tell(colony.ask(1), {"mass": Measured(1, 0.5), "life": UNMEASURED, "sag": "1 ± 0.1"})
    known = colony._hive.state.memory.known
    assert known.errors.tolist() == [[0.5, np.inf, pytest.approx(0.2)]]
    assert (known.costs[0, 0], known.valid[0]) == (1, True)


@pytest.mark.parametrize("rare", ["mass", "life"])
def test_results_with_a_gap_guide_better_than_none(rare):
    """Only the objective that is always measured cares about the last four parameters."""
    x, misses = np.random.default_rng(0).random((50, 5)), []
    (usual,) = TWO.keys() - {rare}
    costs = {usual: x[:, 0] + 2 * np.square(x[:, 1:] - 0.7).sum(axis=1), rare: 1 - x[:, 0]}
    rows = [{name: cost[at] for name, cost in costs.items()} for at in range(50)]
    rows[12:] = [row | {rare: UNMEASURED} for row in rows[12:]]
    for n in 50, 12:
        colony = Colony([(0, 1)] * 5, objectives=dict.fromkeys(TWO, "minimize"), seed=0)
        colony.add(x[:n], rows[:n])
        misses.append(np.median(np.square(colony.ask(6).x[:, 1:] - 0.7).sum(axis=1)))
    assert misses[0] < misses[1] / 2


@pytest.mark.parametrize("gap", ["mass", "sag"])
def test_a_result_with_a_gap_leads_only_once_that_is_filled(gap):
    colony = small(objectives={"mass": "minimize"}, constraints=["sag <= 1"])
    whole = {"mass": 1, "sag": 0}
    colony.tell(colony.ask(2), [{"mass": 5, "sag": 2}, whole | {gap: "not measured"}])
    assert (colony.best.id, colony.history.passed_over) == (0, {1: f"it has no {gap}"})
    colony.correct(1, whole)
    assert (colony.best.id, colony.history.passed_over) == (1, {})


@pytest.mark.parametrize(
    ("written", "feasible", "open"),
    [("<0.1", True, False), ("< 1", True, False), ("<5", False, True), (">2", False, False)],
)
def test_a_bound_settles_what_it_can_and_stays_as_written(written, feasible, open):
    colony = small(constraints=["impurity <= 1"])
    colony.tell(colony.ask(1), {"value": 1, "impurity": written})
    history = reloaded(colony).history
    assert (history[0]["impurity"], history[0]["feasible"]) == (written, feasible)
    assert history.incomplete[0] == open


@pytest.mark.parametrize("variant", ["auto", "abc"])
def test_repeats_are_new_candidates_within_the_budget(variant):
    colony = small(variant=variant, noisy=True, budget=7)
    colony.tell(first := colony.ask(2), [1, 2])
    again = colony.repeat(first, 2)
    assert (again.x == first.x.repeat(2, axis=0)).all()
    with unchanged(colony), refused("budget", "at least 8"):
        colony.repeat(first)
    colony = reloaded(colony)
    colony.tell(colony.pending, [1, 2, 3, 4])
    assert (roles(colony)[2:], len(colony.ask(5))) == (["repeat"] * 4, 1)


def test_a_repeat_needs_noise_and_a_known_id():
    colony = small()
    with unchanged(colony), refused("noisy=True"):
        colony.repeat(0)
    with refused("unknown id 0"):
        small(noisy=True).repeat(0)


@pytest.mark.parametrize("values", [[1, 2, 3], [{"value": v, "id": 0} for v in (1, 2, 3)]])
def test_results_with_one_id_are_replicates_in_a_noisy_run(values):
    colony = small(noisy=True)
    batch = colony.ask(1)
    for _ in range(2):
        colony.tell([0, 0, 0], values)
    assert colony.history.values.tolist() == [1, 2, 3]
    assert (colony.history.x == batch.x).all()
    exact = small()
    exact.ask(1)
    with unchanged(exact), refused("already has"):
        exact.tell([0, 0, 0], values)


@pytest.mark.parametrize("stated", [False, True])
def test_the_recommendation_allows_for_noise_in_a_constraint(stated):
    """The results crowd round the limit, as they do after a search."""
    broken = lucky = 0
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x = np.vstack((rng.random((10, 3)), rng.normal(0.57, 0.04, (50, 3))))
        load = 100 * np.square(x).sum(axis=1) + rng.normal(0, 5, 60)
        colony = Colony(
            [(0, 1)] * 3, direction="maximize", constraints=["load <= 100"], noisy=not stated
        )
        colony.add(x, {"value": x.sum(axis=1), "load": Measured(load, 5) if stated else load})
        broken += np.square(colony.recommendation.x).sum() > 1
        lucky += np.square(colony.best.x).sum() > 1
        assert colony.recommendation.x.sum() > 1.65
    assert broken <= 1 and lucky >= 4


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("way", "written", "value"),
    [
        ("minimize", "<20", 20),
        ("maximize", ">50", 50),
        ("maximize", "<50", 0),
        ("minimize", ">5", None),
        ("maximize", "<-5", None),
    ],
)
def test_a_bound_on_an_objective_counts_as_the_worst_that_it_allows(way, written, value, named):
    name = "y" if named else "value"
    colony = small(**{"objectives": {name: way}} if named else {"direction": way})
    colony.tell(colony.ask(2), [{name: written}, {name: 30}])
    for each in colony, reloaded(colony):
        history = each.history
        assert each.best.value == (value or 30) and history.told(0)[name] == written
        assert history.failed[0] == (value is None)
        if value is None:
            assert history[0]["reason"].endswith(f"was {written}")
        else:
            assert history.output(name)[0] == history.values[0] == value


def test_a_bound_dominates_no_result_that_may_be_better():
    colony = Colony([(0, 1)], objectives=TWO, seed=0)
    told = [(2, 30), (1, "<50"), (">0.5", 99)]
    colony.tell(colony.ask(3), [dict(zip(TWO, row, strict=True)) for row in told])
    assert sorted(best.id for best in reloaded(colony).front) == [0, 1]


def test_gaps_do_not_pass_for_a_floor_at_zero():
    first, second = TWO
    colony = Colony([(0, 1)], objectives=dict.fromkeys(TWO, "minimize"), seed=0)
    x = np.linspace(0, 0.4, 9)
    rows = [{first: v, second: UNMEASURED if at % 3 == 1 else 1 - 2 * v} for at, v in enumerate(x)]
    colony.add(x[:, None], rows)
    assert colony.ask(3).x.max() > 0.9


def repeated(result, **settings):
    """A noisy run whose best result is followed by eight others at its point."""
    colony = Colony([(0, 1)], noisy=True, seed=0, **settings)
    x = np.linspace(0, 1, 9)
    colony.add(x[:, None], [{"value": a, "g": Measured(7 if a else 4.9, 1)} for a in x])
    colony.tell(colony.repeat(colony.best, 8), [result] * 8)
    return colony


def test_repeats_that_break_a_constraint_refute_the_recommendation():
    colony = repeated({"value": 0, "g": Measured(7.4, 1)}, constraints=["g <= 5"])
    assert colony.best.feasible and not colony.recommendation.feasible


def test_a_lone_pass_of_a_constraint_stays_feasible():
    colony, x = Colony([(0, 1)], constraints=["g <= 0.5"], seed=0), np.linspace(0, 1, 12)
    colony.add(x[:, None], [{"value": Measured(a, 0.05), "g": +(k != 5)} for k, a in enumerate(x)])
    assert colony.recommendation.feasible


def test_a_point_whose_repeats_fail_is_not_recommended():
    assert repeated(None).recommendation.x.tolist() == [0.125]


def test_an_error_that_is_small_by_luck_does_not_pin_the_model():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 41)
    values, errors = rng.normal(x, 0.1), 0.1 * np.abs(rng.standard_normal(len(x)))
    values[[10, 11]], errors[[10, 11]] = (0.1, 0.4), 1e-4
    colony = Colony([(0, 1)], noisy=True, seed=0)
    colony.add(x[:, None], [*map(Measured, values, errors)])
    assert colony.predict(x[10:12, None]).value == pytest.approx(x[10:12], abs=0.1)


def test_a_constraint_alone_leads_to_where_the_objective_is_measured():
    colony = Colony([(0, 1)] * 3, constraints=["g <= 0.2"], budget=16, seed=0)
    while not colony.done:
        (candidate,) = colony.ask(1)
        g = candidate.x.sum()
        colony.tell(candidate, {"g": g, "value": -candidate.x[0] if g <= 0.2 else UNMEASURED})
    assert colony.best.feasible and colony.best.value < -0.15


def test_a_frame_whose_words_have_made_its_numbers_text_is_read_whole():
    told = ["<0.1", Measured(2.0, 0.5), UNMEASURED, 0.3]
    first, second, third = (small(objectives={"mass": "minimize"}) for _ in range(3))
    first.tell(first.ask(4), [{"mass": mass, "lot": "007a"} for mass in told])
    frame = pd.read_csv(io.StringIO(pd.DataFrame(first.history).to_csv(index=False)))
    assert frame["mass"][3] == "0.3"
    second.add(frame)
    third.tell(third.ask(4), pd.DataFrame({"mass": ["<0.1", "2", "unmeasured", "0.3"], "lot": "7"}))
    for colony in second, third:
        assert np.array_equal(colony.history.output("mass"), [0.1, 2, np.nan, 0.3], equal_nan=True)
    assert second.history.error("mass")[1] == 0.5
    assert third.best.outputs["lot"] == "7"


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_huge_error_takes_the_weight_from_its_result(seed):
    colony = Colony([(0, 1)] * 2, budget=30, seed=seed)
    colony.add([[0.9, 0.1]], [Measured(-5, 1e6)])
    while not colony.done:
        batch = colony.ask(2)
        colony.tell(batch, np.square(batch.x - [0.3, 0.6]).sum(axis=1))
    assert colony.recommendation.x == pytest.approx([0.3, 0.6], abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_recommendation_believes_small_errors_on_a_rugged_landscape(seed):
    x = np.random.default_rng(seed).uniform(-4, 6, (30, 2))
    colony = Colony([(-4, 6)] * 2)
    colony.add(x, [Measured(v, 1e-6) for v in (x * x - 10 * np.cos(2 * np.pi * x)).sum(axis=1)])
    assert colony.recommendation.id == colony.best.id
    assert colony.recommendation.value == pytest.approx(colony.best.value, abs=1e-5)


@pytest.mark.parametrize("output", [lambda a: float(a >= 0.5), lambda a: min(2 * a, 1)])
def test_a_constraint_that_rests_on_its_limit_needs_little_margin(output):
    colony, a = Colony([(0, 1)], constraints=["passed >= 1"], noisy=True), np.linspace(0, 1, 21)
    colony.add(a[:, None], [{"value": each, "passed": output(each)} for each in a])
    assert colony.recommendation.x[0] in (a[10], a[11])


def test_a_constraint_s_errors_are_in_its_own_units():
    def recommended(unit):
        colony, a = Colony([(0, 1)], constraints=["g <= 0"]), np.linspace(0, 1, 41)
        g = unit * np.random.default_rng(0).normal(0.5 - a, 0.1)
        told = zip(a, g, strict=True)
        colony.add(a[:, None], [{"value": v, "g": Measured(c, 0.1 * unit)} for v, c in told])
        return colony.recommendation.id

    assert recommended(1e-6) == recommended(1) == recommended(1e6)


def test_a_lucky_count_of_zero_among_defects_is_not_recommended():
    colony, a = Colony([(0, 1)], constraints=["defects <= 0"], noisy=True), np.linspace(0, 1, 60)
    counts = np.random.default_rng(0).poisson(4 * (a - 0.4).clip(0))
    colony.add(a[:, None], [{"value": -v, "defects": d} for v, d in zip(a, counts, strict=True)])
    assert colony.recommendation.x[0] < 0.55 < 0.6 < colony.best.x[0]


def test_errors_in_a_few_rows_do_not_hide_the_only_peak():
    colony, a = Colony([(0, 1)], direction="maximize"), np.linspace(0, 1, 60)
    heights = (10 - 400 * (a - 0.5) ** 2).clip(0)
    colony.add(a[:, None], [Measured(height, 0.3) if height else 0.0 for height in heights])
    assert colony.predict([[0.5]]).value == pytest.approx([10], abs=0.5)


def test_a_rugged_run_without_noise_recommends_what_is_clearly_best():
    space, goal = {"x": Float(0, 10), "z": Float(0, 10)}, {"y": "maximize"}
    rows = [(6, 6, 15, 96), (8, 7, 61, 96), (7, 5, 84, 90), (8, 2, 46, 90), (1, 9, 42, 98)]
    rows += [(9, 2, 49, 85), (1, 10, 52, 97)]
    for errors in (0.5, 0, 0, 0, 0, 0, 0), (0.1,) * 7:
        colony = Colony(space, objectives=goal, constraints=["p >= 95"], seed=0)
        for (x, z, y, p), error in zip(rows, errors, strict=True):
            told = {"y": Measured(y, error) if error else y, "p": p}
            colony.add(
                [{"x": x, "z": z}], [told | ({"p": Measured(p, 0.1)} if all(errors) else {})]
            )
        assert colony.recommendation.id == 1
        assert colony.recommendation.value == pytest.approx(61, abs=2)
