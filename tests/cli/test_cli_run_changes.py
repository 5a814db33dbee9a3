"""The run command when the command, the results or the problem change."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest
from cli_support import (  # noqa: F401
    SPACE,
    ask,
    call,
    folder,
    history,
    init,
    ok,
    posix,
    refused,
    status,
    write,
)
from run_support import script

from abc_tell import Colony

pytestmark = posix
RIGHT = ["--pattern", r"drag (\S+)", "--", "echo", "drag", "{wall}"]


@pytest.mark.parametrize(
    "wrong", [["--pattern", r"lift (\S+)", *RIGHT[2:]], [*RIGHT[:3], "echo drag {wall}"]]
)
def test_a_run_without_a_valid_result_gets_its_failures_back(wrong):
    init(budget=10)
    assert call("run", "run.json", *wrong).code == 3
    assert call("run", "run.json", "--workers", 2, *wrong).code == 3
    assert status()["failed"] == 10  # the same command gets nothing back
    assert "10 failed evaluations will be tried again" in ok("run", "run.json", *RIGHT).err
    assert [(row["id"], row["value"]) for row in history()] == [
        (id, row["wall"]) for id, row in enumerate(history())
    ]
    assert (status()["evaluations"], status()["failed"]) == (10, 0)


def test_failures_stay_once_something_has_worked_or_if_they_were_told():
    init()
    ask(1)
    ok("tell", "run.json", "--id", 0, "--value", "failed")
    ok("run", "run.json", "-n", 2, "--", script("[ $1 = 2 ] && echo 1"), "{id}")
    ok("run", "run.json", "-n", 1, "--", "echo", 2)
    assert [row["value"] for row in history()] == [None, None, 1, 2]


def test_tasks_with_commands_of_their_own_get_past_a_failing_candidate():
    init()
    script("[ $1 != 0 ] && echo 1")
    codes = [call("run", "run.json", "-n", 1, "--", "./sim", "{id}", task).code for task in "abc"]
    assert codes == [3, 3, 0]


@pytest.mark.parametrize("killed", [False, True])
def test_a_retried_candidate_is_evaluated_afresh_and_first(killed):
    init()
    ok("run", "run.json", "-n", 2, "--", "echo", 1)
    if killed:  # between the save and the removal of its claim
        Path("run.json.evals/0.lock").touch()
    ok("retry", "run.json", 0)
    ok("run", "run.json", "-n", 1, "--", "echo", 2)
    assert [(row["id"], row["value"]) for row in history()] == [(1, 1), (0, 2)]
    assert Path("run.json.evals/0.old1/stdout.log").read_text() == "1\n"


def test_an_unsaved_result_of_the_first_release_is_recovered():
    init(budget=1)
    ask(1)
    (evaluation := Path("run.json.evals/0")).mkdir(parents=True)
    x = repr(Colony.load("run.json").pending.x[0].tolist())
    write(evaluation / "abc-tell-result.json", json.dumps({"x": x, "numbers": ["4", "-1"]}))
    write(evaluation / "stdout.log", "4\nconstraint_a = -1\n")
    Path("run.json.evals/0.lock").touch()
    ok("run", "run.json", "--", "false")
    assert (status()["best"]["value"], status()["best"]["constraints"]) == (4, [-1])


def meanwhile(line, output="echo mass = $2; echo gap = 0.5"):
    """Another process changes the run while candidate 1 is being evaluated."""
    script(f"if [ $1 = 1 ]; then (cd ../.. && {line}) >&2 || exit 9; fi; {output}")
    return call("run", "run.json", "--", "./sim", "{id}", "{wall}", "{ribs}")


def test_a_result_discarded_during_a_run_stays_discarded():
    init("--objective", "mass:min", budget=3)
    assert meanwhile("abc-tell discard run.json 0").code == 0
    assert [row["id"] for row in history()] == [1, 2, 3]


def test_a_range_and_a_limit_revised_during_a_run_apply_at_once():
    init("--objective", "mass:min", budget=4)
    line = "abc-tell revise run.json --range wall=3:4 --constraint 'gap <= 1'"
    assert meanwhile(line).code == 0
    assert [(row["mass"], row["gap"]) for row in history()] == [(r["wall"], 0.5) for r in history()]
    assert [row["wall"] >= 3 for row in history()] == [False, False, True, True]
    assert Colony.load("run.json").history.outside.tolist() == [True, True, False, False]


NEW = SPACE + '[bore]\ntype = "float"\nlow = 1\nhigh = 9\n'


@pytest.mark.parametrize(
    ("space", "change", "cause"),
    [
        (NEW, "--space new.toml --default bore=2", "now has bore"),
        (NEW, "--space new.toml --default bore=2 && abc-tell cancel run.json 1", "now has bore"),
        (SPACE.replace("ribs", "fins"), "--space new.toml --default fins=2", "no longer has ribs"),
        (SPACE, "--constraint 'life >= 1' --default life=nan", "revised to need life"),
    ],
    ids=["added", "added and cancelled", "removed", "new output"],
)
def test_a_revision_that_the_command_does_not_suit_stops_it_and_loses_nothing(space, change, cause):
    init("--objective", "mass:min")
    write("new.toml", space)
    reply = meanwhile(f"abc-tell revise run.json {change}")
    assert reply.code == 2 and cause in reply.err
    assert [row["mass"] for row in history()] == [row["wall"] for row in history()]
    assert [row.get("bore", 2) for row in history()] == [2, 2]


def test_a_value_that_gets_its_name_during_a_run_is_kept():
    init()
    reply = meanwhile("abc-tell revise run.json --objective mass:min", "echo value = $2")
    assert reply.code == 2 and "revised to need mass" in reply.err
    assert [row["mass"] for row in history()] == [row["wall"] for row in history()[:2]]


def test_the_last_command_is_shown_ready_to_paste_and_never_run(monkeypatch):
    init(budget=3)
    script('echo once >> ../../paid; echo "-drag $2"')
    options = ["--timeout", "2m", "--workers", 2, r"--pattern=-drag (\S+)"]
    ok("run", "run.json", "-n", 1, *options, "--", "./sim", "it's $(x)", "{wall}")
    line = refused("run", "run.json").splitlines()[-1]
    assert shlex.split(line) == ["abc-tell", *Colony.load("run.json").notes["command"]]
    assert "--workers 2 --timeout 120" in line
    here = Path.cwd()
    monkeypatch.chdir(here.parent)
    line = refused("run", here / "run.json", "--budget", 4).splitlines()[-1]
    assert (here / "paid").read_text() == "once\n"
    subprocess.run(["sh", "-c", line], check=True, capture_output=True)
    assert [row["value"] == row["wall"] for row in history(here / "run.json")] == [True] * 4


def test_time_limits():
    init()
    times = {"90": 90, "2m": 120, "1.5h": 5400, "1h30m": 5400, "2 min": 120, "01:30:05": 5405}
    for text, seconds in times.items():
        ok("run", "run.json", "-n", 1, "--timeout", text, "--", "echo", 1)
        assert Colony.load("run.json").notes["command"][2:4] == ["--timeout", str(seconds)]
    for text in "500ms", "0m", "1:30", "1h30", "soon":
        assert "such as 90, 2m" in refused("run", "run.json", "--timeout", text, "--", "echo", 1)


@pytest.mark.parametrize(
    "change",
    [
        {"objectives": {"mass": "minimize", "life": "maximize"}},
        {"objectives": {"life": "maximize"}},
    ],
    ids=["added", "replaced"],
)
def test_valid_results_stay_when_they_lack_a_new_objective(change):
    init("--variant", "auto", "--objective", "mass:min", budget=5)
    ok("run", "run.json", "-n", 4, "--", "echo", "mass = {wall}")
    colony = Colony.load("run.json")
    colony.revise(**change, defaults={"life": None})
    colony.save("run.json")
    assert "tried again" not in ok("run", "run.json", "--", "echo", "mass = {wall}, life = 2").err
    assert [(row["id"], row["mass"]) for row in history()] == [
        (id, row["wall"]) for id, row in enumerate(history())
    ]
    assert (status()["evaluations"], status()["failed"]) == (5, 0)


def test_a_result_does_not_break_a_limit_that_it_was_never_measured_for():
    init("--objective", "mass:min")
    ok("run", "run.json", "-n", 1, "--", "echo", "mass = 3")
    limits = "--constraint", "stress <= 1", "--constraint", "mass <= 2"
    ok("revise", "run.json", *limits, "--default", "stress=nan")
    assert status()["best"]["breaks"] == ["mass <= 2"]
