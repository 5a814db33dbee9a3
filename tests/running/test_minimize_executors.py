"""minimize on the executors of the standard library and of Dask."""

import itertools
import os
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from minimize_support import ABC, BOX, reasons, sphere, ticket, tickets, until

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


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"allowed_failures": 1},
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def test_dask_runs_on_all_its_workers_and_repeats_a_noisy_point(client, tmp_path):
    def f(params):
        number = ticket(tmp_path)
        until(lambda: tickets(tmp_path) >= 2)
        return 1 / (number - 3), [-os.getpid()]

    client.wait_for_workers(2)
    options = {"executor": client.get_executor(), "noisy": True}
    result = minimize(f, {"n": Int(1, 1)}, budget=10, **options, **ABC)
    assert (result.nfev, tickets(tmp_path)) == (10, 10)
    assert reasons(result) == ["ZeroDivisionError: division by zero"]
    assert len({row["constraint_0"] for row in result.colony.history} - {None}) == 2


def test_a_dask_client_gets_a_hint(client):
    with pytest.raises(TypeError, match=r"Pass client\.get_executor\(\)"):
        minimize(sphere, BOX, budget=5, executor=client)


def test_dask_runs_the_candidate_of_a_lost_worker_again(client, tmp_path):
    def f(x):
        return os._exit(1) if ticket(tmp_path) == 5 else sphere(x)

    result = minimize(f, BOX, budget=12, executor=client.get_executor(), **ABC)
    assert (result.nfev, reasons(result)) == (12, [])
    assert tickets(tmp_path) >= 13


def test_a_candidate_that_kills_each_dask_worker_is_one_failure(client):
    def f(params):
        return os._exit(1) if params["n"] == 3 else params["n"]

    options = {"executor": client.get_executor(), "workers": 1}
    result = minimize(f, {"n": Int(1, 6)}, budget=6, **options, **ABC)
    (reason,) = reasons(result)
    assert "KilledWorker" in reason
    assert (result.nfev, result.fun, result.success) == (6, 1, True)


def test_a_dask_client_that_closes_ends_the_run(client, tmp_path):
    def f(x):
        if ticket(tmp_path) == 4:
            until((tmp_path / "closed").exists)
        return sphere(x)

    other = type(client)(client.scheduler.address, set_as_default=False)
    with ThreadPoolExecutor(1) as thread, pytest.warns(UserWarning, match="The executor"):
        thread.submit(lambda: until(lambda: tickets(tmp_path) == 4) or other.close())
        result = minimize(f, BOX, budget=12, executor=other.get_executor(), workers=1, **ABC)
    (tmp_path / "closed").touch()
    assert (result.nfev, result.success, reasons(result)) == (3, False, [])
