"""Look at the cluster of cluster.sh, which `make test-slurm` starts."""

import os
import subprocess
import time
from pathlib import Path

import pytest


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def queue():
    """The state of each job that has not ended."""
    return dict(line.split(",") for line in slurm("squeue", "--noheader", "--format=%A,%T"))


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)


def ran():
    """A word for each simulation that has started."""
    return Path("ran").read_text().split() if Path("ran").exists() else []


@pytest.fixture(autouse=True)
def cluster():
    if "ABC_TELL_TEST_CLUSTER" not in os.environ:  # they cancel jobs, and take down a node
        pytest.exit("run these tests by `make test-slurm`", returncode=4)
    yield
    slurm("scancel", "--me")
    until(lambda: not queue())
