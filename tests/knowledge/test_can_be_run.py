"""Fixed and shared values, pools, logical rules and digits, as a colony offers them."""

import numpy as np
import pandas as pd
import pytest
from colony_support import every_variant, refused, reloaded, roles, small, tell_all, unchanged

from abc_tell import Choice, Colony, Fidelity, Float, Int, Pool

CUBE = {name: Float(0, 1) for name in "abh"}
ROWS = [{"part": f"p{k}", "size": 1.5 * (k % 6), "alloy": "xyz"[k // 6]} for k in range(18)]
POOL = Pool(ROWS, label="part")


def tracking(a, b, h):
    return (a - h) ** 2 + (b - 1 + h) ** 2


def weight(size, alloy, part=None):
    return abs(size - 4) + "xyz".index(alloy)


def test_the_other_parameters_follow_a_dictated_one():
    colony = Colony(CUBE, budget=30, seed=0)
    for h in np.random.default_rng(0).random(30):
        assert tell_all(colony, colony.ask(1, fixed={"h": h}), tracking).params[0]["h"] == h
    assert colony.history.values[-10:].mean() < 0.05


def test_a_fit_follows_a_dictated_value():
    colony, misfits = Colony(CUBE, match={"y": [0, 0]}, budget=30, seed=0), []
    for h in np.random.default_rng(0).random(30):
        (candidate,) = colony.ask(1, fixed={"h": h})
        a, b, _ = candidate.x
        colony.tell(candidate, {"y": [a - h, b - 1 + h]})
        misfits.append(tracking(a, b, h))
    assert np.mean(misfits[20:]) < 1e-6


def test_a_front_follows_a_dictated_value_that_is_bad_for_all_objectives():
    colony = Colony(CUBE, objectives={"f": "minimize", "g": "minimize"}, budget=30, seed=0)
    for h in np.random.default_rng(0).random(30):
        (candidate,) = colony.ask(1, fixed={"h": h})
        a, b, _ = candidate.x
        common = (b - 0.1 - 0.8 * h) ** 2 + h
        colony.tell(candidate, {"f": a**2 + common, "g": (1 - a) ** 2 + common})
    _, b, h = colony.history.x[20:].T
    assert np.mean((b - 0.1 - 0.8 * h) ** 2) < 1e-3


@pytest.mark.parametrize("size", [7, 8, 9])
def test_each_of_the_first_batches_shares_another_value(size):
    colony = Colony(CUBE, budget=4 * size, seed=0)
    while not colony.done:
        batch = colony.ask(size, shared="h")
        colony.tell(batch, np.square(batch.x - [0.3, 0.6, 0.8]) @ [1, 1, 3])
    assert len(set(colony.history.x[:, 2])) == 4 and colony.best.value < 0.05


@every_variant
def test_fixed_and_shared_values_hold_within_the_rules(variant):
    space = CUBE | {"t": Float(20, 80, step=5), "k": Choice(["x", "y"])}
    colony = small(space, variant, rules=["a + b + h == 1"])
    for _ in range(3):
        batch = colony.ask(2, fixed={"h": 0.25}, shared=["k", "t"])
        assert len({(p["h"], p["k"], p["t"]) for p in batch.params}) == 1 and batch.x[0, 2] == 0.25
        colony.tell(batch, [1, 2])
        batch = colony.ask(3, fixed={"t": 43.2}, shared="a")
        colony.tell(batch, batch.x[:, 1])
        assert len(batch) == 3 and len(set(batch.x[:, 0])) == 1 and set(batch.x[:, 3]) == {43.2}
    assert colony.history.x[:, :3].sum(axis=1) == pytest.approx(1)
    assert colony.history.feasible.all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"fixed": {"h": 2}}, ["fixed: 'h'", "0 to 1"]),
        ({"fixed": {"h": None}}, ["fixed: 'h'"]),
        ({"fixed": {"hh": 0}}, ["'hh'", "mean 'h'"]),
        ({"fixed": {"a": 0.7, "b": 0.7}}, ["a + b <= 1"]),
        ({"fixed": {"k": "x", "n": 2}}, ["'n' does not exist"]),
        ({"fixed": ["h"]}, ["dict"]),
        ({"shared": {"h": 1}}, ["use fixed"]),
        ({"shared": ["q"]}, ["'q'"]),
        ({"fixed": {"h": 0}, "shared": ["h"]}, ["both"]),
    ],
)
def test_what_cannot_be_met_is_refused_before_anything_changes(arguments, words):
    space = CUBE | {"k": Choice(["x", "y"]), "n": Int(1, 3, when={"k": ["y"]})}
    colony = small(space, rules=["a + b <= 1"])
    tell_all(colony, colony.ask(8), lambda a, **others: a)
    with unchanged(colony), refused(*words):
        colony.ask(2, **arguments)


