"""minimize on the executors of the standard library."""

import itertools
import os
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from minimize_support import ABC, BOX, Poison, reasons, sphere, ticket, until

from abc_tell import Colony, Int, minimize


class Inline(Executor):
    """The least that an executor can be."""

    def submit(self, fn, /, *args):
        future = Future()
        future.set_result(fn(*args))
        return future


@pytest.mark.parametrize(("workers", "width"), [(None, 3), (2, 2)])
def test_threads_share_the_objective_and_are_kept_full(workers, width):
    barrier, running, widths = threading.Barrier(width, timeout=120), set(), []

    def f(x):
        running.add(threading.get_ident())
        barrier.wait()
        widths.append(len(running))
        barrier.wait()
        running.remove(threading.get_ident())
        return sphere(x)

    with ThreadPoolExecutor(3) as executor:
        result = minimize(f, BOX, budget=12, executor=executor, workers=workers, **ABC)
        assert executor.submit(abs, -1).result() == 1
    assert (result.nfev, widths) == (12, [width] * 12)


def test_any_executor_will_do_from_any_thread():
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(minimize, sphere, BOX, budget=20, executor=Inline(), **ABC)
    assert future.result().nfev == 20


def test_what_is_running_at_the_target_is_kept(tmp_path):
    calls, path = itertools.count(), tmp_path / "run.json"

    def f(x):
        if next(calls):
            until(lambda: Colony.load(path).done)
        return 0.0

    with ThreadPoolExecutor(3) as executor:
        result = minimize(f, BOX, budget=99, target=0, executor=executor, checkpoint=path, **ABC)
    assert (result.nfev, Colony.load(path).evaluations, reasons(result)) == (3, 3, [])


def test_a_slow_success_outweighs_quick_failures(tmp_path):
    calls, path = itertools.count(), tmp_path / "run.json"

    def f(x):
        if (call := next(calls)) == 0:
            until(lambda: Colony.load(path).evaluations == 3)
        return None if 1 <= call <= 3 else 1.0

    with ThreadPoolExecutor(2) as executor:
        options = {"executor": executor, "checkpoint": path, "max_failures": 3}
        result = minimize(f, BOX, budget=8, **options, **ABC)
    assert (result.nfev, result.success) == (8, True)


def test_ctrl_c_on_a_worker_is_no_failure_and_cancels_what_waits():
    calls = itertools.count()

    def f(x):
        if next(calls) >= 4:
            raise KeyboardInterrupt
        return 1.0

    with ThreadPoolExecutor(1) as executor, pytest.warns(UserWarning, match="Interrupted"):
        result = minimize(f, BOX, budget=99, executor=executor, workers=3, **ABC)
    assert (result.nfev, reasons(result)) == (4, [])


def test_an_executor_that_is_shut_down_ends_the_run():
    executor, calls = ThreadPoolExecutor(1), itertools.count()

    def f(x):
        if next(calls) == 4:
            executor.shutdown(wait=False, cancel_futures=True)
        return 1.0

    with executor, pytest.warns(UserWarning, match="The executor (cancelled|takes no work)"):
        result = minimize(f, BOX, budget=99, executor=executor, workers=3, **ABC)
    assert (result.nfev, result.success, reasons(result)) == (5, False, [])


@pytest.mark.parametrize(("workers", "failed"), [(1, 1), (2, 0)])
def test_a_process_pool_takes_a_closure_and_blames_no_bystander(tmp_path, workers, failed):
    path = tmp_path / "run.json"

    def f(x):
        if ticket(tmp_path) == 5:
            until(lambda: Colony.load(path).evaluations == 4)
            os._exit(1)
        return sphere(x)

    pool = ProcessPoolExecutor(1, get_context("spawn"))
    with pool, pytest.warns(UserWarning, match="BrokenProcessPool"):
        result = minimize(f, BOX, budget=12, executor=pool, workers=workers, checkpoint=path, **ABC)
    assert (result.nfev, len(reasons(result)), result.success) == (4 + failed, failed, False)
    resumed = minimize(sphere, BOX, budget=12, checkpoint=path)
    assert sorted(resumed.colony.history.ids) == list(range(12))


def test_a_process_pool_outlasts_an_answer_that_cannot_be_unpickled_and_refuses_a_lock():
    lock = threading.Lock()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = minimize(
            lambda p: p["n"] or Poison(), {"n": Int(0, 2)}, budget=3, executor=pool, **ABC
        )
        with pytest.raises(TypeError, match="f must be picklable"):
            minimize(lambda x: lock.locked(), BOX, budget=3, executor=pool, **ABC)
    assert (result.nfev, result.fun) == (3, 1)
    assert reasons(result) == ["ValueError: invalid literal for int() with base 10: 'poison'"]


def test_a_local_job_of_submitit_that_dies_is_not_waited_for(tmp_path):
    executor = pytest.importorskip("submitit").LocalExecutor(tmp_path)
    first = Colony(BOX, budget=2, **ABC).ask(2).x[0, 0]
    result = minimize(
        lambda x: os._exit(1) if x[0] == first else 1, BOX, budget=2, executor=executor, **ABC
    )
    assert reasons(result)[0].startswith("the job ended without a result")


@pytest.mark.parametrize("cluster", ["debug", "local"])
def test_the_executors_of_submitit(cluster, tmp_path):
    executor = pytest.importorskip("submitit").AutoExecutor(tmp_path, cluster=cluster)
    first = Colony(BOX, budget=2, **ABC).ask(2).x[0]
    result = minimize(
        lambda x: 1 / float(x[0] - first[0]), BOX, budget=2, workers=2, executor=executor, **ABC
    )
    assert reasons(result) == ["ZeroDivisionError: float division by zero"]
    assert result.fun == 1 / (result.x[0] - first[0])
