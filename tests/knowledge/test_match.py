"""Outputs that should equal measurements, and arrays as outputs."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from colony_support import refused, reloaded, small, tell_all, unchanged

from abc_tell import UNMEASURED, VARIANTS, Colony, Float, Measured

SPACE = {"a": Float(0, 2), "b": Float(0, 2)}
T = np.linspace(0, 1, 100)
LINE = 0.5 * T + 1


def line(a, b):
    return {"y": a * T + b, "peak": a + b}


def fitting(variant="abc", **settings):
    return small(SPACE, variant, **{"match": {"y": Measured(LINE, 0.1)}} | settings)


@pytest.mark.parametrize(
    ("target", "told", "misfit"),
    [
        (Measured([1, 2], [0.5, 2]), [2, 4], 4 + 1),
        ([3, -3], [3, 3], 4),
        ([0, 0], [1, 2], 5),
        ([2, np.nan], [3, np.nan], 0.25),
        (50, 45, 0.01),
        (Measured(340, 2), 338, 1),
        ([[1, 1], [1, 1]], np.eye(2), 2),
    ],
)
def test_the_misfit_is_the_sum_of_squares_over_the_errors(target, told, misfit):
    colony = fitting(match={"y": target})
    colony.tell(colony.ask(1)[0], {"y": told})
    assert reloaded(colony).best.value == pytest.approx(misfit)


@pytest.mark.parametrize("variant", [name for name in VARIANTS if name != "auto"])
def test_a_published_colony_minimizes_the_misfit_as_any_number(variant):
    colony, plain = fitting(variant), small(SPACE, variant)
    for _ in range(4):
        batch = tell_all(colony, colony.ask(5), line)
        assert (plain.ask(5).x == batch.x).all()
        plain.tell(batch.ids, colony.history.values[-5:])


@pytest.mark.parametrize("curve", [T[:99], np.ones(101), 1.0, np.ones((10, 10)), "<1"])
def test_a_curve_of_the_wrong_length_changes_nothing(curve):
    colony = fitting()
    tell_all(colony, colony.ask(1), line)
    batch = colony.ask(2)
    with unchanged(colony):
        with refused("id 2", "'y'"):
            colony.tell(batch, [{"y": LINE}, {"y": curve}])
        with refused("'y'"):
            colony.correct(0, {"y": curve})
        with refused("'y'"):
            colony.add({"a": 1, "b": 1}, {"y": curve})


def test_a_curve_can_fail_or_be_missing():
    colony = fitting()
    told = [None, {"y": np.where(T < 1, T, np.nan)}, {"y": UNMEASURED}, {"y": LINE}]
    colony.tell(colony.ask(4), told)
    assert colony.history.failed.tolist() == [True, True, False, False]
    assert colony.history[1]["reason"] == "y was not finite at position 99"
    assert (colony.best.id, colony.best.value) == (3, 0)


def test_the_colony_keeps_its_own_copy_of_a_curve():
    colony, buffer = fitting(), LINE.copy()
    colony.tell(colony.ask(1)[0], {"y": buffer})
    buffer[:] = 0
    with refused("read-only"):
        colony.best.outputs["y"][0] = 0
    assert (colony.history.curves("y") == LINE).all()
    with refused("the array 'y'"):
        colony.predict([1, 1], "y")


def test_curves_survive_files_pickles_tables_and_corrections():
    colony = fitting("auto")
    for _ in range(7):
        tell_all(colony, colony.ask(1), line)
    colony.correct(2, {"y": LINE})
    copies = reloaded(colony), pickle.loads(pickle.dumps(colony))
    following = colony.ask(1).x
    for copy in copies:
        assert copy.history == colony.history and copy.best.id == 2
        assert (copy.ask(1).x == following).all()
    other = fitting()
    other.add(pd.DataFrame(colony.history))
    assert (other.history.values == colony.history.values).all()


def test_new_measurements_need_no_new_simulation():
    colony = fitting()
    batch = tell_all(colony, colony.ask(6), line)
    colony.revise(match=line(**batch.params[4]))
    assert (colony.best.id, colony.best.value, colony.evaluations) == (4, 0, 6)
    assert "match changed" in reloaded(colony).revisions[-1]["summary"]
    with unchanged(colony), refused("id 0", "50 numbers"):
        colony.revise(match={"y": LINE[::2]})
    colony.revise(match={}, objectives={"peak": "maximize"})
    assert colony.best.value == batch.x.sum(axis=1).max()


def test_a_match_stands_beside_objectives_and_constraints():
    colony = fitting("auto", objectives={"peak": "minimize"}, constraints=["misfit <= 5000"])
    colony.add([[0.5, 1], [0.1, 1], [0, 0]], [line(0.5, 1), line(0.1, 1), line(0, 0)])
    assert [point.id for point in colony.front] == [1, 0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"match": {"y": np.zeros(1_000_001)}}, "at most 1,000,000"),
        ({"match": {"y": range(10**12)}}, "at most 1,000,000"),
        ({"match": {"y": np.zeros(200_000)}, "budget": 501}, "100,000,000"),
        ({"match": {"a": 1}}, "the parameter 'a'"),
        ({"match": {"y": [np.nan]}}, "finite"),
        ({"match": {"y": Measured(1, 0)}}, "above 0"),
        ({"match": [1]}, "dict"),
        ({"constraints": ["y <= 1"]}, "the array 'y'"),
    ],
)
def test_a_bad_or_too_large_match_is_refused(settings, words):
    with refused(words):
        fitting(**settings)


def long_run(path):
    colony = fitting(match={"y": np.ones(50_000)})
    for _ in range(4):
        tell_all(colony, colony.ask(1), lambda a, b: {"y": np.full(50_000, a)})
        colony.save(path)
    return colony


def test_a_save_appends_only_the_new_curves(tmp_path):
    long_run(path := tmp_path / "run.json")
    colony, before, inode = Colony.load(path), path.read_bytes(), path.stat().st_ino
    colony.tell(colony.ask(1)[0], {"y": np.arange(50_000.0)})
    colony.save(path)
    after = path.read_bytes()
    assert path.stat().st_ino == inode and before[300:-4] in after
    assert len(after) - len(before) < 1.1 * 50_000 * 8 * 4 / 3
    assert Colony.load(path).history == colony.history
    assert json.loads(after)["format"] == 3


def test_an_append_that_is_cut_off_leaves_the_old_state(tmp_path):
    colony = long_run(path := tmp_path / "run.json")
    before = path.read_bytes()
    colony.tell(colony.ask(1)[0], {"y": np.arange(50_000.0)})
    colony.save(path)
    after, head = path.read_bytes(), before.index(b"\n")
    for end in len(before) + 1000, len(after):
        path.write_bytes(before[:head] + after[head:end])
        (old := Colony.load(path)).save(path)
        assert Colony.load(path).history == old.history == colony.history[:4]
    for damaged in after[:-1000], after.replace(b"AAAAAAAA8D8", b"AAAAAAAA8D4", 1):
        path.write_bytes(damaged)
        with refused("run.json is damaged"):
            Colony.load(path)


def test_a_log_that_another_has_replaced_is_written_anew(tmp_path):
    colony = long_run(path := tmp_path / "run.json")
    fitting().save(other := tmp_path / "other.json")
    shutil.copyfile(other, path)
    colony.save(path)
    assert Colony.load(path).history == colony.history


def test_a_revision_reads_stored_words_as_if_they_were_told_now():
    def run():
        colony = Colony({"a": Float(0, 1)}, objectives={"y": "minimize"}, seed=0)
        peaks = "not measured", "5 ± 0.1", "failed", [4.0]
        colony.tell(colony.ask(4), [{"y": 1, "peak": peak} for peak in peaks])
        return colony

    colony = run()
    colony.revise(match={"peak": Measured(3, 1)})
    assert [row["misfit"] for row in colony.history] == [None, 4, None, 1]
    assert colony.history.failed.tolist() == [False, False, True, False]
    colony = run()
    colony.discard(3)
    colony.revise(colony.space | {"peak": Float(0, 9)}, defaults={"peak": 2})
    assert [row["peak"] for row in colony.history] == [2, 5, 2]
