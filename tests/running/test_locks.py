"""The lock and the saving of a run file. These tests also run on the oldest filelock."""

import errno
import os
import signal
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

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


@contextmanager
def account(uid, gid):
    groups, umask = os.getgroups(), os.umask(0o022)
    os.setgroups([gid])
    os.setresgid(uid, uid, 0)
    os.setresuid(uid, uid, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(0, 0, 0)
        os.setgroups(groups)
        os.umask(umask)


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="only root can act as others")
@pytest.mark.parametrize("mode", [0o2770, 0o770], ids=["setgid", "plain"])
@pytest.mark.parametrize("old_lock", [False, True])
def test_the_accounts_of_a_group_share_a_run(mode, old_lock, monkeypatch):
    monkeypatch.setattr("abc_tell._running.command.local.Reaper", Mock)  # which would start Python
    group, first, second = 60000, 60001, 60002
    lines = [["ask", "run.json", "-n", "1"], ["run", "run.json", "-n", "1", "--", "echo", "2"]]
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.chdir(folder)
        Colony(BOX, budget=9, **ABC).save("warm.json")  # the others may not read Python's files
        assert [main([line[0], "warm.json", *line[2:]]) for line in lines] == [0, 0]
        Colony(BOX, budget=9, **ABC).save("run.json")
        for path, rights in (folder, mode), ("run.json", 0o660):
            os.chown(path, first, group)
            Path(path).chmod(rights)
        if old_lock:  # as an earlier release left it
            Path("run.json.lock").touch(0o644)
        for uid in second, first, second:
            with account(uid, group):
                assert [main(line) for line in lines] == [0, 0]
        assert Colony.load("run.json").history.values.tolist() == [2, 2, 2]
