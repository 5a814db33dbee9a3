"""minimize in the calling process."""

import io
import itertools
import math
import signal
import sys

import numpy as np
import pytest
from minimize_support import ABC, BOX, reasons, sphere

from abc_tell import Choice, Colony, Float, Int, minimize

pytestmark = pytest.mark.filterwarnings("error")
NAMED = {"kind": Choice(["a", "b"]), "n": Int(1, 3, when={"kind": ["b"]}), "r": Float(0, 1)}


@pytest.fixture
def ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.mark.parametrize(
    ("vectorized", "batch_size", "n"), [(False, None, 1), (False, 7, 7), (True, None, None)]
)
def test_it_is_the_ask_tell_loop(vectorized, batch_size, n):
    def f(x):
        return (x**2).sum(axis=-1)

    result = minimize(f, BOX, budget=137, vectorized=vectorized, batch_size=batch_size, **ABC)
    colony = Colony(BOX, budget=137, **ABC)
    while not colony.done:
        batch = colony.ask(n)
        colony.tell(batch, f(batch.x))
    assert result.colony.history == colony.history
    assert (result.nfev, result.success, result.message) == (137, True, "The budget is spent.")
    assert result.fun == colony.best.value == f(result.x)
    assert result.params == {"x0": result.x[0], "x1": result.x[1]}


def test_the_default_variant_solves_a_sphere():
    assert minimize(sphere, BOX, budget=40, seed=0).fun < 0.5


def test_a_named_space_gives_dicts():
    seen = []
    minimize(lambda p: seen.append(p) or p["r"], NAMED, budget=20, **ABC)
    assert {tuple(p) for p in seen} == {("kind", "r"), ("kind", "n", "r")}
    sizes = []

    def f(rows):
        sizes.append(len(rows))
        return [p["r"] for p in rows]

    minimize(f, NAMED, budget=20, vectorized=True, batch_size=8, **ABC)
    assert sizes == [8, 8, 4]


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_come_with_the_value(vectorized):
    def f(x):
        return (x**2).sum(axis=-1), 1 - x

    result = minimize(f, BOX, budget=600, vectorized=vectorized, **ABC)
    assert result.success
    assert (result.x >= 1).all()
    assert result.fun < 3


def test_no_feasible_point_is_no_success():
    result = minimize(lambda x: (1.0, [1.0]), BOX, budget=5, **ABC)
    assert not result.success
    assert "No feasible point" in result.message


def test_each_stop_has_its_message():
    result = minimize(sphere, BOX, budget=500, target=40, direction="maximize", **ABC)
    assert result.message == "The target is reached."
    assert np.flatnonzero(result.colony.history.values >= 40).tolist() == [result.nfev - 1]
    assert "patience" in minimize(lambda x: 1, BOX, budget=500, patience=9, **ABC).message
    result = minimize(lambda p: p["n"], {"n": Int(1, 3)}, budget=50, batch_size=8, **ABC)
    assert (result.nfev, result.fun, result.success) == (3, 1, True)


def test_each_failure_has_its_reason():
    answers = iter([lambda: 1.0, lambda: 1 / 0, lambda: None, lambda: -math.inf, lambda: "2.5"])
    result = minimize(lambda x: next(answers, lambda: 2.0)(), BOX, budget=8, **ABC)
    assert (result.nfev, result.fun, result.success) == (8, 1.0, True)
    *plain, malformed = reasons(result)
    assert plain == ["ZeroDivisionError: division by zero", "f returned None", "f returned -inf"]
    assert "got '2.5'" in malformed


@pytest.mark.parametrize("history", [True, False])
def test_constant_failure_stops_early_with_the_cause(history):
    def f(x):
        raise OSError("no licence")

    with pytest.warns(UserWarning, match=r"(?s)no licence.*Traceback.*in f\n") as caught:
        result = minimize(f, BOX, budget=1000, history=history, **ABC)
    assert caught[0].filename == __file__
    assert (result.nfev, result.success, result.x, result.params) == (20, False, None, None)
    assert math.isnan(result.fun)
    assert result.message == "Every evaluation failed, the last with: OSError: no licence"


