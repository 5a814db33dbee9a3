"""Each command's ordinary work, and its agreement with the Python interface."""

import json
import sys
from pathlib import Path

import pytest
from cli_support import (  # noqa: F401
    ask,
    call,
    folder,
    history,
    init,
    ok,
    refused,
    rows,
    status,
    table,
    write,
)

import abc_tell
from abc_tell import Choice, Colony, Float, Int


def test_the_command_and_python_take_turns_on_one_file():
    init("--maximize")
    space = {"wall": Float(0.1, 2), "ribs": Int(1, 9), "material": Choice(["steel", "Maß"])}
    twin = Colony(space, variant="abc", budget=40, seed=0, direction="maximize")
    for _ in range(3):
        asked, batch = ask(4), twin.ask(4)
        assert list(asked[0]) == ["id", "wall", "ribs", "material"]
        assert [float(row["wall"]) for row in asked] == batch.x[:, 0].tolist()
        filled = [row | {"value": row["wall"]} for row in reversed(asked)]
        ok("tell", "run.json", write("r.csv", table(filled)))
        twin.tell(batch, batch.x[:, 0])
        Colony.load("run.json").save("run.json")
    assert history() == list(twin.history)
    assert status()["best"]["params"] == twin.best.params
    assert status()["best"]["value"] == max(twin.history.values)


def test_the_default_variant_works_without_options():
    init(run="other.json")
    ok("init", "run.json", "--space", "space.toml", "--budget", "1e1")
    (candidate,) = json.loads(ok("ask", "run.json", "--format", "json").out)
    assert candidate == {"id": 0, "params": Colony.load("run.json").pending[0].params}
    assert (status()["variant"], status()["budget"], status()["best"]) == ("auto", 10, None)


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ("1.25", 1.25),
        ("-1e-3", -0.001),
        ("-1,5D+02", -150),
        ("0", 0),
        ("nan", None),
        ("-inf", None),
        ("Failed", None),
    ],
)
def test_one_result_by_options(given, value):
    init()
    ask(2)
    for _ in range(2):
        reply = ok("tell", "run.json", "--id", 1, "--value", given, "--reason", "why")
    assert reply.out == "" and "has already" in reply.err
    assert [(row["id"], row["value"], row["reason"]) for row in history()] == [(1, value, "why")]
    assert (status()["pending"], status()["failed"]) == (1, value is None)
    assert "already has the result" in refused("tell", "run.json", "--id", 1, "--value", 7)


def test_constraints_by_options():
    init()
    ask(3)
    ok("tell", "run.json", "--id", 0, "--value", 1, "--constraint", "-1e-3", "--constraint", "inf")
    assert status()["best"]["constraints"] == [-0.001, "inf"]
    assert "1.0 (id 0, infeasible)" in ok("status", "run.json").out
    assert "expected 2 constraints" in refused("tell", "run.json", "--id", 1, "--value", 0)
    ok("tell", "run.json", "--id", 1, "--value", "failed")
    ok("tell", "run.json", "--id", 2, "--value", 5, "--constraint", 0, "--constraint", -2)
    assert (status()["best"]["id"], status()["best"]["feasible"]) == (2, True)


def test_the_budget_runs_out_returns_and_grows():
    init(budget=3)
    reply = ok("ask", "run.json", "-n", 5)
    assert len(rows(reply.out)) == 3 and "3 of 5" in reply.err
    assert ok("ask", "run.json", "--pending").out == reply.out
    assert ok("ask", "run.json").out == "id,wall,ribs,material\n"
    ok("cancel", "run.json", "1.0", "--id", 2)
    assert "cancelled" in refused("tell", "run.json", "--id", 1, "--value", 1)
    assert len(ask(9)) == 2
    assert len(rows(ok("ask", "run.json", "-n", 9, "--budget", 7).out)) == 4
    ok("cancel", "run.json", "--all")
    assert status()["pending"] == 0


def test_a_run_that_has_reached_its_target_hands_out_nothing():
    init("--target", "-1e-3")
    ask(1)
    ok("tell", "run.json", "--id", 0, "--value", -1)
    assert (ask(2), status()["stop_reason"]) == ([], "target")
    assert len(rows(ok("ask", "run.json", "--target", -5).out)) == 1


