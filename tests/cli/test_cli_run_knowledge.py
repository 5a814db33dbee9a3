"""The run command with curves, errors, levels, a pool, a time limit and a report."""

import json
from pathlib import Path

import pytest
from cli_support import call, folder, history, init, ok, posix, refused, status, write  # noqa: F401
from run_support import script

from abc_tell import UNMEASURED, Colony, Fidelity, Float, Measured, Pool

pytestmark = posix
RATE = {"k": Float(1, 3)}


def fit(budget, **match):
    match = match or {"cooling": [80, 60, 47]}
    Colony(RATE, match=match, budget=budget, variant="abc", seed=0).save("run.json")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("""echo '{"cooling": [80, 6.15e1, '$1']}'""", []),
        ("""printf '{\n "cooling": [\n  80,\n  61.5,\n  %s\n ]\n}\nbye\n' $1""", []),
        ('echo "[INFO] Cooling = [80.  61.5 $1]"', []),
        ('printf "t,T,P\n0,80,1\n1,61.5,1\n2,$1,1\n" > o.csv', ["--curve", "cooling=o.csv:T"]),
        ('printf " 0 80\n 1 61.5\n 2 $1\n" > o.dat', ["--curve", "cooling={dir}/o.dat:2"]),
    ],
)
def test_a_curve_is_printed_or_written_to_a_file(text, options):
    fit(2)
    reply = ok("run", "run.json", *options, "--", script(text), "{k}")
    saved = Colony.load("run.json").history
    for at, row in enumerate(saved):
        assert saved.outputs(at)["cooling"].tolist() == [80, 61.5, row["k"]]
    assert f"cooling of 3 numbers, misfit {saved[1]['misfit']:.6g}" in reply.err


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("echo 'cooling = [1, 2]'", "must hold 3"),
        ("echo 'cooling = 5'", "must hold 3"),
        ("echo 'cooling = [1 ... 3]'", "all of its numbers"),
        ("echo 'cooling = [1, null, 3]'", "cooling was NaN"),
        ("echo 'cooling = [1, 1e200, 3]'", "misfit was inf"),
        ("seq 4 > o.csv", "must hold 3"),
        ("printf '1\n***\n3\n' > o.csv", "***"),
        ("echo diverged >&2 # o.csv", "wrote no o.csv, for cooling: diverged"),
    ],
)
def test_a_curve_that_does_not_fit_is_a_failure_with_its_reason(text, reason):
    fit(1)
    options = ["--curve", "cooling=o.csv"] * ("o.csv" in text)
    assert call("run", "run.json", *options, "--", script(text)).code == 3
    assert reason in history()[0]["reason"]


def test_a_curve_must_be_an_output_and_a_file_of_the_evaluation():
    fit(1)
    assert "'cooling'" in refused("run", "run.json", "--curve", "coling=o.csv", "--", "true")
    assert "folder" in refused("run", "run.json", "--curve", "cooling=../o.csv", "--", "true")


def test_errors_and_gaps_reach_the_history():
    init("--objective", "mass:min", "--constraint", "life >= 1", budget=3)
    for line in (
        "mass = 3.1 +/- 0.2 kg, life = 5",
        json.dumps({"mass": {"value": 2, "error": 0.5}, "life": 6}),
        "mass = 1\nlife = not measured",
    ):
        reply = ok("run", "run.json", "-n", 1, "--", "echo", line)
    saved = Colony.load("run.json")
    assert [saved.history.told(at) for at in range(3)] == [
        {"mass": Measured(3.1, 0.2), "life": 5},
        {"mass": Measured(2, 0.5), "life": 6},
        {"mass": 1, "life": UNMEASURED},
    ]
    assert "(incomplete)" in reply.err and (saved.best.id, status()["failed"]) == (1, 0)


def test_a_target_that_was_not_measured_has_no_misfit_to_show():
    fit(2, peak=3)
    reply = call("run", "run.json", "-n", 1, "--", "echo", "peak = not measured")
    assert "id 0: peak not measured (incomplete)" in reply.err


