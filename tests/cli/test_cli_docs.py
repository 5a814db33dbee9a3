"""The shell lines of the command's pages run, with the files that the pages show."""

import re
import subprocess

import pytest
from cli_support import ROOT, folder, history, ok, posix, status, write  # noqa: F401

from abc_tell import Colony

pytestmark = posix


def follow(page):
    """Write each block that names its file in a comment, and run the sh blocks."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "sh" and "make test" not in block:
            subprocess.run(["sh", "-ec", block], check=True)
        elif name := re.match(r"(?:#!.*\n)?# ([\w.]+)\n", block):
            write(name[1], block)


def test_the_command_line_page():
    pytest.importorskip("openpyxl")
    follow("command-line.md")
    assert [(row["id"], row["yield"]) for row in history()] == [(0, 61.5), (2, 48), (4, 55)]
    assert (status()["pending_ids"], status()["constraints"]) == ([1, 3], ["purity >= 97"])
    assert Colony.load("run.json").space["temperature"].high == 120


def test_the_files_page():
    follow("files.md")
    run, same = Colony.load("run.json"), Colony.load("same.json")
    assert (run.space, run.objectives, run.rules) == (same.space, same.objectives, same.rules)
    assert status()["best"]["params"] == {"rate": 0.25, "kernel": "rbf"}


def test_the_simulators_page_and_its_job_array():
    follow("simulators.md")
    assert status()["evaluations"] == 14
    ok("ask", "run.json", "-n", 0, "--budget", 18)
    for script in "job.sh", "task.sh":
        tasks = [subprocess.Popen(["bash", script]) for _ in range(2 + (script == "task.sh"))]
        assert {task.wait() for task in tasks} == {0}
    assert (status()["evaluations"], status()["pending"]) == (18, 0)
    for row in history():
        expected = 3 * row["wall"], 175 / row["wall"]
        assert (row["mass"], row["stress"]) == pytest.approx(expected, rel=1e-4)


def test_the_lab_walk_through():
    pytest.importorskip("openpyxl")
    follow("start-lab.md")
    colony = Colony.load("glue.json")
    assert (colony.best.id, colony.history[0]["strength"], len(colony.pending)) == (2, 12.4, 5)
    assert {sum(params.values()) for params in colony.pending.params} == {100}


def test_the_readme():
    follow("../README.md")
    colony = Colony.load("wall.json")
    assert (colony.evaluations, len(colony.pending), colony.best.feasible) == (12, 4, True)
