"""minimize on local worker processes."""

import os
import signal
import subprocess
import sys
import threading

import pytest
from minimize_support import ABC, BOX, is_gone, reasons, sphere, start, ticket, tickets, until

from abc_tell import Choice, Colony, minimize
from abc_tell._running.function import worker as _worker
from abc_tell._running.function.objective import Objective
from abc_tell._running.function.workers import Workers
from abc_tell._running.system import cores as _cores

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups"),
]

# Five evaluations finish. The next two hang in a simulator that ignores a polite request.
HANGING = """
def f(x):
    if (number := ticket(".")) > 5:
        child = subprocess.Popen(["sh", "-c", "trap '' TERM; sleep 600"])
        Path(f"{number}.draft").write_text(f"{os.getpid()} {child.pid}")
        Path(f"{number}.draft").rename(f"{number}.pids")
        child.wait()
    return sphere(x)
result = minimize(f, BOX, budget=12, workers=2, checkpoint="run.json", **ABC)
print(result.nfev, result.message)
"""


def test_lambdas_run_in_other_processes_that_end_with_the_run():
    space = {"g": Choice([lambda: 1, lambda: 2, lambda: 3])}
    result = minimize(lambda p: (p["g"](), [-os.getpid()]), space, budget=9, workers=2, **ABC)
    assert (result.nfev, result.fun, result.success) == (3, 1, True)
    pids = {-int(pid) for pid in result.colony.history.constraints.flat}
    assert len(pids - {os.getpid()}) == 2
    assert all(map(is_gone, pids))


def test_a_free_worker_does_not_wait_for_a_slow_one(tmp_path):
    def f(x):
        if ticket(tmp_path) == 1:
            until(lambda: tickets(tmp_path) == 30)
        return sphere(x)

    result = minimize(f, BOX, budget=30, workers=2, **ABC)
    assert (result.nfev, reasons(result)) == (30, [])


def test_each_mishap_fails_only_its_own_evaluation(tmp_path):
    class AwkwardError(Exception):
        def __init__(self, a, b):
            super().__init__(f"{a} and {b}")

    def f(x):
        match ticket(tmp_path):
            case 1:  # is running through all that follows
                until(lambda: tickets(tmp_path) == 9)
            case 2:
                os.kill(os.getpid(), signal.SIGKILL)
            case 3:  # leaves a child that holds the worker's pipe
                child = subprocess.Popen(["sleep", "600"], close_fds=False)
                (tmp_path / "child").write_text(str(child.pid))
                os._exit(3)
            case 4:
                sys.exit(4)
            case 5:
                raise AwkwardError(1, 2)
            case 6:
                return threading.Lock()
        return sphere(x)

    result = minimize(f, BOX, budget=9, workers=2, **ABC)
    assert (result.nfev, result.success) == (9, True)
    causes = ["died of signal 9", "died with exit code 3", "SystemExit: 4", "1 and 2", "pickle"]
    assert all(cause in reason for cause, reason in zip(causes, reasons(result), strict=True))
    until(lambda: is_gone(int((tmp_path / "child").read_text())))


def test_a_worker_that_dies_while_idle_fails_nothing():
    pool = Workers(Objective(lambda _: os.getpid(), named=False, vectorized=False), None, 1)
    colony, pids = Colony(BOX, **ABC), []
    try:
        for _ in range(2):
            pool.submit(colony, colony.ask(1))
            until(lambda: pids.extend(pid for _, pid in pool.collect(0.1)) or not pool.busy)
            os.kill(pids[-1], signal.SIGKILL)
            until(lambda: is_gone(pids[-1]))
    finally:
        pool.close()
    assert pids[0] != pids[1]


def test_constant_failure_stops_early_with_the_workers_traceback():
    with pytest.warns(UserWarning, match=r"(?s)ZeroDivisionError.*Traceback.*<lambda>"):
        result = minimize(lambda x: 1 / 0, BOX, budget=1000, workers=1, **ABC)
    assert (result.nfev, result.success) == (20, False)


def test_a_vectorized_objective_gets_batches_and_a_share_of_the_cores(monkeypatch):
    for name in _worker._THREADS:
        monkeypatch.delenv(name, raising=False)

    def f(x):
        return [len(x)] * len(x), [-int(os.environ["OMP_NUM_THREADS"])] * len(x)

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    result = minimize(f, BOX, budget=10, workers=-1, vectorized=True, batch_size=4, **ABC)
    assert result.colony.history.values.tolist() == [4] * 8 + [2] * 2
    assert result.colony.best.constraints == (-1,)


