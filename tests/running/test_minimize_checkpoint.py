"""Checkpoints of minimize: what is saved, what is resumed and what is refused."""

import errno
import itertools
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from filelock import FileLock, Timeout
from minimize_support import ABC, BOX, sphere, start

from abc_tell import VARIANTS, Choice, Colony, Float, minimize
from abc_tell._cli import main
from abc_tell._running.loop import checkpoint as _checkpoint

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


def run(path, f=sphere, space=BOX, **changes):
    return minimize(f, space, **{"budget": 12, "checkpoint": path} | ABC | changes)


def never(x):
    pytest.fail("f was called")


def test_each_result_is_saved_before_the_next_evaluation(path):
    counts = []
    run(path, lambda x: counts.append(Colony.load(path).evaluations) or 1.0)
    assert counts == list(range(12))
    assert Colony.load(path).done


@pytest.mark.parametrize(
    "mode", [{}, {"batch_size": 5}, {"vectorized": True}, {"variant": "auto"}], ids=str
)
@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit])
def test_a_resumed_run_equals_an_unbroken_one(path, mode, stop):
    calls = itertools.count()

    def f(x):
        if next(calls) == 2:
            raise stop
        return (x**2).sum(axis=-1)

    with pytest.raises(stop) if stop is SystemExit else pytest.warns(match="Interrupted"):
        run(path, f, budget=18, **mode)
    assert 0 < Colony.load(path).evaluations < 18
    assert len(Colony.load(path).pending)
    resumed = run(path, f, budget=18, **mode)
    assert resumed.colony.history == run(None, f, budget=18, **mode).colony.history


def test_open_candidates_go_out_first_in_parallel_too(path):
    colony, seen = Colony(BOX, budget=12, **ABC), []
    batch = colony.ask(3)
    colony.save(path)
    with ThreadPoolExecutor(1) as executor:
        result = run(path, lambda x: seen.append(x.tolist()) or 1.0, executor=executor, workers=2)
    assert seen[:3] == batch.x.tolist()
    assert sorted(result.colony.history.ids) == list(range(12))


def test_a_finished_run_costs_nothing_and_a_raised_budget_continues(path):
    first = run(path, space=iter(BOX))
    again = run(path, never, space=iter(BOX))
    assert (again.fun, again.nfev, again.success) == (first.fun, 12, True)
    more = run(path, budget=20)
    assert more.colony.history[:12] == list(first.colony.history)
    assert more.nfev == Colony.load(path).evaluations == Colony.load(path).budget == 20


def test_the_stops_follow_the_call_and_omitted_settings_the_file(path):
    assert run(path, target=1e9).nfev == 1
    result = minimize(sphere, BOX, budget=12, checkpoint=path)
    assert (result.nfev, result.colony.variant) == (12, "abc")


def test_a_lowered_budget_gives_up_open_candidates(path):
    colony = Colony(BOX, budget=12, **ABC)
    colony.ask(5)
    colony.save(path)
    assert run(path, budget=3).colony.history.ids.tolist() == [0, 1, 2]


def test_a_finished_run_of_failures_still_shows_the_cause(path):
    for f in (lambda x: 1 / 0), never:
        with pytest.warns(match="Every evaluation failed, the last with: ZeroDivisionError"):
            assert not run(path, f, budget=3).success


def test_an_objective_with_other_constraints_is_refused_at_its_first_answer(path):
    run(path, budget=3)
    with pytest.raises(ValueError, match=r"got \(1.5, \[0\]\).*earlier results had 0"):
        run(path, lambda x: (1.5, [0]))
    assert "(1.5, [0])" in Colony.load(path).history[3]["reason"]
    assert Colony.load(path).evaluations == 4


def test_objects_as_choices_and_an_own_recipe_resume(path):
    space, recipe = {"g": Choice([min, max, sum])}, replace(VARIANTS["abc"], name="mine")
    for budget in 1, 3:
        result = run(path, lambda p: p["g"]([1, 2]), space, budget=budget, variant=recipe)
    assert result.params == {"g": min}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"space": [(-5, 5), (-5, 6)]}, "high of 'x1' was 5.0, got 6.0"),
        ({"space": [(-5, 5)] * 3}, "'x2' is new"),
        ({"variant": "mabc"}, "variant must be the saved 'abc'"),
        ({"direction": "maximize"}, "direction must be the saved 'minimize', got 'maximize'"),
        ({"noisy": True}, "noisy must be the saved False, got True"),
        ({"sources": 6}, "sources must be the saved 5, got 6"),
        ({"budget": 2}, "budget must be at least the 3 evaluations in it, got 2"),
    ],
)
def test_a_changed_run_is_refused_and_the_file_untouched(path, change, named):
    run(path, budget=3)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"run.json.*{named}"):
        run(path, never, **change)
    assert path.read_bytes() == before
    assert run(path, budget=4).nfev == 4  # the lock is free again


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: "{}",
        lambda text: text.replace('"format": ', '"format": 9'),
        lambda text: text.replace('"budget":3', '"budget":4'),
    ],
    ids=["cut short", "empty", "other JSON", "newer format", "edited"],
)
def test_a_bad_file_is_named_and_never_replaced(path, damage):
    run(path, budget=3)
    path.write_text(bad := damage(path.read_text()))
    with pytest.raises(ValueError, match=r"run\.json"):
        run(path, never)
    assert path.read_text() == bad