def test_enqueued_points_wait_for_a_free_batch():
    colony = small(CUBE)
    colony.enqueue([0.5] * 3)
    assert colony.ask(1, fixed={"h": 0}).x[0, 2] == 0
    assert colony.ask(1).x.tolist() == [[0.5] * 3]


@every_variant
def test_a_pool_gives_each_row_once_and_is_then_exhausted(variant):
    colony, rows = small(POOL, variant, budget=50), []
    while not colony.done:
        rows += tell_all(colony, colony.ask(5), weight).params
        colony = reloaded(colony)
    assert sorted(rows, key=ROWS.index) == ROWS
    assert (colony.stop_reason, colony.best.params, colony.pool) == ("exhausted", ROWS[3], POOL)


@pytest.mark.parametrize("variant", ["auto", "abc"])
def test_shared_values_leave_room_for_the_batch_until_the_pool_is_empty(variant):
    colony = small(POOL, variant)
    batches = [tell_all(colony, colony.ask(4, shared=["alloy"]), weight) for _ in range(7)]
    assert [len(batch) for batch in batches] == [4, 4, 4, 2, 2, 2, 0]
    assert all(len(set(batch.x[:, 2])) <= 1 for batch in batches)


def test_the_roomiest_shared_value_is_found_among_many():
    rows = [{"oven": min(k, 500), "size": k} for k in range(504)]
    assert small(Pool(rows)).ask(4, shared="oven").x[:, 0].tolist() == [500] * 4


@pytest.mark.parametrize("variant", ["auto", "abc"])
@pytest.mark.parametrize("shared", [["cure", "heat"], ["heat"]])
def test_a_batch_may_share_a_parameter_by_going_without(variant, shared):
    space = {"cure": Choice(["oven", "uv"]), "heat": Int(1, 2, when={"cure": "oven"})}
    colony = small(space | {"u": Int(1, 4)}, variant)
    batches = [tell_all(colony, colony.ask(2, fixed={"cure": "uv"}, shared="heat"), lambda **p: 0)]
    while not colony.done:
        batches.append(tell_all(colony, colony.ask(2, shared=shared), lambda **p: p["u"]))
    assert [len({p.get("heat") for p in batch.params}) for batch in batches] == [1] * 6


def test_a_rule_that_names_a_removed_choice_must_be_revised_with_it():
    colony = small(POOL, rules=["alloy != 'z' or size <= 3"])
    with unchanged(colony), refused("unknown choice 'z'", "unless you revise them too"):
        colony.revise(Pool(ROWS[:12], label="part"))
    colony.revise(Pool(ROWS[:12], label="part"), rules=[])
    assert len(colony.ask(20)) == 12


def test_a_term_too_small_for_the_digits_of_its_sum_is_warned_of():
    space = {"water": Float(50, 100, digits=3), "salt": Float(0, 50, digits=3)}
    with pytest.warns(UserWarning, match="'dye' is proposed only in steps of 0.1"):
        Colony(space | {"dye": Float(0, 0.05, digits=3)}, rules="water + salt + dye == 100")