def test_an_objective_that_cannot_be_sent_is_refused_at_once(tmp_path):
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"f must be picklable.*ThreadPoolExecutor"):
        minimize(lambda x: lock.locked(), BOX, budget=5, workers=2, checkpoint=tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_a_worker_that_cannot_start_ends_the_run(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.warns(UserWarning, match="A worker cannot start"):
        assert minimize(sphere, BOX, budget=5, workers=2, **ABC).nfev == 0


def test_a_notebooks_definitions_work_and_their_prints_show(tmp_path):
    code = """
import __main__
del __main__.__file__
class Model:
    def __call__(self, x):
        print("called")
        return offset + sphere(x)
offset = 1000
print(minimize(Model(), BOX, budget=2, workers=1, **ABC).fun // offset)
"""
    assert start(tmp_path, code).communicate() == ("called\ncalled\n1.0\n", "")


def test_a_scripts_cached_functions_and_classes_work_as_without_workers(tmp_path):
    code = """
import dataclasses, functools, pickle
@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)
@dataclasses.dataclass
class Design:
    size: float
class Trained:
    offset = 1000
Path("trained.pickle").write_bytes(pickle.dumps(Trained()))
def f(x):
    design = pickle.loads(pickle.dumps(Design(1.0)))
    assert type(design) is Design and pickle.loads(pickle.dumps(fibonacci)) is fibonacci
    Path("design.pickle").write_bytes(pickle.dumps(design))
    trained = pickle.loads(Path("trained.pickle").read_bytes())
    return fibonacci(80) % 100 + design.size + trained.offset
print(*minimize(f, BOX, budget=2, workers=1, **ABC).colony.history.values)
print(pickle.loads(Path("design.pickle").read_bytes()) == Design(1.0))
"""
    assert start(tmp_path, code).communicate() == ("1086.0 1086.0\nTrue\n", "")


def test_an_objective_that_the_workers_cannot_load_is_named_and_spends_nothing(tmp_path):
    code = """
class Marker:
    def __reduce__(self):
        return "MISSING"
MISSING = Marker()
minimize(lambda x: MISSING and 1, BOX, budget=9, workers=1, checkpoint="run.json", **ABC)
"""
    last = start(tmp_path, code).communicate()[1].splitlines()[-1]
    assert last.startswith("TypeError: f must be loadable") and "'MISSING'" in last
    assert Colony.load(tmp_path / "run.json").evaluations == 0


@pytest.mark.parametrize(
    ("membership", "files", "count"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}, 1),
        ("3:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("", {}, 64),
    ],
)
def test_the_cores_are_those_of_the_cpu_quota(membership, files, count, tmp_path, monkeypatch):
    for name, text in {**files, "self": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(_cores, "_MEMBERSHIP", tmp_path / "self")
    assert _cores.cores() == count


def test_a_module_that_minimizes_on_import_does_not_multiply(tmp_path):
    (tmp_path / "study.py").write_text(
        "from abc_tell import minimize\n"
        "def f(x): return 1.0\n"
        "minimize(f, [(0, 1)], budget=2, workers=1, variant='abc')\n"
    )
    assert "Put the call under" in start(tmp_path, "import study").communicate()[1]


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_ctrl_c_or_a_kill_keeps_the_results_and_leaves_no_process(tmp_path, name):
    path = tmp_path / "run.json"
    with start(tmp_path, HANGING) as process:
        try:
            until(lambda: len(list(tmp_path.glob("*.pids"))) == 2)
            until(lambda: Colony.load(path).evaluations == 5)
        finally:
            os.killpg(process.pid, getattr(signal, name))
        out, err = process.communicate()
    assert out == ("5 Interrupted.\n" if name == "SIGINT" else "")
    assert "Traceback" not in err
    pids = [int(pid) for file in tmp_path.glob("*.pids") for pid in file.read_text().split()]
    until(lambda: all(map(is_gone, pids)))
    assert len(Colony.load(path).pending) == 2
    result = minimize(sphere, BOX, budget=12, checkpoint=path)
    assert (sorted(result.colony.history.ids), reasons(result)) == (list(range(12)), [])
