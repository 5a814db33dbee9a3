"""What the tests of the command share."""

import csv
import io
import json
import os
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

from abc_tell import Colony
from abc_tell._cli import main

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "abc_tell"]
SPACE = """\
[wall]
type = "float"
low = 0.1
high = 2.0

[ribs]
type = "int"
low = 1
high = 9

[material]
type = "choice"
choices = ["steel", "Maß"]
"""

posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell and signals")


class Reply(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in an empty folder, with this checkout's command on the path."""
    (tools := tmp_path / "tools").mkdir()
    for name, words in ("abc-tell", "-m abc_tell"), ("python", ""):
        (tools / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {words} "$@"\n')
        (tools / name).chmod(0o755)
    (work := tmp_path / "my work").mkdir()
    monkeypatch.chdir(work)
    monkeypatch.setenv("PATH", str(tools), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    return work


def call(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main([str(argument) for argument in arguments])
    return Reply(code, out.getvalue(), err.getvalue())


def ok(*arguments):
    reply = call(*arguments)
    assert reply.code == 0, reply.err
    return reply


def refused(*arguments):
    """The message of a mistake, which must have changed nothing."""
    before = {file: file.read_bytes() for file in Path().glob("*.json") if file.is_file()}
    reply = call(*arguments)
    assert (reply.code, reply.out) == (2, ""), reply
    assert before == {file: file.read_bytes() for file in Path().glob("*.json") if file.is_file()}
    return reply.err


class Process(subprocess.Popen):
    def __exit__(self, kind, *error):
        if kind:  # a failed test must not wait for a run that never ends
            self.kill()
        super().__exit__(kind, *error)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return Process([*COMMAND, *map(str, arguments)], **pipes | options)


def finish(process, text=None):
    out, err = process.communicate(text, timeout=120)
    assert "Traceback" not in err
    return Reply(process.returncode, out, err)


def real(*arguments, **options):
    return finish(start(*arguments, **options))


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def init(*options, space=SPACE, budget=40, run="run.json"):
    fixed = ["--budget", budget, "--variant", "abc", "--seed", 0]
    ok("init", run, "--space", write("space.toml", space), *fixed, *options)


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def table(records, **dialect):
    writer = csv.DictWriter(text := io.StringIO(), list(records[0]), **dialect)
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def ask(n):
    return rows(ok("ask", "run.json", "-n", n).out)


def status():
    return json.loads(ok("status", "run.json", "--format", "json").out)


def history(run="run.json"):
    return list(Colony.load(run).history)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


LAB = """\
objectives = ["yield:max"]
constraints = ["purity >= 95"]

[heat]
type = "float"
low = 20
high = 80

[solvent]
type = "choice"
choices = ["water", "DMF"]
"""


def lab(*options, asked=0, **keywords):
    """Start a run with named outputs, and hand out some candidates."""
    init(*options, **{"space": LAB} | keywords)
    return ask(asked)


def tell(text, *options):
    return ok("tell", "run.json", write("r.csv", text), *options).err


def add(text, *options):
    return ok("add", "run.json", write("old.csv", text), *options).err


def columns(*names, run="run.json"):
    """These cells of each row of the history."""
    return [tuple(row.get(name) for name in names) for row in history(run)]
