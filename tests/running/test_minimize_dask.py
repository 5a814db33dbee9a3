"""minimize on real Dask clusters, on this machine."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from minimize_support import ABC, BOX, Poison, reasons, sphere, ticket, tickets, until

from abc_tell import Colony, Int, minimize

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"allowed_failures": 1},
        **LOCAL,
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


def test_an_answer_that_the_client_cannot_unpickle_fails_with_the_reason(client):
    options = {"budget": 3, "executor": client.get_executor(), **ABC}
    result = minimize(lambda p: p["n"] or Poison(), {"n": Int(0, 2)}, **options)
    assert (result.nfev, result.fun) == (3, 1)
    assert "'poison'" in reasons(result)[0]


def test_dask_retries_an_objective_that_raises(client, tmp_path):
    def f(params):
        (folder := tmp_path / str(params["n"])).mkdir(exist_ok=True)
        if ticket(folder) <= params["n"]:
            raise OSError("no licence")
        return params["n"]

    options = {"budget": 4, "executor": client.get_executor(retries=2), **ABC}
    result = minimize(f, {"n": Int(0, 3)}, **options)
    assert [tickets(tmp_path / str(n)) for n in range(4)] == [1, 2, 3, 3]
    assert (result.nfev, reasons(result)) == (4, ["OSError: no licence"])


def test_only_the_candidate_that_kills_a_crowded_worker_fails(tmp_path):
    def f(params):
        if params["n"] == 3:
            until(lambda: tickets(tmp_path) >= 2)
            os._exit(1)
        if ticket(tmp_path) <= 2:  # both are on the worker when it dies
            until(lambda: False)
        return params["n"]

    options = {"n_workers": 1, "threads_per_worker": 3, "scheduler_kwargs": {"allowed_failures": 0}}
    with distributed.LocalCluster(**options, **LOCAL) as cluster, cluster.get_client() as client:
        result = minimize(f, {"n": Int(1, 3)}, budget=3, executor=client.get_executor(), **ABC)
    assert {row["n"]: row["value"] for row in result.colony.history} == {1: 1, 2: 2, 3: None}
    assert "KilledWorker" in reasons(result)[0]


@pytest.fixture(scope="module")
def threads():
    """Two workers of 32 threads and two GPUs each, in this process."""
    options = {"n_workers": 2, "threads_per_worker": 32, "resources": {"gpu": 2}}
    cluster = distributed.LocalCluster(processes=False, protocol="tcp", **options, **LOCAL)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.mark.parametrize(
    ("options", "room"),
    [
        ({"resources": {"gpu": 1}}, 4),
        ({"resources": {"gpu": 1.5}}, 2),
        ({"resources": {"gpu": 0.5}, "workers": [0]}, 4),
    ],
    ids=str,
)
def test_as_many_are_open_as_can_really_run(threads, options, room, monkeypatch):
    ask, widths = Colony.ask, []

    def watched(colony, n, **options):
        batch = ask(colony, n, **options)
        widths.append(len(colony.pending))
        return batch

    monkeypatch.setattr(Colony, "ask", watched)
    result = minimize(sphere, BOX, budget=10, executor=threads.get_executor(**options), **ABC)
    assert (result.nfev, max(widths)) == (10, room)


def test_an_objective_that_the_workers_cannot_load_spends_nothing(threads, tmp_path):
    poison, path = Poison(), tmp_path / "run.json"
    with pytest.raises(TypeError, match=r"f must be loadable on the workers.*poison"):
        minimize(lambda x: poison, BOX, budget=5, executor=threads.get_executor(), checkpoint=path)
    assert Colony.load(path).evaluations == 0


@contextmanager
def without_abc_tell(node):
    """A scheduler or a worker in a process that cannot import abc-tell."""
    code = f"""
import asyncio, sys
sys.modules["abc_tell"] = None
from distributed import Scheduler, Worker
async def main():
    async with {node} as node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(main())
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as node:
        try:
            yield node.stdout.readline().strip()
        finally:
            node.kill()


def refuses_and_spends_nothing(executor, path):
    with pytest.raises(RuntimeError, match="Install abc-tell for Dask's scheduler and workers"):
        minimize(sphere, BOX, budget=5, executor=executor, checkpoint=path, **ABC)
    assert Colony.load(path).evaluations == 0


def test_a_scheduler_without_abc_tell_is_named(tmp_path):
    scheduler = without_abc_tell("Scheduler(host='127.0.0.1', dashboard_address='127.0.0.1:0')")
    with scheduler as address, distributed.Client(address, set_as_default=False) as client:
        refuses_and_spends_nothing(client.get_executor(), tmp_path / "run.json")


def test_a_worker_without_abc_tell_is_named(threads, tmp_path):
    local = "host='127.0.0.1', dashboard_address='127.0.0.1:0'"
    with without_abc_tell(f"Worker({threads.scheduler.address!r}, {local})") as address:
        refuses_and_spends_nothing(threads.get_executor(workers=[address]), tmp_path / "run.json")
