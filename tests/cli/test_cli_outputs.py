"""Named outputs, from init to export."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import (  # noqa: F401
    SPACE,
    ask,
    columns,
    folder,
    init,
    lab,
    ok,
    refused,
    rows,
    status,
    tell,
    write,
)

from abc_tell import UNMEASURED, Colony, Float, Int


def test_init_takes_what_python_takes():
    goal = "--objective", "life", "--maximize", "--constraint", "-g<=2", "--rule", "wall < ribs"
    init(*goal, "--variant", "gabc", "--option", "pull=0,5", "--option", "sources=6")
    twin = Colony(
        Colony.load("run.json").space,
        objectives={"life": "maximize"},
        constraints=["-g<=2"],
        rules=["wall < ribs"],
        **{"variant": "gabc", "pull": 0.5, "sources": 6, "budget": 40, "seed": 0},
    )
    twin.save("twin.json")
    assert Path("twin.json").read_bytes() == Path("run.json").read_bytes()
    init("--variant", "auto", "--option", "model=false", run="plain.json")
    Colony(twin.space, model=False, budget=40, seed=0).save("twin.json")
    assert Path("twin.json").read_bytes() == Path("plain.json").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--objective life", "NAME:min or NAME:max"),
        ("--objective life:min --maximize", "--maximize must be left out"),
        ("--objective a:min --objective a:max", "one direction"),
        ("--objective wall:min", "the parameter 'wall'"),
        ("--rule wal<1", "Did you mean 'wall'?"),
        ("--option modle=no", "Did you mean 'model'?"),
        ("--option model=maybe", "True or False"),
        ("--option sources=4.5", "whole number"),
    ],
)
def test_a_wrong_problem_is_refused(options, message):
    line = "init", "run.json", "--space", write("space.toml", SPACE), "--budget", 9
    assert message in refused(*line, *options.split())


def test_a_plan_has_a_column_for_each_output_and_is_not_lost():
    lab()
    ok("ask", "run.json", "-n", 2, "-o", "plan.csv")
    header, first, second = Path("plan.csv").read_text().splitlines()
    assert header == "id,heat,solvent,yield,purity" and first.endswith(",,")
    write("plan.csv", filled := f"{header}\n{first[:-1]}5,99\n{second}\n")
    assert "the run lacks (id 0)" in refused("ask", "run.json", "-o", "plan.csv")
    assert "No such file" in refused("ask", "run.json", "-o", "no/plan.csv")
    assert Path("plan.csv").read_text() == filled
    ok("tell", "run.json", "plan.csv")
    assert "Also still open: id 1" in ok("ask", "run.json", "-o", "plan.csv").err


def test_names_in_status_export_and_errors():
    lab(asked=4)
    tell("id,Yield,purity,Operator\n0,9,90,Kim\n1,5,nan,\n")
    assert "purity >= 95" in ok("status", "run.json").out.partition("breaks")[2]
    line = "tell", "run.json", "--id", 2, "--value", "yield=7"
    assert "must have purity" in refused(*line)
    assert "Did you mean 'purity'?" in refused(*line, "--value", "purty=1")
    assert "lacks purity" in refused("tell", "run.json", write("r.csv", "id,yield\n2,7"))
    assert "best yield 7 (id 2)" in ok(*line, "--value", "purity=96", "--value", "lot=A7").err
    facts, words = status(), " ".join(ok("status", "run.json").out.split())
    assert (facts["objectives"], facts["seed"]) == ({"yield": "maximize"}, 0)
    assert facts["best"]["outputs"] == {"yield": 7, "purity": 96, "lot": "A7"}
    for part in "seed 0", "maximize yield", "heat 20 to 80", "yield 7.0 (id 2)", "purity 96.0":
        assert part in words
    first = json.loads(ok("export", "run.json", "--format", "json").out)[0]
    assert first["outputs"] == {"yield": 9, "purity": 90, "Operator": "Kim"}
    assert [row["id"] for row in rows(ok("export", "run.json", "--front").out)] == ["2"]


def test_several_objectives():
    init("--variant", "auto", "--objective", "mass:min", "--objective", "life:max")
    assert "none yet" in ok("status", "run.json").out
    ask(5)
    assert "2 results on the front" in tell("id,mass,life\n0,3,9\n1,1,5\n2,4,8\n3,2,failed\n")
    assert "NAME=X" in refused("tell", "run.json", "--id", 4, "--value", 1)
    ok("tell", "run.json", "--id", 4, "--value", "failed")
    facts = status()
    assert ([point["id"] for point in facts["front"]], facts["failed"]) == ([1, 0], 2)
    assert facts["best"] is None and facts["recommendation"] in facts["front"]
    assert "mass 1, life 5" in ok("status", "run.json").out
    assert [row["life"] for row in rows(ok("export", "run.json", "--front").out)] == ["5.0", "9.0"]
    assert "Passed over 5" in tell(ok("export", "run.json").out)


def test_status_shows_the_last_command_ready_to_paste():
    colony = Colony({"x": Float(0, 1), "n": Int(1, 2)}, variant="abc")
    colony.notes["command"] = words = ["run", "my run.json", "--", "echo", "$(x); {x}"]
    colony.save("run.json")
    assert shlex.split(status()["command"]) == ["abc-tell", *words]
    assert status()["command"] in ok("status", "run.json").out


def test_the_advice_of_status_works_as_pasted():
    lab(asked=12, budget=12)
    tell("id,yield,purity\n" + "".join(f"{id},{id},{80 + id}\n" for id in range(12)))
    (item,) = (item for item in status()["advice"] if item["kind"] == "limit")
    words = ok("status", "run.json").out
    assert item["command"] in words and item["text"] in " ".join(words.split())
    ok(*shlex.split(item["command"])[1:])
    assert status()["best"]["feasible"]


def test_ask_and_tell_import_only_what_they_need():
    lab()
    script = (
        "import sys; from abc_tell._cli import main\n"
        "assert not main(['ask', 'run.json', '-o', 'plan.csv'])\n"
        "assert not main(['tell', 'run.json', 'plan.csv'])\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "openpyxl", "pandas", "matplotlib", "tqdm", "moocore"} & {*loaded}


def test_an_export_corrects_nothing_in_a_kept_output_that_was_not_measured():
    colony = Colony([(0, 1)], objectives={"mass": "minimize"}, seed=0)
    colony.tell(colony.ask(2), [{"mass": 1, "sag": UNMEASURED}, {"mass": 2, "sag": 3}])
    colony.save("run.json")
    ok("export", "run.json", "-o", "all.csv")
    ok("tell", "run.json", "all.csv", "--correct")
    loaded = Colony.load("run.json")
    assert not loaded.revisions and loaded.history.told(0)["sag"] is UNMEASURED
