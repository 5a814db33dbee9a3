"""The run command with named outputs, and with output that invites a misreading."""

import shlex

import pytest
from cli_support import call, folder, history, init, ok, posix, refused, status, write  # noqa: F401
from run_support import script

from abc_tell import Colony

pytestmark = posix
NAMED = ["--objective", "mass:min", "--constraint", "stress <= 250"]
DRAG = 'echo 8; echo "Drag coefficient: $1"; echo "took $1"1 s'


def test_declared_outputs_are_read_by_name_and_others_are_kept():
    init(*NAMED, budget=4)
    script('echo 8; echo "wall = $1"; echo "Mass = $1 kg"; echo "STRESS: $2"00 MPa; echo "gap=$2"')
    reply = ok("run", "run.json", "--", "./sim", "{wall}", "{ribs}")
    for row in history():
        assert (row["mass"], row["stress"]) == (row["wall"], 100 * row["ribs"])
        assert (row["gap"], row["feasible"]) == (row["ribs"], row["ribs"] <= 2)
    assert Colony.load("run.json").history.output_names == ["mass", "stress", "gap"]
    first = history()[0]
    assert f"Read id 0 from: Mass = {first['wall']} kg | STRESS: {first['ribs']}00 MPa" in reply.err
    assert f"[1/4] id 0: mass {first['wall']}, stress {100.0 * first['ribs']}" in reply.err
    assert reply.err.count("Read id") == 1


def test_several_objectives_from_json():
    init("--variant", "auto", "--objective", "mass:min", "--objective", "life:max", budget=5)
    line = '{"mass": {wall}, "life": {wall}, "solver": "direct", "id": 77}'
    reply = ok("run", "run.json", "--", "echo", line)
    assert "5 results on the front" in reply.err
    assert {row["solver"] for row in history()} == {"direct"}
    assert [point.outputs["life"] for point in Colony.load("run.json").front] == sorted(
        row["wall"] for row in history()
    )
    assert "(?P<mass>" in refused("run", "run.json", "--pattern", r"(\S+)", "--", "echo", 1)


def test_a_result_that_lacks_a_declared_output_is_the_odd_one():
    init(*NAMED, budget=4)
    script("echo mass = 3; case $1 in 0) ;; 1) echo stress = nan;; *) echo stress = 9;; esac")
    ok("run", "run.json", "--", "./sim", "{id}")
    states = [(row["status"], row["feasible"]) for row in history()]
    assert states == [("failed", False), ("ok", False), ("ok", True), ("ok", True)]
    assert "no line like 'stress = ...' (only mass 3.0)" in history()[0]["reason"]


@pytest.mark.parametrize("always", ["", "echo constraint_a = -1;"])
def test_so_is_a_first_result_that_lacks_a_constraint_line(always):
    init(budget=4)
    script(f"echo value = $1; {always} [ $1 = 0 ] || echo constraint_b = -2")
    ok("run", "run.json", "--", "./sim", "{id}")
    assert [row["value"] for row in history()] == [None, 1, 2, 3]
    assert history()[0]["reason"] == "the command printed no constraint_b"


def test_the_names_of_constraint_lines_are_kept_and_checked():
    init(budget=2)
    script("echo 1; echo Constraint_$1 = -1; echo constraint_b = -2")
    ok("run", "run.json", "-n", 1, "--", "./sim", "a")
    ok("run", "run.json", "--", "./sim", "c")
    assert Colony.load("run.json").history.constraint_names == ["a", "b"]
    reason = history()[1]["reason"]
    assert "constraint_a, constraint_b" in reason and "got constraint_b, constraint_c" in reason


def test_a_unit_that_changes_its_scale_is_not_taken_for_the_same():
    init("--objective", "time:min", budget=3)
    for line in "time = 1.2 s, size = 3 MB", "time = 950 ms", "time = 0.9 s, size = 1 GB":
        call("run", "run.json", "-n", 1, "--", "echo", line)
    assert [(row["time"], row["size"]) for row in history()] == [
        (1.2, 3),
        (None, None),
        (0.9, None),
    ]
    assert "time must be in s, as for earlier results, got ms" in history()[1]["reason"]


def test_a_log_with_ever_new_labels_does_not_flood_the_run():
    init("--objective", "mass:min", budget=2)
    ok("run", "run.json", "--", script('seq -f "n$1_%g = 1" 99; echo mass = 2'), "{id}")
    assert len(Colony.load("run.json").history.output_names) == 51


@pytest.mark.parametrize("options", [[], ["--workers", 3], ["-n", 1]], ids=str)
def test_a_bare_number_that_is_not_the_result_stops_the_run_and_leaves_no_trace(options):
    init(budget=12)
    replies = [call("run", "run.json", *options, "--", script(DRAG), "{wall}")]
    while "-n" in options and len(replies) < 5:
        replies.append(call("run", "run.json", *options, "--", "./sim", "{wall}"))
    assert " from: 8\n" in replies[0].err
    assert [reply.code for reply in replies] == [0] * (len(replies) - 1) + [3]
    assert history() == []
    advice = next(line for line in replies[-1].err.splitlines() if line.startswith("    --pattern"))
    ok("run", "run.json", *shlex.split(advice), "--", "./sim", "{wall}")
    assert [row["value"] for row in history()] == [row["wall"] for row in history()]
    assert sorted(row["id"] for row in history()) == list(range(12))


@pytest.mark.parametrize(
    "text",
    [
        "echo 8; echo version 2.1",
        'echo "wall $1"; echo 8',
        'echo value = 8; echo "took $1 s"',
        '[ $2 = 1 ] && echo 7 || echo 8; echo "took $1 s"',
    ],
)
def test_a_plateau_goes_on(text):
    init(budget=8)
    ok("run", "run.json", "--", script(text), "{wall}", "{id}")
    assert status()["evaluations"] == 8


