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
        if language == "sh":
            subprocess.run(["sh", "-ec", block], check=True)
        elif name := re.match(r"(?:#!.*\n)?# ([\w.]+)\n", block):
            write(name[1], block)


def test_the_command_line_page():
    follow("command-line.md")
    assert [row["value"] for row in history()] == [3.5, None, 1.25, 2.5]
    assert (status()["pending"], status()["budget"]) == (1, 300)


def test_the_files_page():
    follow("files.md")
    assert Colony.load("run.json").space == Colony.load("same.json").space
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
        assert row["value"] == pytest.approx((row["wall"] - 0.7) ** 2, rel=1e-4)