def test_the_level_is_a_placeholder_and_progress_is_in_cost():
    space = RATE | {"mesh": Fidelity([8, 32], cost=[1, 4])}
    Colony(space, budget=4, seed=0).save("run.json")
    script('echo "$1" >> ../../meshes; echo "$2"')
    reply = ok("run", "run.json", "--workers", 2, "--", "./sim", "{mesh}", "{k}")
    meshes, saved = Path("meshes").read_text().split(), Colony.load("run.json")
    assert 3 < meshes.count("8") / 4 + meshes.count("32") == saved.spent <= 4 < len(meshes)
    assert saved.done and saved.best.params["mesh"] == 32
    assert f"[{saved.spent:g}/4] id" in reply.err
    assert reply.err.count("at a cheap level") == meshes.count("8")


def test_a_command_that_ignores_the_level_is_noticed():
    Colony(RATE | {"mesh": Fidelity([8, 32])}, budget=2, seed=0).save("run.json")
    assert "params.json: mesh" in ok("run", "run.json", "-n", 1, "--", "echo", "{k}").err


def test_each_row_of_a_pool_is_run_once():
    rows = [{"part": f"M{size} $(x)", "size": size} for size in (3, 4, 5)]
    Colony(Pool(rows, label="part"), budget=9, variant="abc", seed=0).save("run.json")
    script('echo "$1" >> ../../parts; echo "$2"')
    reply = ok("run", "run.json", "--workers", 2, "--", "./sim", "{part}", "{size}")
    assert sorted(Path("parts").read_text().splitlines()) == [row["part"] for row in rows]
    assert "Every" in reply.err and status()["best"]["params"] == rows[0]


def test_a_time_limit_ends_the_run_in_order_with_its_report():
    init(budget=2)
    line = "run", "run.json", "--report", "run.html", "--", "./sim"
    script("until cp ../../run.html seen.html; do sleep 0.05; done; sleep $1; echo 1")
    reply = ok(*line[:2], "--time-limit", "1s", *line[2:], 0.5)
    assert "The time limit is reached. The same command continues the run." in reply.err
    assert (status()["evaluations"], status()["pending"]) == (1, 0)
    assert b"<body data-reload" in Path("run.json.evals/0/seen.html").read_bytes()
    assert b"<body data-reload" not in Path("run.html").read_bytes()
    assert "--time-limit 1 --report run.html" in refused("run", "run.json")
    reply = ok("run", "run.json", "--report", "none/run.html", "--", "./sim", 0)
    assert "The report cannot be written" in reply.err and status()["evaluations"] == 2


def test_a_last_level_that_never_works_is_an_error_and_comes_back_when_mended():
    Colony(RATE | {"mesh": Fidelity([8, 32])}, budget=3, seed=0).save("run.json")
    line = "run", "run.json", "--", script('[ "$2" -le "$3" ] && echo "$1"'), "{k}", "{mesh}"
    reply = call(*line, 8)
    assert reply.code == 3 and "2 evaluations in a row failed at the last level" in reply.err
    cheap = [row for row in history() if row["mesh"] == 8]
    assert "2 failed evaluations will be tried again" in ok(*line, 32).err
    assert cheap and history()[: len(cheap)] == cheap
    assert (status()["failed"], status()["best"]["params"]["mesh"]) == (0, 32)


def test_the_first_result_names_its_column_and_a_steady_curve_is_warned_of():
    fit(6)
    command = script('printf "t,cooling,sd\\n0,80,1\\n1,61,1\\n2,$1,1\\n" > o.csv')
    reply = ok("run", "run.json", "--curve", "cooling=o.csv", "-n", "1", "--", command, "{k}")
    assert "from: o.csv: cooling has the 3 numbers of cooling, with the errors in 'sd'" in reply.err
    fit(6)
    reply = ok("run", "run.json", "--curve", "cooling=o.csv:t", "--", command, "{k}")
    assert "cooling was the same for 5 candidates" in reply.err


def test_failures_come_back_once_the_target_has_the_right_length():
    fit(2)
    line = "run", "run.json", "--", script("echo 'cooling = [1, 2]'")
    assert call(*line).code == 3
    ok("revise", "run.json", "--match", "cooling=[1, 2]")
    assert "will be tried again" in ok(*line).err
    assert [row["status"] for row in history()] == ["ok", "ok"]