@pytest.mark.parametrize(("options", "count"), [([], 1), (["--noisy"], 2)])
def test_the_same_result_is_added_twice_only_to_a_noisy_run(options, count):
    init(*options)
    point = ["--param", "wall=0,5", "--param", "ribs=3.0", "--param", "material=STEEL"]
    for _ in range(2):
        ok("add", "run.json", *point, "--value", 2)
    assert (status()["added"], status()["evaluations"]) == (count, 0)
    assert status()["best"]["params"] == {"wall": 0.5, "ribs": 3, "material": "steel"}
    assert ("recommendation" in ok("status", "run.json").out) == bool(options)


def test_add_names_a_setting_outside_the_space():
    init()
    old = "wall,ribs,material,value\n1,2,steel,3\n2.5,2,steel,3\n1,2.5,steel,3\n1,2,oak,3\n"
    message = refused("add", "run.json", write("old.csv", old))
    for part in "line 3", "from 0.1 to 2, got 2.5", "line 4", "line 5", "got 'oak'":
        assert part in message


def test_add_finds_the_grid_value_behind_a_rounded_one():
    init(space='[wall]\ntype = "float"\nlow = 0.0625\nhigh = 1\nstep = 0.0625')
    ok("add", "run.json", write("old.csv", "wall,value\n0.06,1\n0.19,2\n0.5,\n0.21,3"))
    assert [row["wall"] for row in history()] == [0.0625, 0.1875, 0.21]


def test_awkward_names_and_choices_survive_export_and_add():
    choices = [1, "1", 1.0, True, None, "", " a", "a", "A", (1, 2), "'=x", "-1", "x\r\ny", 'q" ,']
    space = {
        "id": Choice(choices),
        "Value": Float(0, 1),
        "status": Choice(["failed", "ok"]),
        "R": Int(-3, 3, when={"status": ["ok"]}),
        "r": Float(1e-9, 1, log=True),
        "constraint_x": Float(2, 2),
        "=cmd, x": Int(1, 2),
    }
    colony = Colony(space, variant="abc", seed=0)
    colony.save("new.json")
    colony.enqueue([c.params | {"id": v} for c, v in zip(colony.ask(14), choices, strict=True)])
    batch = colony.ask(14)
    colony.save("open.json")
    values = [None, *range(13)]
    colony.tell(batch, values, constraints=[None] + [[*range(-10, 1), None]] * 13, reason="@why")
    colony.save("run.json")
    ok("export", "run.json", "-o", "all.csv")
    ok("add", "new.json", "all.csv")
    ok("tell", "open.json", "all.csv")
    assert repr(history("open.json")) == repr(history())
    assert "14 results that the run has" in ok("tell", "run.json", "all.csv").err
    blank = {"id": 0, "role": ""}
    assert repr([r | blank for r in history("new.json")]) == repr([r | blank for r in history()])


def test_export_as_json_and_of_an_empty_run():
    init()
    assert ok("export", "run.json").out.startswith("id,value,status,feasible,role,reason,wall,")
    ask(2)
    ok("tell", "run.json", write("r.csv", "id,value\n0,1.5\n1,nan\n"))
    ok("export", "run.json", "-o", "all.json")
    first, second = json.loads(Path("all.json").read_text())
    assert (first["value"], first["params"]) == (1.5, status()["best"]["params"])
    assert (second["value"], second["status"]) == (None, "failed")


def test_a_colony_without_names_budget_or_history():
    Colony([(0, 1)] * 2, variant="abc", seed=0, history=False).save("run.json")
    assert list(ask(1)[0]) == ["id", "x0", "x1"]
    ok("tell", "run.json", "--id", 0, "--value", 3)
    assert "3.0 (id 0)" in ok("status", "run.json").out
    assert "history=False" in refused("export", "run.json")


def test_plot():
    pytest.importorskip("matplotlib")
    init()
    ok("tell", "run.json", write("r.csv", table([row | {"value": row["wall"]} for row in ask(5)])))
    write("other.json", Path("run.json").read_bytes())
    ok("plot", "run.json", "other.json")
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")
    ok("plot", "run.json", "--parameters", "wall", "-o", "wall.svg")
    assert "<svg" in Path("wall.svg").read_text()
    assert "Did you mean 'wall'?" in refused("plot", "run.json", "--parameters", "wal")
    assert "file ending" in refused("plot", "run.json", "-o", "other.json")
    assert "one run" in refused("plot", "run.json", "other.json", "--parameters")


def test_plot_without_matplotlib_names_the_install_command(monkeypatch):
    init()
    ask(1)
    ok("tell", "run.json", "--id", 0, "--value", 1)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "abc_tell.plot", raising=False)
    monkeypatch.delattr(abc_tell, "plot", raising=False)
    reply = call("plot", "run.json")
    assert reply.code == 1 and "abc-tell[plot]" in reply.err
