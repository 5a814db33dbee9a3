"""Rules and grids say what is proposed. What really ran counts, or the user is told why not."""

import shlex

import numpy as np
import pytest
from cli_support import (  # noqa: F401
    add,
    ask,
    columns,
    folder,
    init,
    lab,
    ok,
    refused,
    status,
    table,
    tell,
    write,
)

from abc_tell import Colony, Float

SHARES = "".join(f'[{name}]\ntype = "float"\nlow = 0\nhigh = 100\n' for name in "abc")
SUM = "--rule", "a + b + c == 100"


@pytest.mark.parametrize("shares", ["33.33,33.33,33.33", "66.7,16.7,16.7", "30.1,70.0,0"])
def test_a_weighed_mixture_can_be_the_best(shares):
    init(*SUM, space=SHARES)
    notes = add(f"a,b,c,value\n50,50,0,2\n{shares},1")
    assert "best 1 (id 1)" in notes and "never" not in notes
    (candidate,) = ask(1)
    tell(f"id,a,b,c,value\n{candidate['id']},{shares},0", "--amend")
    best = status()["best"]
    assert (best["value"], [*best["params"].values()]) == (0, [*map(float, shares.split(","))])


def test_our_own_candidates_count_after_float32():
    init(*SUM, space=SHARES)
    init(*SUM, space=SHARES, run="other.json")
    single = [{k: float(np.float32(row[k])) for k in "abc"} | {"value": 1} for row in ask(9)]
    ok("add", "other.json", write("old.csv", table(single)))
    assert columns("feasible", run="other.json") == [(True,)] * 9


@pytest.mark.parametrize("shares", ["30,60,0", "50,50,5"])
def test_a_result_that_breaks_a_rule_is_kept_and_named(shares):
    init(*SUM, space=SHARES)
    (candidate,) = ask(1)
    for notes in (
        tell(f"id,a,b,c,value\n{candidate['id']},{shares},0", "--amend"),
        add(f"a,b,c,value\n{shares},1\n50,50,0,2"),
    ):
        assert "never the best: 1 result" in notes and "breaks the rule 'a + b + c" in notes
    assert [entry["id"] for entry in status()["passed_over"]] == [0, 1]
    assert status()["best"]["value"] == 2
    assert "id 1: it breaks the rule" in ok("status", "run.json").out


@pytest.mark.parametrize(("step", "asked", "ran"), [(5, 65, 67), (0.25, 0.25, 0.3)])
def test_a_setting_between_two_steps_counts(step, asked, ran):
    colony = Colony({"t": Float(0, 16 * step, step=step)}, variant="abc", seed=0)
    colony.enqueue({"t": asked})
    colony.ask(1)
    colony.save("run.json")
    tell(f"id,t,value\n0,{ran},1", "--amend")
    add(f"t,value\n{ran},0")
    assert columns("t", "feasible") == [(ran, True)] * 2


@pytest.mark.parametrize(
    ("change", "is_out"),
    [
        (["--drop", "solvent=DMF"], lambda row: row["solvent"] == "DMF"),
        (["--range", "heat=20:50"], lambda row: float(row["heat"]) > 50),
    ],
)
def test_a_revision_names_the_open_candidates_that_it_leaves_out(change, is_out):
    asked = lab(asked=8)
    cancel = ok("revise", "run.json", *change).err.partition("To give them up: ")[2].split("\n")[0]
    ok(*shlex.split(cancel)[1:])
    left = [int(row["id"]) for row in asked if not is_out(row)]
    assert status()["pending_ids"] == left and 0 < len(left) < 8


def test_a_rule_that_conditions_make_void_is_warned_of():
    switch = '[kind]\ntype = "choice"\nchoices = ["x", "y"]\n'
    space = write("space.toml", switch + SHARES + 'when = { kind = ["x"] }')
    notes = ok("init", "run.json", "--space", space, "--budget", 9, *SUM).err
    assert notes.count("abc-tell: warning: ") == 1 and "a + b + c == 100" in notes
    assert "warning" not in ok("ask", "run.json").err


def test_rules_that_are_too_long_are_refused_at_once():
    rules = ", ".join(f'"{" + ".join("abc" * 150)} <= {k}"' for k in range(1000))
    space = write("space.toml", f"rules = [{rules}]\n{SHARES}")
    assert "characters" in refused("init", "run.json", "--space", space, "--budget", 9)
