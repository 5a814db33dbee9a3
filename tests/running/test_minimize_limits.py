"""The time limit and the live report, by a clock that only the tests move."""

import time

import pytest
from minimize_support import ABC, BOX, sphere

from abc_tell import Colony, Fidelity, Float, minimize
from abc_tell._report import page
from abc_tell._running.loop.limits import Deadline


class Clock:
    now = 0.0

    def after(self, seconds, f):
        def slow(*arguments, **options):
            self.now += seconds
            return f(*arguments, **options)

        return slow


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    return clock


def test_the_last_of_the_time_confirms_what_cheap_levels_have_found(clock):
    def bowl(p):
        clock.now += p["mesh"]
        return (p["a"] - 0.3) ** 2 + (p["b"] - 0.6) ** 2

    space = {"a": Float(0, 1), "b": Float(0, 1), "mesh": Fidelity([1, 16])}
    result = minimize(bowl, space, budget=100, time_limit=128, seed=0)
    assert clock.now <= 128 and result.colony.history.cheap[-3:].tolist() == [True, False, False]
    assert result.fun < 1e-4


def test_a_resumed_call_confirms_too(clock, tmp_path):
    def bowl(p):
        clock.now += p["mesh"]
        return (p["a"] - 0.3) ** 2

    space = {"a": Float(0, 1), "mesh": Fidelity([1, 16])}
    call = {"budget": 100, "time_limit": 70, "seed": 0, "checkpoint": tmp_path / "run.json"}
    for calls in 1, 2:
        cheap = minimize(bowl, space, **call).colony.history.cheap
        assert clock.now <= 70 * calls and not cheap[-1]


def test_a_level_that_has_not_been_timed_is_not_begun_for_the_deadline(clock):
    def slow(p):
        clock.now += p["mesh"]
        return p["a"]

    minimize(slow, {"a": Float(0, 1), "mesh": Fidelity([1, 15])}, budget=9, time_limit=4, seed=0)
    assert clock.now == 4


@pytest.mark.filterwarnings("error")
def test_nothing_starts_that_would_end_late_and_the_same_call_goes_on(clock, tmp_path):
    call = {"budget": 5, "time_limit": 210, "checkpoint": tmp_path / "run.json", **ABC}
    result = minimize(clock.after(60, sphere), BOX, **call)
    assert (result.nfev, clock.now, result.success) == (3, 180, False)
    assert result.message == "The time limit is reached. The same call continues the run."
    saved = Colony.load(call["checkpoint"])
    assert (saved.evaluations, len(saved.pending)) == (3, 0)
    result = minimize(clock.after(60, sphere), BOX, **call)
    assert (result.nfev, result.success) == (5, True)
    result = minimize(clock.after(60, sphere), BOX, budget=5, time_limit=1, **ABC)
    assert result.nfev == 1 and "save result.colony" in result.message


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "1h"])
def test_a_time_limit_is_a_positive_number(limit):
    with pytest.raises((TypeError, ValueError), match="time_limit must"):
        minimize(sphere, BOX, budget=1, time_limit=limit)


@pytest.mark.parametrize(("level", "has_ended"), [(1.0, False), (1.0, True), (0.1, False)])
def test_quick_jobs_do_not_hide_a_slow_one(clock, level, has_ended):
    deadline, slow, quick = Deadline(100), object(), object()
    deadline.start(slow, level, clock.now)
    while deadline.allows_more():
        deadline.start(quick, 0.1, clock.now)
        clock.now += 10
        deadline.end(quick)
        if clock.now == 40 and has_ended:
            deadline.end(slow)
    assert (clock.now, deadline.reached) == (70 if has_ended else 60, True)


def test_the_report_follows_the_run_and_reloads_until_its_end(clock, tmp_path):
    path, seen = tmp_path / "run.html", []

    def f(x):
        seen.append(path.read_text(encoding="utf-8"))
        return sphere(x)

    minimize(f, BOX, budget=3, report=path, **ABC)
    assert len(set(seen)) == 3
    assert all("<body data-reload" in text and text.endswith("</html>\n") for text in seen)
    assert "<body data-reload" not in path.read_text(encoding="utf-8")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("seconds", [0.01, 0.5, 2])
def test_the_report_takes_a_small_share_of_the_run(clock, monkeypatch, tmp_path, seconds):
    monkeypatch.setattr(page, "page", clock.after(seconds, lambda *_, **__: ""))
    minimize(clock.after(5, sphere), BOX, budget=60, report=tmp_path / "run.html", **ABC)
    assert 4 * seconds <= clock.now - 300 < 0.03 * clock.now


def test_a_report_that_cannot_be_written_does_not_stop_the_run(clock, tmp_path):
    path = tmp_path / "later" / "run.html"

    def f(x):
        if next(calls) == 2:
            path.parent.mkdir()
        return sphere(x)

    calls = iter(range(3))
    with pytest.warns(UserWarning, match="report cannot be written.*goes on") as caught:
        assert minimize(f, BOX, budget=3, report=path, **ABC).success
    assert len(caught) == 1 and path.exists()
    with pytest.raises(ValueError, match="must not replace the run file"):
        minimize(f, BOX, budget=3, report=path, checkpoint=path)
