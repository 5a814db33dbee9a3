"""The run command: what a simulator gets, and what is made of its output."""

import json
from pathlib import Path

import pytest
from cli_support import ask, call, folder, history, init, ok, posix, status, write  # noqa: F401
from run_support import script

from abc_tell import Colony
from abc_tell._colony.state import file as _files

pytestmark = posix


def test_a_run_spends_its_budget_and_continues():
    init(budget=7)
    reply = ok("run", "run.json", "--workers", 3, "--", script('echo log >&2; echo "$1"'), "{wall}")
    assert [row["value"] for row in history()] == [row["wall"] for row in history()]
    assert "[7/7]" in reply.err and "best" in reply.err
    assert reply.out == ok("status", "run.json").out
    assert sorted(path.name for path in Path("run.json.evals").iterdir()) == [*"0123456"]
    best = status()["best"]
    logs = Path("run.json.evals", str(best["id"]))
    assert json.loads((logs / "params.json").read_text()) == best["params"]
    assert (logs / "stderr.log").read_text() == "log\n"
    assert "[" not in ok("run", "run.json", "--", "./sim", "{wall}").err
    ok("run", "run.json", "--budget", 12, "-n", 2, "--workers", 4, "--", "./sim", "{wall}")
    assert (status()["evaluations"], status()["pending"], status()["budget"]) == (9, 0, 12)


@pytest.mark.parametrize(
    ("output", "value", "constraints"),
    [
        ("step 1 of 2\n  1.5D-03 \ndone in 3 s\n", 0.0015, ()),
        ("1\r\n\x1b[32m-2,5\x1b[0m\r\n\r\n", -2.5, ()),
        ("value = 9\nValue: 2 kg\n42\n", 2, ()),
        ("constraint_b=2\nconstraint_a = -1\nconstraint_b = 3\n0\n", 0, (-1, 3)),
        (b"\xff\n7", 7, ()),
        ("value = 3".encode("utf-16"), 3, ()),
    ],
)
def test_the_rule_for_the_output(output, value, constraints):
    init(budget=1)
    ok("run", "run.json", "--", "cat", write("output.txt", output))
    best = Colony.load("run.json").best
    assert (best.value, best.constraints) == (value, constraints)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("echo error at step 3", "after 'value =': error at step 3"),
        ("echo 1 2", "printed no number"),
        ("echo 1; echo NaN", "the value was NaN"),
        ("echo 1; echo 'value = ****'", "the value must be a number, got '****'"),
        ("echo 1,234", "ambiguous"),
        ("echo 1; echo constraint_a = x", "constraint_a must be a number"),
        ("echo 1; kill -9 $$", "killed by signal 9"),
        ("read answer || exit 4", "exit code 4"),
        ("rm stdout.log; echo 1", "printed no number"),
    ],
)
def test_output_that_is_no_result(text, reason):
    init(budget=1)
    assert call("run", "run.json", "--", script(text)).code == 3
    (row,) = history()
    assert row["value"] is None and reason in row["reason"]


def test_a_pattern_finds_the_value():
    init(budget=1)
    ok("run", "run.json", "--pattern", r"drag is (\S+)", "--", "echo", "drag is 1 drag is 2e1 N")
    assert status()["best"]["value"] == 20


