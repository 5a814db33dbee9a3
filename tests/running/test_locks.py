"""The lock and the saving of a run file. These tests also run on the oldest filelock."""

import errno
import os
import signal
from pathlib import Path

import pytest
from minimize_support import ABC, BOX, sphere, start, until

from abc_tell import Colony, minimize
from abc_tell._cli import main
from abc_tell._common import files as _files
from abc_tell._running.lock import Lock

fcntl = pytest.importorskip("fcntl")

# The objective forks two children. One leaves as a script does, and one stays.
FORKING = """
def f(x):
    if not (child := os.fork()):
        sys.exit()
    os.waitpid(child, 0)
    if not os.fork():
        Path("forked").touch()
    time.sleep(600)
minimize(f, BOX, budget=3, checkpoint="run.json", **ABC)
"""


def test_a_forked_child_neither_frees_the_lock_nor_keeps_it_after_a_kill(tmp_path):
    lock = Lock(tmp_path / "run.json.lock")
    with start(tmp_path, FORKING) as holder:
        try:
            until((tmp_path / "forked").exists)
            assert not lock.acquire()
            holder.kill()
            holder.wait()
            assert lock.acquire()
            lock.release()
        finally:
            os.killpg(holder.pid, signal.SIGKILL)
    assert minimize(sphere, BOX, budget=3, checkpoint=tmp_path / "run.json").success


def test_the_file_stays_to_mark_an_interrupted_evaluation(tmp_path):
    lock = Lock(tmp_path / "0.lock")
    assert lock.acquire() and not Lock(lock.path).acquire()
    lock.release()
    assert lock.path.exists()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_flock_works_with_a_warning(code, tmp_path, monkeypatch, capsys):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    def f(x):
        assert not Lock(Path(f"{path}.lock")).acquire()
        return 1.0

    monkeypatch.setattr(fcntl, "flock", unsupported)
    path = tmp_path / "run.json"
    with pytest.warns(UserWarning, match=r"has no flock.*delete .*run\.json\.lock") as caught:
        assert minimize(f, BOX, budget=2, checkpoint=path, **ABC).success
    assert [warning.filename for warning in caught] == [__file__]
    assert main(["run", str(path), "--budget", "4", "--", "echo", "2"]) == 0
    assert capsys.readouterr().err.count("has no flock") == 1
    assert Colony.load(path).history.values.tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_file_that_a_reader_holds_open_is_replaced_a_moment_later(
    refusals, tmp_path, monkeypatch
):
    replace, left, path = os.replace, iter(range(refusals)), tmp_path / "run.json"

    def as_on_windows(*paths):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(*paths)

    Colony(BOX, budget=1, **ABC).save(path)
    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(_files.time, "sleep", lambda _: None)
    if refusals == 3:
        Colony(BOX, budget=2, **ABC).save(path)
    else:
        with pytest.raises(PermissionError, match=r"run\.json"):
            Colony(BOX, budget=2, **ABC).save(path)
    assert Colony.load(path).budget == (2 if refusals == 3 else 1)
    assert list(tmp_path.iterdir()) == [path]
