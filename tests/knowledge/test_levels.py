"""Cheap levels: the budget counts cost, and only the last level is the real thing."""

import math

import numpy as np
import pytest
from colony_support import every_variant, refused, reloaded, small, tell_all, unchanged

from abc_tell import UNMEASURED, Colony, Fidelity, Float

BOX = {"a": Float(0, 1), "b": Float(0, 1)}
SPACE = BOX | {"mesh": Fidelity([8, 32, 128], cost=[1, 3, 9])}
COST = {8: 1 / 9, 32: 1 / 3, 128: 1}


def flattering(a, b, mesh):
    return (a - 0.3) ** 2 + (b - 0.6) ** 2 - 100 / mesh


def cost(batch):
    return sum(COST[params["mesh"]] for params in batch.params)


def at(mesh, a=0.5):
    return {"a": a, "b": 0.5, "mesh": mesh}


@pytest.mark.parametrize("objectives", [None, {"value": "minimize", "size": "minimize"}])
def test_the_budget_counts_open_candidates_and_is_never_passed(objectives):
    colony = Colony(SPACE, objectives=objectives, budget=4, seed=0)
    while not colony.done:
        colony.ask(4)
        assert colony.spent + cost(colony.pending) <= 4 + 1e-8
        tell_all(colony, colony.pending[:3], lambda **p: {"value": flattering(**p), "size": p["a"]})
    assert 3 < colony.spent <= 4 < colony.evaluations
    assert (colony.stop_reason, len(colony.ask(1))) == ("budget", 0)
    assert {point.params["mesh"] for point in [*colony.front, colony.recommendation]} == {128}
    assert sum(colony.spending.values()) == pytest.approx(colony.spent)
    assert reloaded(colony).spending == colony.spending


@every_variant
def test_a_published_colony_uses_only_the_last_level(variant):
    colony = small(SPACE, variant, budget=12, **{"model": False} if variant == "auto" else {})
    while not colony.done:
        tell_all(colony, colony.ask(5), flattering)
    assert colony.spending == {"mesh = 8": 0, "mesh = 32": 0, "mesh = 128": 12}


@pytest.mark.parametrize("noisy", [False, True])
def test_a_cheap_result_is_never_the_best(noisy):
    colony = small(SPACE, "auto", noisy=noisy, target=0)
    colony.add([at(8, a / 9) for a in range(9)], range(-9, 0))
    assert (colony.best, colony.recommendation, colony.front) == (None, None, [])
    assert (colony.done, colony.spent) == (False, 0)
    colony.add(at(128), 5)
    assert reloaded(colony).recommendation.id == 9


@pytest.mark.parametrize("objectives", [None, {"value": "minimize", "size": "minimize"}])
def test_cheap_results_use_up_no_patience(objectives):
    colony = small(SPACE, "auto", objectives=objectives, patience=2, model=False)
    for turn, mesh in enumerate([8, 8, 8, 128, 32, 128, 8, 8, 128]):
        assert not colony.done
        colony.tell(colony.ask(1, fixed={"mesh": mesh}), {"value": turn, "size": turn})
    assert colony.stop_reason == "patience"


def test_changes_keep_the_account():
    colony = small(SPACE, "auto", budget=3, noisy=True)
    colony.enqueue([at(8), at(32), {"a": 0.1, "b": 0.1}])
    tell_all(colony, colony.ask(3), flattering)
    colony.correct(0, 7.0)
    assert colony.spent == pytest.approx(13 / 9)
    repeats = colony.repeat(1, 4)
    with unchanged(colony):
        with refused("budget", "at least 4"):
            colony.repeat(1)
        with refused("budget", "at least 4"):
            colony.amend(repeats[0], at(128))
        with refused("budget", "at least 3"):
            colony.budget = 2
    colony.cancel(repeats)
    colony.discard(1)
    colony.revise(BOX | {"mesh": Fidelity([8, 128, 512], cost=[1, 10, 100])})
    assert (colony.spending, colony.best) == (
        {"mesh = 8": 0.01, "mesh = 128": 0.1, "mesh = 512": 0},
        None,
    )
    assert colony.spent == 0.11


def test_a_run_can_gain_levels_but_not_lose_them_while_it_has_cheap_results():
    colony = small(BOX, "auto")
    colony.tell(colony.ask(2), [1, 2])
    colony.revise(SPACE, defaults={"mesh": 128})
    colony.tell(colony.ask(1, fixed={"mesh": 8}), 0)
    assert (colony.best.id, colony.spent) == (0, pytest.approx(19 / 9))
    with unchanged(colony), refused("'mesh'", "[2]"):
        colony.revise(BOX)
    colony.discard(2)
    colony.revise(BOX)


def climbed(real):
    colony = Colony(SPACE, seed=0)
    points = [at(mesh, k / 12) for mesh, n in ((8, 12), (32, 11), (128, real)) for k in range(n)]
    colony.add(points, [flattering(**point) for point in points])
    return colony


def test_a_cheap_row_of_a_history_does_not_pass_for_real_in_a_run_without_levels():
    rows, plain, same = list(climbed(2).history), Colony(BOX, seed=0), Colony(SPACE, seed=0)
    assert [row["reason"] for row in rows[-3:]] == ["it ran at a cheap level of mesh", None, None]
    with unchanged(plain), refused("a cheap level of 'mesh', which this run lacks"):
        plain.add(rows)
    plain.add(rows[-2:])
    same.add(rows)
    assert plain.best.value == same.best.value and same.history.reasons == {}


