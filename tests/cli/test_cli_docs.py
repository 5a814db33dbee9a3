"""The shell lines of the command's pages run, with the files that the pages show."""

import subprocess

import pytest
from cli_support import ROOT, folder, history, ok, posix, status, write  # noqa: F401
from docs_support import follow

from abc_tell import Colony

pytestmark = posix


def test_the_command_line_page():
    pytest.importorskip("openpyxl")
    follow("command-line.md")
    assert [(row["id"], row["yield"]) for row in history()] == [(0, 61.5), (2, 48), (6, 55)]
    assert (status()["pending_ids"], status()["constraints"]) == ([1, 3, 4, 5], ["purity >= 97"])
    assert Colony.load("run.json").space["temperature"].high == 120


def test_the_files_page():
    follow("files.md")
    assert status()["best"]["outputs"] == {"error": 1.5, "seconds": "<20"}
    assert status()["best"]["params"] == {"rate": 0.25, "kernel": "rbf"}


def test_the_simulators_page_and_its_job_array():
    follow("simulators.md")
    assert status()["evaluations"] == 14
    follow("slurm.md")
    ok("ask", "run.json", "-n", 0, "--budget", 18)
    for script in "job.sh", "task.sh":
        tasks = [subprocess.Popen(["bash", script]) for _ in range(2 + (script == "task.sh"))]
        assert {task.wait() for task in tasks} == {0}
    assert (status()["evaluations"], status()["pending"]) == (18, 0)
    for row in history():
        expected = 3 * row["wall"], 175 / row["wall"]
        assert (row["mass"], row["stress"]) == pytest.approx(expected, rel=1e-4)