@pytest.mark.parametrize("label", ["part", None])
def test_a_revision_adds_and_removes_rows(label):
    def pool(rows):
        frame = pd.DataFrame(rows)
        return Pool(frame if label else frame.drop(columns="part"), label=label)

    colony = small(pool(ROWS[:12]), "auto")
    tell_all(colony, colony.ask(20), weight)
    colony.revise(pool([*ROWS[:3], *ROWS[4:12], {"part": "new", "size": 9.0, "alloy": "z"}]))
    colony = reloaded(colony)
    assert (colony.best.params["size"], list(colony.history.outside).count(True)) == (3, 1)
    assert [params["size"] for params in colony.ask(5).params] == [9]
    colony.revise(pool(ROWS[:4]))
    assert colony.best.params["size"] == 4.5 and "pool" in colony.revisions[-1]["summary"]


def test_a_row_is_known_by_its_label_or_by_its_values():
    colony = small(POOL)
    colony.add([{"part": "p3"}, {"size": 1.5, "alloy": "y"}], [1, 2])
    assert [colony.history.params(at) for at in (0, 1)] == [ROWS[3], ROWS[7]]
    with unchanged(colony), refused("row of the pool"):
        colony.enqueue(ROWS[0] | {"size": 2})
    colony.add({"size": 2, "alloy": "y"}, 3, outside=True)
    assert reloaded(colony).history.outside.tolist() == [False, False, True]
    tell_all(colony, colony.ask(99), weight)
    assert colony.evaluations == 16
    assert colony.predict({"size": 6.5, "alloy": "y"}).value == pytest.approx(3.5, abs=0.7)


def test_a_box_can_become_a_pool():
    colony = small({"size": Float(0, 9), "alloy": Choice(["x", "y", "z"])})
    colony.add([{"size": 3, "alloy": "y"}, {"size": 3.7, "alloy": "y"}], [2, 1])
    colony.revise(POOL)
    assert reloaded(colony).best.params == ROWS[8]


@pytest.mark.parametrize("h", [Float(0.3, 0.3), Choice([0.3])])
def test_results_go_on_teaching_when_a_parameter_is_fixed(h):
    colony = Colony(
        CUBE | {"h": Float(0, 1) if isinstance(h, Float) else Choice([0.2, 0.25, 0.3])}, seed=0
    )
    x = np.random.default_rng(0).random((40, 3))
    x[:, 2] = x[:, 2] if isinstance(h, Float) else np.arange(40) % 2 * 0.05 + 0.2
    colony.add([dict(zip("abh", row.round(4), strict=True)) for row in x], tracking(*x.T))
    colony.revise(CUBE | {"h": h})
    colony, twin = reloaded(colony), colony
    batch = tell_all(colony, colony.ask(4), tracking)
    assert (twin.ask(4).x == batch.x).all() and {p["h"] for p in batch.params} == {0.3}
    assert roles(colony).count("start") <= 1 and colony.best.value < 0.02


@pytest.mark.parametrize("wider", [{"a": Float(0, 3)}, {"a": Float(-1, 1), "h": Float(0, 2)}])
def test_few_scouts_follow_a_wider_range(wider):
    colony = Colony(CUBE, seed=0, sources=24)
    colony.add(x := np.random.default_rng(0).random((24, 3)), tracking(*x.T))
    colony.revise(CUBE | wider)
    batch = tell_all(colony, colony.ask(6), tracking)
    assert 1 <= np.isin(batch.x[:, 1], x[:, 1]).sum() == roles(colony).count("scout") <= 3


def test_a_term_without_digits_takes_the_rest_of_a_finer_fixed_value():
    weighed, rule = {name: Float(0, 100, digits=3) for name in "abc"}, "a + b + c == 100"
    with refused("let a term without digits take the rest"):
        Colony(weighed, rules=rule).ask(1, fixed={"a": 0.25})
    colony = Colony(weighed | {"c": Float(0, 100)}, rules=rule, seed=0)
    a, b, c = colony.ask(4, fixed={"a": 0.25}).x.T
    assert a + b + c == pytest.approx(100) and [float(f"{v:.3g}") for v in b] == b.tolist()