def test_a_path_that_cannot_be_written_fails_before_any_evaluation(path, monkeypatch):
    with pytest.raises(FileNotFoundError, match="checkpoint must be in a folder that exists"):
        run(path / "run.json", never)
    with pytest.raises(ValueError, match="checkpoint must be a file"):
        run(path.parent, never)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*run\.json"):
        run(path, never)


def full_disk(_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("cleared", [False, True])
def test_a_full_disk_loses_no_result(path, monkeypatch, cleared):
    calls = itertools.count()

    def f(x):
        if (call := next(calls)) == 4:
            monkeypatch.setattr(os, "fsync", full_disk)
        elif call == 8 and cleared:
            monkeypatch.undo()
        return sphere(x)

    with pytest.warns(UserWarning, match="No space left") as caught:
        result = run(path, f)
    assert [warning.filename for warning in caught] == [__file__] * (1 if cleared else 2)
    assert len(result.colony.history) == 12
    assert Colony.load(path).evaluations == (12 if cleared else 4)
    assert ("checkpoint is out of date" in result.message) != cleared


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_during_a_save_leaves_the_old_state_and_frees_the_lock(path):
    code = """
def f(x):
    if ticket(".") == 6:
        os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
    return sphere(x)
minimize(f, BOX, budget=12, checkpoint="run.json", **ABC)
"""
    with start(path.parent, code) as process:
        assert process.wait() == -signal.SIGKILL
    assert Colony.load(path).evaluations == 5
    assert run(path).colony.history == run(None).colony.history


def test_the_lock_is_that_of_the_command_line(path, monkeypatch):
    (link := path.with_name("link.json")).symlink_to(path)
    lock = FileLock(f"{path}.lock", timeout=0)

    def f(x):
        with pytest.raises(Timeout):
            lock.acquire()
        return 1.0

    assert run(link, f, budget=1).success
    monkeypatch.setattr(sys.modules["abc_tell._running.minimize"], "_LOCK_SECONDS", 0)
    with lock, pytest.raises(TimeoutError, match=r"run\.json, which another run has locked"):
        run(link, never)


def test_the_command_line_and_minimize_share_a_run(path):
    values = iter([1.0])
    with pytest.raises(SystemExit):
        run(path, lambda x: next(values, None) or sys.exit())
    assert main(["tell", str(path), "--id", "1", "--value", "0"]) == 0
    assert run(path).fun == 0


def test_the_objective_may_change_the_directory(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    (elsewhere := path.with_name("elsewhere")).mkdir()
    run("run.json", lambda x: os.chdir(elsewhere) or 1.0)
    assert Colony.load(path).evaluations == 12
    assert not list(elsewhere.iterdir())


def test_a_large_run_rests_between_saves_and_ends_with_one(path, monkeypatch):
    monkeypatch.setattr(_checkpoint, "_SMALL_RUN", 3)
    monkeypatch.setattr(_checkpoint, "_REST", 1e12)
    counts = []
    run(path, lambda x: counts.append(Colony.load(path).evaluations) or 1.0, budget=7)
    assert counts == [0, 1, 2, 3, 4, 4, 4]
    assert Colony.load(path).evaluations == 7


def test_a_dear_result_is_saved_before_the_next_candidate_is_chosen(path, monkeypatch):
    saved, ask = [], Colony.ask

    def watched(colony, *arguments, **keywords):
        saved.append((Colony.load(path).evaluations, colony.evaluations))
        return ask(colony, *arguments, **keywords)

    monkeypatch.setattr(_checkpoint, "_DEAR", -1)
    monkeypatch.setattr(Colony, "ask", watched)
    run(path, budget=4)
    assert saved == [(n, n) for n in range(4)]


def test_x_has_the_order_of_the_call(path):
    a, b = Float(0, 1), Float(5, 6)
    run(path, lambda p: p["a"], {"a": a, "b": b})
    result = run(path, lambda p: p["a"], {"b": b, "a": a})
    assert result.x.tolist() == result.front[0].x.tolist() == [result.params[n] for n in "ba"]


def test_a_learnt_file_excuses_one_missing_file_of_its_name(path, tmp_path):
    (folder := tmp_path / "old").mkdir()
    run(old := folder / "a.json")
    minimize(sphere, BOX, budget=2, related=[old], checkpoint=path)
    with pytest.raises(FileNotFoundError):
        minimize(sphere, BOX, budget=3, related=[old, tmp_path / "a.json"], checkpoint=path)