@pytest.mark.parametrize(("max_failures", "nfev"), [(None, 110), (3, 13)])
def test_failure_that_sets_in_later_keeps_the_best(max_failures, nfev):
    values = iter(range(10))
    with pytest.warns(UserWarning, match="in a row failed, the last with: f returned None"):
        result = minimize(
            lambda x: next(values, None), BOX, budget=1000, max_failures=max_failures, **ABC
        )
    assert (result.nfev, result.fun, result.success) == (nfev, 0, False)


def test_one_failed_batch_does_not_stop_a_run():
    calls = itertools.count()

    def f(x):
        return np.where(x[:, 0] > 0, np.nan, 1.0) * (1 / next(calls))

    result = minimize(f, BOX, budget=90, vectorized=True, batch_size=30, **ABC)
    assert (result.nfev, result.success) == (90, True)
    assert reasons(result).count("ZeroDivisionError: division by zero") == 30
    assert reasons(result)[-1] == "f returned nan"


@pytest.mark.parametrize(
    ("answer", "vectorized", "error"),
    [("1.5", False, TypeError), ([1, 2], False, ValueError), (1.0, True, ValueError)],
)
def test_a_first_answer_of_the_wrong_form_is_an_error(answer, vectorized, error):
    calls = []
    with pytest.raises(error, match=r"f must return .* got"):
        minimize(lambda x: calls.append(x) or answer, BOX, budget=99, vectorized=vectorized, **ABC)
    assert len(calls) == 1


@pytest.mark.parametrize(
    "bad",
    [
        {"f": 3},
        {"budget": None},
        {"vectorized": "yes"},
        {"batch_size": 0},
        {"workers": 0},
        {"workers": True},
        {"workers": 10**6},
        {"executor": 4},
        {"checkpoint": 3},
        {"max_failures": 0},
        {"progress": "no"},
    ],
    ids=str,
)
def test_bad_arguments_are_named(bad):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(bad))} must .* got"):
        minimize(**{"f": sphere, "space": BOX, "budget": 5} | bad)


def test_ctrl_c_in_the_objective_keeps_what_has_finished(ctrl_c):
    calls = itertools.count()
    with pytest.warns(UserWarning, match="Interrupted"):
        result = minimize(lambda x: ctrl_c() if next(calls) == 7 else 1.0, BOX, budget=99, **ABC)
    assert (result.nfev, result.fun, result.success) == (7, 1.0, False)
    assert len(result.colony.pending) == 1


def test_ctrl_c_waits_for_a_result_to_be_entered(ctrl_c, monkeypatch):
    tell = Colony.tell
    monkeypatch.setattr(Colony, "tell", lambda *args, **kw: ctrl_c() or tell(*args, **kw))
    with pytest.warns(UserWarning, match="Interrupted"):
        assert minimize(sphere, BOX, budget=99, **ABC).nfev == 1


def test_ctrl_c_that_the_objective_disguises_is_no_failure(ctrl_c):
    def f(x):
        try:
            ctrl_c()
        except KeyboardInterrupt:
            raise RuntimeError("the solver was aborted") from None

    with pytest.warns(UserWarning, match="Interrupted"):
        assert minimize(f, BOX, budget=99, **ABC).nfev == 0


def test_there_is_silence_off_a_terminal(capfd):
    minimize(lambda x: 1 / int(x[0] > 0), BOX, budget=20, **ABC)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, None, True), (True, False, False), (False, True, True)],
)
def test_the_bar_shows_the_count_the_best_and_the_failures(terminal, progress, shown, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    values = iter([3.0, None, 1.25])
    minimize(lambda x: next(values), BOX, budget=3, progress=progress, **ABC)
    last = screen.getvalue().split("\r")[-1]
    assert ("3/3" in last and "best 1.25, 1 failed" in last) if shown else not last