def test_a_run_that_has_measured_nothing_has_not_worked():
    fit(2)
    assert call("run", "run.json", "--", script("echo 'cooling = not measured'")).code == 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rules": ["k <= 2"]}, "outside the space or its rules"),
        ({"space": RATE | {"m": Fidelity([1, 10], cost=[9, 10])}}, "beyond the budget"),
    ],
)
def test_open_candidates_that_a_revision_has_ruled_out_are_not_run(change, words):
    colony = Colony(RATE | {"m": Fidelity([1, 10])}, budget=3, seed=0)
    colony.ask(5)
    colony.revise(**change)
    colony.save("run.json")
    reply = call("run", "run.json", "--", script("echo $1"), "{k}", "{m}")
    colony = Colony.load("run.json")
    assert words in reply.err and "abc-tell cancel run.json" in reply.err
    assert 0 < colony.spent <= 3 and len(colony.pending) and not colony.history.outside.any()


def test_a_curve_in_another_unit_than_before_is_a_failure():
    fit(2)
    text = 'u=V; [ $1 = 1 ] && u=mV; printf "t,y ($u)\n0,1\n1,2\n2,3\n" > o.csv'
    ok("run", "run.json", "--curve", "cooling=o.csv:y", "--", script(text), "{id}")
    assert "must be in V" in history()[1]["reason"]


def test_a_target_and_its_results_have_one_unit():
    for unit in "V", "mV":
        write(f"{unit}.csv", f"t,y ({unit})\n0,1\n1,2\n2,3\n")
    init("--match", "y=@V.csv", budget=2)
    text = f'u=V; [ $1 = 0 ] && u=mV; cp "{Path.cwd()}/$u.csv" o.csv'
    ok("run", "run.json", "--curve", "y=o.csv", "--", script(text), "{id}")
    assert "y must be in V, as its target is, got mV" in history()[0]["reason"]


def test_a_typed_curve_and_a_new_target_are_held_to_the_unit():
    for unit in "V", "mV":
        write(f"{unit}.csv", f"t,y ({unit})\n0,1\n1,2\n2,3\n")
    init("--match", "y=@V.csv")
    ok("ask", "run.json")
    told = "tell", "run.json", "--id", "0", "--value", "y=@mV.csv"
    assert "y must be in V, as its target is, got mV" in refused(*told)
    ok("revise", "run.json", "--match", "y=@mV.csv")
    ok(*told)
    reply = refused("revise", "run.json", "--match", "y=@V.csv")
    assert "y must be in mV, as for earlier results, got V" in reply


def test_a_target_from_python_has_no_unit():
    write("V.csv", "t,y (V)\n0,1\n1,2\n")
    init("--match", "y=@V.csv")
    colony = Colony.load("run.json")
    assert colony.notes == {"target_units": {"y": "V"}}
    colony.revise(match={"y": [1000, 2000]})
    assert colony.notes == {}


def test_an_error_in_percent_is_no_unit_and_a_loose_exponent_no_remark():
    init("--objective", "y:min", budget=3)
    text = "case $1 in 0) echo y = 3 +- 2%;; 1) echo y = 2 kg;; 2) echo y = 3 +- 1 E-03;; esac"
    ok("run", "run.json", "--", script(text), "{id}")
    assert [row["status"] for row in history()] == ["ok", "ok", "failed"]


def test_a_last_level_that_is_never_measured_ends_as_a_failing_run():
    space = RATE | {"mesh": Fidelity([1, 10])}
    Colony(space, objectives={"y": "minimize"}, budget=3, seed=0).save("run.json")
    text = "[ $2 = 10 ] && echo y = not measured || echo y = $1"
    assert call("run", "run.json", "--", script(text), "{k}", "{mesh}").code == 3


@pytest.mark.parametrize(("level", "works"), [("$2", True), ("coarse", False)])
def test_a_line_may_name_its_own_level_but_no_other(level, works):
    space = RATE | {"mesh": Fidelity(["coarse", "fine"], cost=[1, 10])}
    Colony(space, objectives={"drag": "minimize"}, budget=3, seed=0).save("run.json")
    call("run", "run.json", "--", script(f'echo "{level} mesh: drag = $1"'), "{k}", "{mesh}")
    assert {row["status"] for row in history() if row["mesh"] == "coarse"} == {"ok"}
    assert {row["status"] == "ok" for row in history() if row["mesh"] == "fine"} == {works}
