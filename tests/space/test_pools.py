"""Spaces whose only points are the rows of a table."""

import pickle

import numpy as np
import pandas as pd
import pytest
from colony_support import every_variant, refused, run, small, step, unchanged

from abc_tell import Choice, Colony, Float, Int, PassedOverWarning, Pool
from abc_tell._space import Space

ROWS = [{"part": f"p{i}", "d": i % 4 + 0.1, "alloy": "abc"[i % 3], "n": i // 4} for i in range(12)]
PARTS = Pool(ROWS, label="part")
BARE = Pool(pd.DataFrame(ROWS).drop(columns="part"))


def tried(colony, name="part"):
    return [colony.history.params(at)[name] for at in range(len(colony.history))]


def test_a_frame_a_list_and_columns_give_one_pool():
    frame = pd.DataFrame(ROWS)
    tables = (
        frame,
        frame.set_index("part"),
        frame.convert_dtypes(),
        frame.to_dict("list"),
        iter(ROWS),
    )
    assert [Pool(table, label="part") for table in tables] == [PARTS] * 5
    assert repr(PARTS.rows) == repr(ROWS)
    assert dict(BARE) == {"d": Float(0.1, 3.1), "alloy": Choice([*"abc"]), "n": Int(0, 2)}


def test_a_column_of_decades_is_modelled_by_its_logarithm_and_handed_out_as_it_is():
    ohms = [4.7, 10.0, 47.0, 330.0, 1e3, 2.2e4]
    pool = Pool({"R": ohms, "linear": [1, 200, 400, 600, 800, 1000]})
    assert (pool["R"].log, pool["linear"].log) == (True, False)
    assert sorted(tried(run(small(pool)), "R")) == ohms


@every_variant
def test_each_row_comes_once_and_then_the_run_is_exhausted(variant):
    twin = ROWS[0] | {"part": "twin"}
    colony = run(small(Pool([*ROWS, twin], label="part"), variant, budget=50), 5)
    assert sorted(tried(colony)) == sorted([*PARTS.columns["part"], "twin"])
    assert colony.stop_reason == "exhausted"
    assert all(colony.history.params(at) in [*ROWS, twin] for at in range(13))


def test_a_noisy_run_may_repeat_rows():
    colony = run(small(Pool(ROWS[:3], label="part"), noisy=True, budget=12))
    assert (len(colony.history), set(tried(colony))) == (12, {"p0", "p1", "p2"})


@pytest.mark.parametrize(
    ("table", "label", "words"),
    [
        ([{"a": 1}, {"a": 2}, {"a": 1.0}], None, ["rows 1 and 3", "noisy=True"]),
        ([*ROWS, ROWS[2] | {"d": 9}], "part", ["rows 3 and 13", "'p2'"]),
        ([{"a": 1, "b": 2}, {"a": 2}], None, ["row 2", "no value for 'b'"]),
        (pd.DataFrame({"a": [1, np.nan]}), None, ["row 2", "no value for 'a'"]),
        (pd.DataFrame({"a": ["x", None]}, dtype="string"), None, ["row 2", "no value"]),
        ({"a": ["x", " "]}, None, ["row 2", "no value"]),
        ({"a": [1, 2, "n/a"]}, None, ["'n/a' in row 3"]),
        ({"a": [1, np.inf]}, None, ["inf in row 2"]),
        ({"a": [1, 2], "b": [1]}, None, ["one length"]),
        (pd.DataFrame(np.eye(2)), None, ["names as text"]),
        (ROWS, "prat", ["Did you mean 'part'"]),
        ({"a": ["x", "y"]}, "a", ["use a Choice"]),
        ([], None, ["empty table"]),
        ("parts.csv", None, ["a data frame, a list of dicts"]),
        ({"a": range(10**12)}, None, ["at most 1,000,000 rows"]),
        ({f"c{at}": range(10**6) for at in range(26)}, None, ["25,000,000 cells"]),
    ],
)
def test_an_unclear_or_huge_table_is_refused(table, label, words):
    with refused(*words):
        Pool(table, label=label)


@pytest.mark.parametrize("table", [ROWS, pd.DataFrame(ROWS)], ids=["list", "frame"])
def test_a_bare_table_is_no_space(table):
    with refused("pass Pool(table)"):
        Colony(table)


def test_rules_choose_rows_and_a_rounded_sum_is_no_breach():
    pool = Pool({"a": [33.33, 50, 20, 60.2], "b": [66.66, 50, 70, 39.8]})
    colony = run(small(pool, rules=["a + b == 100", "a <= 60"]))
    assert sorted(tried(colony, "a")) == [33.33, 50]
    with refused("no row of the pool obeys"):
        Colony(pool, rules="a > 99")


@pytest.mark.parametrize("variant", ["auto", "abc"])
def test_revise_adds_and_removes_rows(variant, tmp_path):
    colony = run(small(Pool(ROWS[:6], label="part"), variant), 3, lambda x: x[:, 0])
    assert colony.best.params == ROWS[0]
    colony.revise(Pool(ROWS[:0:-1], label="part"))
    assert colony.best.params == ROWS[1]
    colony.save(tmp_path / "run.json")
    colony = run(Colony.load(tmp_path / "run.json"), 3)
    assert sorted(tried(colony)) == sorted(PARTS.columns["part"])


@pytest.mark.parametrize(
    ("pool", "given"),
    [
        (PARTS, {"part": "p5"}),
        (PARTS, {"d": 1.1, "alloy": "c", "n": 1}),
        (PARTS, ROWS[5] | {"d": 1.104}),
        (BARE, {"d": np.float32(1.1), "alloy": "c", "n": 1}),
    ],
    ids=["label", "values", "weighed", "float32"],
)
def test_a_row_that_ran_counts_and_does_not_come_again(pool, given):
    colony = small(pool)
    colony.add(given, -1)
    assert len(run(colony).history) == 12
    assert colony.best.value == -1


def test_a_result_that_differs_from_its_row_is_passed_over():
    colony = small(PARTS)
    with pytest.warns(PassedOverWarning, match="whose row with part = 'p5' has d = 1.1"):
        colony.add(ROWS[5] | {"d": 2.0}, -1)
    assert colony.best is None


def test_fixed_values_choose_among_the_rows():
    colony = small(PARTS)
    assert sorted(c.params["part"] for c in colony.ask(9, fixed={"n": 0})) == [
        "p0",
        "p1",
        "p2",
        "p3",
    ]
    with unchanged(colony), refused("no row of the pool has d = 0.7"):
        colony.ask(1, fixed={"d": 0.7})


def test_the_nearest_rows_are_those_of_a_plain_search():
    rng = np.random.default_rng(0)
    space = Space(Pool({"a": rng.random(500), "b": 50 * rng.random(500), "c": [*"xy"] * 250}))
    listed = space.listed(0)[0]
    for point in space.low + space.width * rng.uniform(0.01, 0.99, (10, 3)):
        squares = (((listed - point) / space.width)[:, :2] ** 2).sum(axis=1)
        order = (squares + (listed[:, 2] != round(point[2]))).argsort()
        assert space.around(point, 7).tolist() == order[:7].tolist()
        assert space.snap(point[None])[0].tolist() == [listed[order[0]].tolist()]


@pytest.mark.parametrize("pool", [PARTS, BARE], ids=["labelled", "bare"])
def test_a_saved_pool_resumes_exactly(pool, tmp_path):
    colony, path = small(pool), tmp_path / "run.json"
    step(colony, 6)
    colony.save(path)
    copies = Colony.load(path), Colony.load(path, space=pool), pickle.loads(pickle.dumps(colony))
    following = colony.ask(4).x.tolist()
    assert [(copy.pool, copy.ask(4).x.tolist()) for copy in copies] == [(pool, following)] * 3
    with refused("the rows of its pool differ"):
        Colony.load(path, space=Pool(pool.rows[:-1], label=pool.label))
