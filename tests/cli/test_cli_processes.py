"""Real processes: kills, full disks, locks, spreadsheets and simulators that misbehave."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import (  # noqa: F401
    SPACE,
    ask,
    finish,
    folder,
    history,
    init,
    ok,
    posix,
    real,
    refused,
    rows,
    start,
    status,
    table,
    until,
    write,
)
from filelock import FileLock

pytestmark = posix
TELL = ["tell", "run.json", "--id", "0", "--value", "1"]
# Stalls with the lock held and the new state written, but not yet in its place.
STALL = """
import os, pathlib, sys, time
from abc_tell._cli import main
os.fsync = lambda _: (pathlib.Path("stalled").touch(), time.sleep(600))
main(sys.argv[1:])
"""
# Its child holds a pipe open, whose end shows that the child is gone.
HANG = "(trap '' TERM; exec 3> ../../pipe; touch ../../hanging; exec sleep 600) & wait"


@pytest.fixture
def child_is_gone():
    os.mkfifo("pipe")
    pipe = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)

    def gone():
        try:
            return os.read(pipe, 1) == b""
        except BlockingIOError:
            return False

    yield gone
    os.close(pipe)


def test_a_kill_during_a_save_keeps_the_old_state_and_frees_the_lock():
    init()
    ask(2)
    before = Path("run.json").read_bytes()
    with subprocess.Popen([sys.executable, "-c", STALL, *TELL]) as holder:
        try:
            until(Path("stalled").exists)
            waiter = start("tell", "run.json", "--id", 1, "--value", 2)
            assert status()["pending"] == 2
            assert Path("run.json").read_bytes() == before
        finally:
            holder.kill()
    assert finish(waiter).code == 0
    assert [row["id"] for row in history()] == [1]


def test_a_full_disk_keeps_the_old_state():
    init()
    ask(1)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    limited = ["sh", "-c", 'ulimit -f 1; exec abc-tell "$@"', "sh", *TELL]
    reply = finish(subprocess.Popen(limited, stderr=subprocess.PIPE, text=True))
    assert reply.code == 1 and "run.json: File too large" in reply.err
    assert "Recorded" not in reply.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:300], "run.json is damaged"),
        (lambda data: b"", "run.json is damaged"),
        (lambda data: data.replace(b'"format": ', b'"format": 9', 1), "from a newer release"),
    ],
)
def test_a_bad_run_file_is_named_and_never_replaced(spoil, cause):
    init()
    write("run.json", bad := spoil(Path("run.json").read_bytes()))
    reply = real("init", "run.json", "--space", "space.toml", "--budget", 5)
    assert reply.code == 2 and cause in reply.err
    for line in (
        TELL,
        ["ask", "run.json"],
        ["status", "run.json"],
        ["run", "run.json", "--", "true"],
    ):
        assert cause in refused(*line)
    assert Path("run.json").read_bytes() == bad


def test_twenty_tells_at_once_lose_nothing():
    init()
    ask(20)
    Path("link.json").symlink_to("run.json")
    names = ["run.json", "link.json"] * 10
    tells = [start("tell", name, "--id", id, "--value", id) for id, name in enumerate(names)]
    assert [finish(process).code for process in tells] == [0] * 20
    assert {row["id"]: row["value"] for row in history()} == {id: id for id in range(20)}


def test_the_asked_file_comes_back_from_a_spreadsheet():
    init()
    asked = rows(
        real("ask", "run.json", "-n", 6, env=os.environ | {"PYTHONIOENCODING": "ascii"}).out
    )
    sheet = [
        {"Value": "" if row["id"] in "24" else f"{row['id']},5"}
        | dict(reversed(row.items()))
        | {"wall": f"{float(row['wall']):.2f}".replace(".", ",")}
        for row in sorted(asked, key=lambda row: row["wall"])
    ]
    process = start("tell", "run.json", "-", stdin=subprocess.PIPE)
    reply = finish(process, table(sheet, delimiter=";") + ";;;;\r\n")
    assert reply.code == 0 and "still open: id 2, 4" in reply.err
    assert [(row["id"], row["value"], row["wall"]) for row in history()] == [
        (id, id + 0.5, float(asked[id]["wall"])) for id in (0, 1, 3, 5)
    ]
    assert status()["pending_ids"] == [2, 4]


def test_a_row_that_ran_with_another_setting():
    init()
    asked = [row | {"value": 1} for row in ask(3)]
    asked[1]["wall"] = "0.111"
    reply = real("tell", "run.json", write("r.csv", table(asked)))
    assert (reply.code, history()) == (2, [])
    assert "line 3" in reply.err and "wall is '0.111'" in reply.err and "--amend" in reply.err
    assert real("tell", "run.json", "r.csv", "--amend").code == 0
    assert [row["wall"] for row in history()] == [float(row["wall"]) for row in asked]
    assert "3 results that the run has already" in ok("tell", "run.json", "r.csv").err


@pytest.mark.parametrize(
    ("text", "reason"),
    [("echo 0; echo no licence >&2; exit 7", "exit code 7: no licence"), ("true", "no number")],
)
def test_constant_failure_stops_early_and_shows_the_cause(text, reason):
    init()
    reply = real("run", "run.json", "--", "sh", "-c", text)
    assert reply.code == 3 and reason in reply.err.partition("8 evaluations in a row failed")[2]
    assert [(row["value"], reason in row["reason"]) for row in history()] == [(None, True)] * 8
    ok("run", "run.json", "-n", 1, "--", "echo", 1)


def test_a_simulator_that_hangs_is_ended_with_its_children(child_is_gone):
    init(budget=1)
    reply = real("run", "run.json", "--timeout", 2, "--", "sh", "-c", f"echo 1; {HANG}")
    assert reply.code == 3 and Path("hanging").exists()
    until(child_is_gone)
    assert (history()[0]["value"], history()[0]["reason"]) == (None, "timeout after 2 s: 1")


def test_a_child_does_not_outlive_a_simulator_that_succeeds(child_is_gone):
    init(budget=1)
    text = "exec 3> ../../pipe; sleep 600 & echo 1"
    ok("run", "run.json", "--", "sh", "-c", text)
    until(child_is_gone)
    assert status()["best"]["value"] == 1


@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_stopped_run_keeps_its_results_and_continues(name, code, child_is_gone):
    init(budget=5)
    process = start(
        "run", "run.json", "--", "sh", "-c", f"if [ {{id}} = 2 ]; then {HANG}; fi; echo 1"
    )
    until(Path("hanging").exists)
    ok("run", "run.json", "-n", 1, "--", "echo", 2)  # leaves the other run's candidate alone
    process.send_signal(getattr(signal, name))
    assert finish(process).code == code
    until(child_is_gone)
    assert (status()["evaluations"], status()["pending_ids"]) == (3, [2])
    ok("run", "run.json", "--", "echo", 3)
    told = [(row["id"], row["value"]) for row in history()]
    assert told == [(0, 1), (1, 1), (3, 2), (2, 3), (4, 3)]


def test_a_run_that_waits_for_the_lock_can_be_stopped_and_loses_nothing():
    init(budget=1)
    text = "touch ../../began; until [ -e ../../go ]; do sleep 0.05; done; echo 4"
    process = start("run", "run.json", "--", "sh", "-c", text)
    until(Path("began").exists)
    with FileLock("run.json.lock"):
        Path("go").touch()
        until(Path("run.json.evals/0/abc-tell-result.json").exists)
        process.terminate()
        assert finish(process).code == 143
    ok("run", "run.json", "--", "false")
    assert status()["best"]["value"] == 4


def test_several_runs_share_a_file_and_evaluate_nothing_twice():
    init(budget=18)
    command = ["sh", "-c", "echo {id} >> ../../paid; sleep 0.1; echo {wall}"]
    runs = [start("run", "run.json", "--workers", 2, "--", *command) for _ in range(3)]
    assert [finish(process).code for process in runs] == [0] * 3
    assert sorted(map(int, Path("paid").read_text().split())) == list(range(18))
    assert (status()["evaluations"], status()["pending"]) == (18, 0)


def test_init_on_an_existing_file_names_the_difference():
    init()
    before = Path("run.json").read_bytes()
    write("wider.toml", SPACE.replace("2.0", "3.0"))
    reply = real("init", "run.json", "--space", "wider.toml", "--budget", 50, "--variant", "abc")
    assert reply.code == 2 and Path("run.json").read_bytes() == before
    assert "high of 'wall' was 2.0, got 3.0; budget was 40, got 50" in reply.err
    assert "already exists" in refused("init", "run.json", "--space", "space.toml", "--budget", 40)


def test_a_choice_is_one_argument_and_text_in_a_spreadsheet():
    choices = ["a b; c", "$(touch x)", "=1+1", "-2+3", " @x", "a;=1", "{id}", '"', "*"]
    init(space=f'[c]\ntype = "choice"\nchoices = {json.dumps(choices)}')
    write("new.json", Path("run.json").read_bytes())
    write("sim.sh", 'printf %s "$1" > seen; echo $#')
    assert real("run", "run.json", "--workers", 2, "--", "sh", "sim.sh", "{c}").code == 0
    for row in history():
        assert (row["value"], Path(f"run.json.evals/{row['id']}/seen").read_text()) == (1, row["c"])
    assert not list(Path().rglob("x"))
    exported = real("export", "run.json").out
    cells = {"a b; c", "$(touch x)", "'=1+1", "'-2+3", "' @x", "a;'=1", "{id}", '"', "*"}
    assert {row["c"] for row in rows(exported)} == cells
    assert {row["c"] for row in rows(ok("ask", "new.json", "-n", 9).out)} == cells
    ok("add", "new.json", write("all.csv", exported))
    assert sorted(row["c"] for row in history("new.json")) == sorted(choices)


def test_a_reader_that_leaves_early_causes_no_noise():
    init()
    reader, writer = os.pipe()
    os.close(reader)
    reply = real("status", "run.json", stdout=writer)
    os.close(writer)
    assert (reply.code, reply.err) == (141, "")