def test_missing_constraints_are_a_failure_that_keeps_the_value():
    init(budget=2)
    ok("run", "run.json", "--", script("echo 5; [ $1 = 1 ] || echo constraint_a = 0"), "{id}")
    assert history()[1]["reason"] == (
        "expected 1 constraint (constraint_a), as earlier results had, got 0, with the value 5.0"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_template_changes_only_in_its_fields(encoding):
    init(budget=1)
    text = '° {"a":{ribs}}\r\n{wall:8.3f} {id:03d} {{wall}} ${HOME} {Rload} { x }\r\n'
    write("in.txt.template", text.encode(encoding))
    write("in.txt", "a file of the same name here")
    ok(
        "run",
        "run.json",
        "--template",
        "in.txt.template",
        "--",
        script('cp "$1" seen; echo 1'),
        "in.txt",
    )
    row = history()[0]
    filled = f'° {{"a":{row["ribs"]}}}\r\n{row["wall"]:8.3f} 000 '
    filled += "{wall} ${HOME} {Rload} { x }\r\n"
    assert Path("run.json.evals/0/seen").read_bytes() == filled.encode(encoding)


def test_paths_lead_to_the_current_folder_and_other_words_stay():
    here = Path.cwd()
    Path("data").mkdir()
    space = '[a]\ntype="choice"\nchoices=["sim"]\n[b]\ntype="int"\nlow=1\nhigh=1\n'
    init(
        space=space
        + '[c]\ntype="int"\nlow=1\nhigh=2\nwhen={d=[2]}\n[d]\ntype="choice"\nchoices=[1,2]'
    )
    colony = Colony.load("run.json")
    colony.enqueue({"d": 1})
    colony.save("run.json")
    words = ["--in=space.toml", "data/{a}.msh", "data", "{a}", "{c}", "{dir}/x", "--", "x" * 300]
    script('printf "%s\\n" "$@" > seen; echo 1')
    ok("run", "run.json", "-n", 1, "--", "./{a}", *words)
    assert Path("run.json.evals/0/seen").read_text().splitlines() == [
        f"--in={here}/space.toml",
        f"{here}/data/sim.msh",
        *["data", "sim", "", f"{here}/run.json.evals/0/x", "--", "x" * 300],
    ]


def test_a_program_that_cannot_start_spends_nothing():
    init()
    Path(write("sim", "#!/bin/sh\r\necho 1\r\n")).chmod(0o755)
    reply = call("run", "run.json", "--", "./sim")
    assert reply.code == 2 and "cannot start" in reply.err
    assert status()["evaluations"] == 0
    ok("run", "run.json", "-n", 1, "--", script("echo 1"))
    assert [row["id"] for row in history()] == [0]


def test_candidates_from_ask_come_last():
    init(budget=4)
    ask(2)
    ok("run", "run.json", "--", "echo", "{wall}")
    assert [row["id"] for row in history()] == [2, 3, 0, 1]


def test_a_run_stops_at_its_target_or_the_end_of_its_space():
    init("--target", 0)
    ok("run", "run.json", "--", "echo", -1)
    assert status()["evaluations"] == 1
    init(space='[n]\ntype = "int"\nlow = 1\nhigh = 3', run="small.json")
    assert "Every point" in ok("run", "small.json", "--workers", 5, "--", "echo", "{n}").err
    assert sorted(row["value"] for row in history("small.json")) == [1, 2, 3]


def test_a_run_that_keeps_no_history():
    Colony([(0, 1)], variant="abc", budget=3, history=False).save("run.json")
    ok("run", "run.json", "--", script("[ $1 != 1 ] && echo $1"), "{id}")
    assert (status()["evaluations"], status()["best"]["value"]) == (3, 0)


def test_failures_in_a_row_are_counted_from_the_last_result():
    init()
    script("[ $1 = 2 ] && echo 1")
    assert call("run", "run.json", "--max-failures", 3, "--", "./sim", "{id}").code == 3
    assert (status()["evaluations"], status()["failed"]) == (6, 5)


def test_a_result_for_a_candidate_cancelled_meanwhile_is_kept():
    init()
    ok("run", "run.json", "-n", 1, "--", script('abc-tell cancel "$1" 0; echo 4'), "run.json")
    assert [(row["value"], row["role"]) for row in history()] == [(4, "added")]


def test_a_result_that_could_not_be_saved_is_not_paid_for_twice(monkeypatch):
    init(budget=1)
    save = _files.write_atomically

    def fill_up(path, content):
        if Path("paid").exists():
            raise OSError(28, "No space left on device", path)
        save(path, content)

    script("echo once >> ../../paid; echo 4")
    with monkeypatch.context() as patch:
        patch.setattr(_files, "write_atomically", fill_up)
        reply = call("run", "run.json", "--", "./sim")
    assert reply.code == 1 and "Not saved: id 0: 4.0" in reply.err
    ok("run", "run.json", "--", "./sim")
    assert (status()["best"]["value"], Path("paid").read_text()) == (4, "once\n")


def test_a_new_run_takes_nothing_from_the_folders_of_an_old_one():
    for value in 1, 2:
        Path("run.json").unlink(missing_ok=True)
        init(budget=1)
        ask(1)
        ok("run", "run.json", "--", "echo", value)
        assert status()["best"]["value"] == value
    assert Path("run.json.evals/0.old1/stdout.log").read_text() == "1\n"
