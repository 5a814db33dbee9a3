"""Objectives and helpers for the tests of minimize. Workers import this, so it stays light."""

import os
import subprocess
import sys
import time
from pathlib import Path

BOX = [(-5, 5)] * 2
ABC = {"variant": "abc", "seed": 0, "sources": 5}
PREAMBLE = """\
import os, signal, subprocess, sys, time
from pathlib import Path
from abc_tell import Colony, minimize
from minimize_support import ABC, BOX, sphere, ticket, until
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
"""


class Poison:
    """It can be pickled, but not unpickled."""

    def __reduce__(self):
        return int, ("poison",)


def sphere(x):
    return float(x @ x)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def ticket(folder):
    """1 for the first call, 2 for the second and so on, across processes."""
    for number in range(1, 10_000):
        try:
            Path(folder, f"ticket-{number}").touch(exist_ok=False)
        except FileExistsError:
            continue
        return number
    raise AssertionError("too many calls")


def tickets(folder):
    return len(list(Path(folder).glob("ticket-*")))


def is_gone(pid):
    import psutil  # comes with Dask

    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def reasons(result):
    return [row["reason"] for row in result.colony.history if row["status"] == "failed"]


def start(folder, code):
    """Run a script without a main guard, as a terminal's foreground job."""
    (folder / "script.py").write_text(PREAMBLE + code)
    here = Path(__file__).parent
    path = filter(None, [here, here.parents[1], os.environ.get("PYTHONPATH")])
    return subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