@pytest.mark.parametrize("prefix", ["[INFO]", "2025-01-02 12:00:05,123 - solver - INFO -"])
def test_a_logs_prefix_is_no_obstacle(prefix):
    init("--objective", "mass:min", budget=2)
    ok("run", "run.json", "--", script(f'echo mass = 0.0; echo "{prefix} mass = $1"'), "{wall}")
    assert [row["mass"] for row in history()] == [row["wall"] for row in history()]


@pytest.mark.parametrize("line", ["final mass = $1", "Result for the beam: mass: $1 kg"])
def test_a_named_objective_that_never_changes_is_withdrawn_if_a_later_line_has_it(line):
    init("--objective", "mass:min", budget=6)
    command = "--", script(f'echo mass = 0.0; echo "{line}"'), "{wall}"
    reply = call("run", "run.json", *command)
    assert reply.code == 3 and "mass was the same for 5 candidates" in reply.err
    advice = next(line for line in reply.err.splitlines() if line.startswith("    --pattern"))
    ok("run", "run.json", *shlex.split(advice), *command)
    assert [row["mass"] for row in history()] == [row["wall"] for row in history()]


@pytest.mark.parametrize(
    ("text", "options"),
    [("""echo '{"mass": 0}'""", []), ("echo weighs 0", ["--pattern", r"weighs (\S+)"])],
)
def test_by_any_way_of_reading_it_is_reported(text, options):
    init("--objective", "mass:min", budget=6)
    reply = ok("run", "run.json", *options, "--", script(f'echo "total $1"; {text}'), "{wall}")
    assert reply.err.count("mass was the same for 5 candidates") == 1 and len(history()) == 6


def test_so_is_a_constrained_output_if_another_line_of_its_name_changes():
    for run, line in ("a.json", "stress = $1"), ("b.json", "took $1 s"):
        init(*NAMED, budget=5, run=run)
        script(f'echo "mass = $1"; echo "{line}"; echo "[limit] stress = 250"')
        reply = ok("run", run, "--", "./sim", "{wall}")
        assert ("stress was the same" in reply.err) == (run == "a.json")


def test_a_limit_does_not_stand_in_for_an_output_that_is_missing():
    init(*NAMED, budget=2)
    script("echo mass = 1; [ $1 = 1 ] || echo stress = 9; echo Limit: stress = 250")
    ok("run", "run.json", "--", "./sim", "{id}")
    assert [row["stress"] for row in history()] == [9, None]


@pytest.mark.parametrize(
    ("heading", "line"), [("t (s)", "t = 950 ms"), ("t [kg]", "t (g): 950")], ids=["time", "mass"]
)
def test_a_sheet_and_a_simulator_are_held_to_the_same_units(heading, line):
    init("--objective", "t:min")
    ok("add", "run.json", write("old.csv", f"wall,ribs,material,{heading}\n1,2,steel,1.2\n"))
    call("run", "run.json", "-n", 1, "--", "echo", line)
    assert [row["t"] for row in history()] == [1.2, None]
    assert f"t must be in {heading[3:-1]}, as for earlier results" in history()[1]["reason"]


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [
        ("Größe", "cp1252", []),
        ("質量", "cp932", ["--encoding", "cp932"]),
        ("質量", "utf-16", []),
        ("масса", "cp1251", ["--encoding", "cp1251"]),
    ],
)
def test_names_and_texts_in_other_encodings_are_read(name, encoding, options):
    init("--objective", f"{name}:min", budget=1)
    write("log", f'{{"{name}": 2.5, "note": "{name}"}}\n'.encode(encoding))
    ok("run", "run.json", *options, "--", "cat", "log")
    assert (history()[0][name], history()[0]["note"]) == (2.5, name)


@pytest.mark.parametrize(("name", "encoding"), [("質量", "cp932"), ("масса", "cp1251")])
def test_an_unknown_encoding_is_named_as_the_cause_and_nothing_is_garbled(name, encoding):
    init("--objective", f"{name}:min", budget=1)
    write("log", f'{name} = 1\n{{"mass": 2.5, "note": "{name}"}}\n'.encode(encoding))
    assert "name the encoding" in call("run", "run.json", "--", "cat", "log").err
    init("--objective", "mass:min", budget=1, run="other.json")
    ok("run", "other.json", "--", "cat", "log")
    assert Colony.load("other.json").history.output_names == ["mass"]


@pytest.mark.parametrize(
    ("other", "failed"),
    [("Limit: stress = 250", [0, 1, 3]), ("Limit: stress = 9", []), ("Final: stress = 2$1", [])],
    ids=["another number", "the same", "a line that changes"],
)
def test_a_limit_that_stood_in_before_the_first_usual_line_is_withdrawn(other, failed):
    init(*NAMED, budget=4)
    script(f"echo mass = 1; echo {other}; [ $1 != 2 ] || echo stress = 9")
    reply = ok("run", "run.json", "--", "./sim", "{id}")
    assert [row["id"] for row in history() if row["status"] == "failed"] == failed
    assert ("id 0 has failed after all" in reply.err) == bool(failed)


def test_a_result_that_a_user_has_corrected_is_not_withdrawn_with_its_line():
    init(*NAMED, budget=2)
    script("echo mass = 1; echo Limit: stress = 250; [ $1 = 0 ] || echo stress = 9")
    ok("run", "run.json", "-n", 1, "--", "./sim", "{id}")
    colony = Colony.load("run.json")
    colony.correct(0, {"mass": 1, "stress": 7})
    colony.save("run.json")
    ok("run", "run.json", "--", "./sim", "{id}")
    assert [row["stress"] for row in history()] == [7, 9]