def test_logical_rules_and_digits_hold_for_every_candidate():
    space = {name: Float(0, 1, digits=2) for name in "abcde"}
    space |= {"solver": Choice(["lbfgs", "saga"]), "penalty": Choice(["l1", "l2"])}
    rules = ["nonzero(a, b, c, d, e) <= 2", "not (solver == 'lbfgs' and penalty == 'l1')"]
    colony = small(space, rules=rules)
    for _ in range(5):
        x = tell_all(colony := reloaded(colony), colony.ask(8), lambda a, **others: -a).x
        assert (np.count_nonzero(x[:, :5], axis=1) <= 2).all() and x[:, 5:].any(axis=1).all()
        assert all(float(f"{value:.2g}") == value for value in x.flat)


@pytest.mark.parametrize("variant", ["auto", "abc"])
@pytest.mark.parametrize("rules", [[], ["a + b + c == 100"]])
@pytest.mark.parametrize("held", [{"fixed": {"a": 8}}, {"shared": ["a"]}])
def test_what_the_first_batch_holds_does_not_bind_the_rest_of_the_start(held, rules, variant):
    space = {name: Float(0, 100) for name in "abc"}
    colony = Colony(space, rules=rules, variant=variant, budget=60, seed=0)
    first, later = colony.ask(2, **held).x, colony.ask(4).x
    assert first[0, 0] == first[1, 0] and first[0, 1] != first[1, 1]
    assert len({first[0, 0], *later[:, 0]}) == 5


def test_what_a_batch_holds_does_not_bind_the_scouts_that_wait():
    two = {"mass": "minimize", "sag": "minimize"}
    colony = Colony(CUBE, objectives=two, model=False, sources=8, limit=1, seed=0)
    while "scout" not in roles(colony):
        colony.tell(colony.ask(1, fixed={"h": 0.5}), [(len(colony.history),) * 2])
    colony.tell(colony.ask(1), [(0, 0)])
    assert roles(colony)[-2:] == ["scout", "scout"]
    assert colony.history.x[-2, 2] == 0.5 != colony.history.x[-1, 2]


def test_a_start_at_a_fixed_level_has_no_point_twice():
    two = {"mass": "minimize", "sag": "minimize"}
    colony = Colony(CUBE | {"mesh": Fidelity([1, 10])}, objectives=two, noisy=True, seed=0)
    assert len(np.unique(colony.ask(12, fixed={"mesh": 10, "h": 0.5}).x, axis=0)) == 12


@pytest.mark.parametrize("fixed", [{"a": 100}, {"a": 70, "b": 30}])
def test_fixed_values_that_fill_a_sum_leave_one_point_with_exact_zeros(fixed):
    colony = Colony({name: Float(0, 100) for name in "abc"}, rules=["a + b + c == 100"], seed=0)
    assert [c.params for c in colony.ask(6, fixed=fixed)] == [dict.fromkeys("abc", 0) | fixed]


@pytest.mark.parametrize("seed", range(3))
def test_a_loaded_front_shares_the_same_value(seed):
    aims = {"y": "minimize", "z": "minimize"}
    colony = Colony(CUBE, objectives=aims, budget=15, seed=seed)
    batch = colony.ask(8)
    twin = reloaded(colony)
    for each in colony, twin:
        each.tell(batch.ids, [{"y": tracking(**p), "z": p["a"] + p["h"]} for p in batch.params])
    assert colony.ask(3, shared="a").params == twin.ask(3, shared="a").params


def test_a_pool_with_swapped_columns_is_not_the_saved_one(tmp_path):
    a, b = [1.0, 2.0, 3.0], [2.0, 3.0, 1.0]
    Colony(Pool({"a": a, "b": b})).save(tmp_path / "run.json")
    with pytest.raises(ValueError, match=r"columns \['a', 'b'\], in that order"):
        Colony.load(tmp_path / "run.json", space=Pool({"b": a, "a": b}))


@pytest.mark.parametrize("variant", ["auto", "abc"])
def test_starting_batches_try_both_shared_values(variant):
    for seed in range(10):
        colony = Colony(CUBE | {"oven": Choice([80, 120])}, variant=variant, noisy=True, seed=seed)
        first = colony.ask(3, shared="oven")
        colony.tell(first, [1, 2, 3])
        assert colony.ask(3, shared="oven").params[0]["oven"] != first.params[0]["oven"]