def test_a_cheap_row_says_so_beside_its_other_reason():
    goal = {"objectives": {"y": "minimize"}, "constraints": ["z <= 1"]}
    old, same = Colony(SPACE, **goal), Colony(SPACE, **goal)
    old.add([at(8), at(128)], [{"y": -5, "z": UNMEASURED}, {"y": 0, "z": 0}])
    assert old.history[0]["reason"] == "it has no z; it ran at a cheap level of mesh"
    with refused("a cheap level of 'mesh'"):
        Colony(BOX, **goal).add(list(old.history))
    same.add(list(old.history))
    assert same.history.told(0) == old.history.told(0)


@pytest.mark.parametrize(("real", "taken"), [(2, 11), (10, 10)])
def test_a_history_with_levels_teaches_one_of_them_as_its_run_does(real, taken):
    old = climbed(real)
    learnt = [Colony(BOX, seed=0).learn_from(run) for run in (old, list(old.history))]
    assert learnt[0] == learnt[1] and learnt[0].results == taken


def test_with_a_constraint_two_checks_follow_the_starts():
    colony = Colony(SPACE, constraints=["g >= 1"], budget=15, seed=0)
    for _ in range(8):
        tell_all(colony, colony.ask(1), lambda a, b, mesh: {"value": a * a + b * b, "g": a + b})
    assert colony.history.cheap.tolist() == [True] * 5 + [False, False, True]


def test_a_result_must_say_its_level():
    with refused("value for 'mesh'"):
        small(SPACE).add({"a": 0.5, "b": 0.5}, 1)


def test_agreement_and_predictions_tell_the_levels_apart():
    colony = small(SPACE, "auto")
    assert all(map(math.isnan, colony.agreement().values()))
    for mesh, slope in (8, -1), (32, 10), (128, 1):
        x = np.random.default_rng(mesh).random((14, 2))
        colony.add([at(mesh, a) | {"b": b} for a, b in x], mesh + slope * x.sum(axis=1))
    assert colony.agreement() == pytest.approx({"mesh = 8": -1, "mesh = 32": 1}, abs=0.1)
    assert colony.predict([{"a": 0.5, "b": 0.5}, at(8)]).value == pytest.approx([129, 7], abs=0.1)


def test_a_refused_prediction_names_the_level_that_lacks_results():
    colony = Colony({"x": Float(0, 1), "mesh": Fidelity([8, 32])}, seed=0)
    x = np.linspace(0, 1, 12).tolist()
    colony.add([{"x": one, "mesh": 8} for one in x], x)
    assert colony.predict({"x": 0.5, "mesh": 8}).value == pytest.approx([0.5], abs=0.02)
    with pytest.raises(ValueError, match=r"got 0\. Only the results with mesh = 32 count"):
        colony.predict({"x": 0.5})


def test_the_last_level_goes_where_only_the_cheap_one_fails():
    space = {"x": Float(0, 1), "y": Float(0, 1), "mesh": Fidelity([1, 4])}
    colony = Colony(space, budget=15, seed=0)
    while not colony.done:
        x, y, mesh = (candidate := colony.ask(1)[0]).params.values()
        colony.tell(candidate, None if mesh == 1 and x > 0.5 else (x - 0.7) ** 2 + y**2)
    assert colony.best.params["x"] == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize("broken", [1, 3])
def test_a_level_that_only_fails_is_given_up_after_four(broken):
    space = {name: Float(0, 1) for name in "abcd"} | {"mesh": Fidelity([1, 3, 9])}
    colony = Colony(space, budget=12, seed=0)
    while not colony.done:
        *x, mesh = (candidate := colony.ask(1)[0]).params.values()
        colony.tell(candidate, None if mesh == broken else np.sum(np.square(x)))
    assert colony.history.failed.sum() == 4


def test_a_retry_at_a_level_that_is_gone_needs_room_in_the_budget():
    colony = Colony({"a": Float(0, 1), "mesh": Fidelity([1, 2, 4])}, budget=1, seed=0)
    colony.tell(colony.ask(1, fixed={"mesh": 1}), [None])
    colony.revise({"a": Float(0, 1), "mesh": Fidelity([2, 4])})
    colony.ask(1, fixed={"mesh": 4})
    with pytest.raises(ValueError, match="at least 2 to retry results that ran at a level"):
        colony.retry(0)
    colony.cancel(1)
    colony.retry(0)
    assert colony.pending.ids.tolist() == [0]


def test_the_repr_tells_what_is_spent_and_an_infeasible_best():
    colony = Colony({"x": Float(0, 1), "mesh": Fidelity([1, 4])}, budget=9, seed=0)
    for mesh in 1, 4:
        colony.tell(colony.ask(1, fixed={"mesh": mesh}), [2.0], constraints=[[1.0]])
    assert repr(colony).endswith("2 told, 0 open, spent 1.25 of budget 9, best 2.0 (infeasible)>")


def test_the_plain_swarm_shrinks_by_cost_and_not_by_results():
    colony = Colony({"a": Float(0, 1), "m": Fidelity([1, 10])}, budget=40, model=False, seed=0)
    while not colony.done:
        batch = colony.ask(1, fixed={"m": 1} if 12 <= colony.spent < 39 else None)
        colony.tell(batch, batch.x[:, 0])
    assert colony.evaluations > 200


def test_a_large_offset_costs_a_cheap_level_little_of_its_gain():
    def bowl(a, b, c, mesh):
        return (
            (a - 1) ** 2 + 3 * (b + 2) ** 2 + c * c + 2 * (1 - math.cos(a - 1)) + 1e3 * (mesh < 9)
        )

    found = []
    for seed in range(3):
        space = dict.fromkeys("abc", Float(-5, 5)) | {"mesh": Fidelity([1, 9])}
        colony = Colony(space, budget=15, seed=seed)
        while not colony.done:
            tell_all(colony, colony.ask(1), bowl)
        found.append(colony.best.value)
    assert np.median(found) < 1e-5
