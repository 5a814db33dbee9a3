"""Taking results back, and changing the problem."""

from pathlib import Path

import pytest
from cli_support import (  # noqa: F401
    LAB,
    add,
    ask,
    columns,
    folder,
    history,
    init,
    lab,
    ok,
    refused,
    rows,
    status,
    tell,
    write,
)

from abc_tell import Choice, Colony, Float, Int

SHEET = "id,yield,purity,note\n0,35,99.123456789012,\n1,4,96,dry\n2,failed,,\n"


def test_a_typo_is_corrected_in_the_sheet():
    lab(asked=4)
    tell(SHEET)
    mended = SHEET.replace("35,99.123456789012", "3.5,99.1234568") + "3,1,99,\n"
    message = refused("tell", "run.json", write("r.csv", mended))
    assert "line 2: candidate 0 already has the result yield 35.0, got yield 3.5" in message
    assert "--correct" in message
    assert "Recorded 1 result, and corrected 1 result" in tell(mended, "--correct")
    assert columns("id", "yield", "purity")[0] == (0, 3.5, 99.123456789012)
    assert (status()["best"]["id"], status()["revisions"][0]["old"]["outputs"]["yield"]) == (1, 35)
    assert "id 0 was corrected" in ok("status", "run.json").out


def test_a_correction_keeps_what_it_does_not_mention():
    lab(asked=3)
    tell(SHEET)
    line = "tell", "run.json", "--correct", "--id"
    ok(*line, 1, "--value", "purity=90")
    tell("id,yield\n1,5", "--correct")
    assert columns("yield", "purity", "note", "feasible")[1] == (5, 90, "dry", False)
    assert "purity must have a value" in refused(*line, 2, "--value", 7)
    ok(*line, 2, "--value", 7, "--value", "purity=99")
    ok(*line, 0, "--value", "failed", "--reason", "wrong flask")
    assert columns("yield", "reason") == [(None, "wrong flask"), (5, None), (7, None)]


def test_a_correction_with_numeric_constraints():
    init()
    ask(1)
    tell("id,value,constraint_a\n0,35,-1")
    ok("tell", "run.json", "--id", 0, "--value", 3.5, "--correct")
    assert columns("value", "constraint_0") == [(3.5, -1)]
    ok("tell", "run.json", "--id", 0, "--constraint", 2, "--correct")
    assert columns("value", "constraint_0") == [(3.5, 2)]
    more = write("r.csv", "id,value,constraint_a,constraint_b\n0,3.5,2,1")
    assert "expected the constraints" in refused("tell", "run.json", more, "--correct")


def test_a_later_remark_is_no_conflict():
    lab(asked=3)
    tell(SHEET)
    assert "Other columns differ for id 1" in tell(SHEET.replace("dry", "wet"))
    tell(SHEET.replace("dry", "wet"), "--correct")
    assert columns("note")[1] == ("wet",)


def test_the_setting_of_a_recorded_result_is_corrected():
    lab(asked=3)
    tell(SHEET)
    add("heat,solvent,yield,purity\n30,DMF,8,99")
    sheet = "id,heat,yield\n1,21,4\n3,33,8"
    assert "--correct --amend" in refused("tell", "run.json", write("r.csv", sheet), "--correct")
    tell(sheet, "--correct", "--amend")
    assert columns("heat", "yield", "purity", "note")[2:] == [(21, 4, 96, "dry"), (33, 8, 99, None)]
    assert (status()["evaluations"], status()["added"]) == (3, 1)


def test_retry_and_discard():
    lab(asked=3, budget=3)
    add("heat,solvent,yield,purity\n30,DMF,failed,")
    tell(SHEET)
    ok("retry", "run.json", "--failed")
    assert (status()["pending_ids"], status()["evaluations"], status()["done"]) == ([2], 2, False)
    assert "cancel" in refused("discard", "run.json", 2)
    ok("discard", "run.json", 0)
    notes = tell(SHEET)
    assert "Discarded earlier, so passed over: id 0" in notes and "that retry withdrew" in notes
    assert (status()["best"]["id"], len(ask(5))) == (1, 1)
    assert "got 0" in refused("retry", "run.json", 1, 0)
    assert "neither" in refused("retry", "run.json")


def test_a_tighter_limit_judges_old_results_anew():
    lab("--constraint", "yield <= 100", asked=3)
    tell(SHEET.replace("35", "3"))
    notes = ok("revise", "run.json", "--constraint", "purity >= 98", "--budget", 50).err
    assert "No longer in force: purity >= 95, yield <= 100" in notes
    assert (status()["best"]["id"], status()["budget"]) == (0, 50)
    ok("revise", "run.json", "--constraint", "none", "--objective", "purity:min", "--noisy")
    assert (status()["constraints"], status()["best"]["value"]) == ([], 96)
    assert Colony.load("run.json").noisy
    line = "revise", "run.json", "--constraint", "ee > 9"
    assert "as in --default ee=nan" in refused(*line)
    ok(*line, "--default", "ee=nan")
    assert "it has no ee" in ok("status", "run.json").out


def test_a_result_that_is_older_than_an_objective_is_no_failure():
    lab(asked=3)
    sheet = "id,yield,purity,cost\n0,5,99,7\n1,6,99,{}\n2,failed,,\n"
    tell(sheet.format(""))
    ok("revise", "run.json", "--objective", "cost:min")
    assert (status()["failed"], status()["incomplete"]) == (1, 1)
    ok("discard", "run.json", "--failed")
    for text in sheet.format(""), ok("export", "run.json").out:
        assert "Passed over 2" in tell(text, "--correct")
    tell("id,yield\n1,9", "--correct")
    assert (columns("yield")[1], status()["failed"], status()["incomplete"]) == ((9,), 0, 1)
    tell(sheet.format(3), "--correct")
    assert columns("cost", "yield", "reason") == [(7, 5, None), (3, 6, None)]


def test_a_new_parameter_needs_its_value_so_far():
    lab(asked=4)
    tell(SHEET)
    wider = write("wider.toml", LAB + '[base]\ntype = "choice"\nchoices = ["KOH", "none"]')
    assert "--default base=VALUE" in refused("revise", "run.json", "--space", wider)
    ok("revise", "run.json", "--space", wider, "--default", "base=None")
    assert columns("base") == [("none",)] * 3
    assert rows(ok("ask", "run.json", "--pending").out)[0]["base"] == "none"
    assert "Nothing to revise" in ok("revise", "run.json", "--space", wider).err


def test_ranges_and_choices_change_without_a_file():
    space = {
        "a=b": Float(1, 2, step=0.5),
        "kind": Choice(["x", "y", "z"]),
        "both": Float(0, 1, when={"kind": ["x", "y"]}),
        "only": Choice([1, 2], when={"kind": ["x"]}),
        "child": Float(0, 1, when={"only": [1]}),
    }
    Colony(space, variant="abc", seed=0).save("run.json")
    ok("revise", "run.json", "--range", "a=b=-1,5:4", "--drop", "kind=X")
    assert Colony.load("run.json").space == {
        "a=b": Float(-1.5, 4, step=0.5),
        "kind": Choice(["y", "z"]),
        "both": Float(0, 1, when={"kind": ["y"]}),
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "expected something to change"),
        (["--range", "heet=1:2"], "Did you mean 'heat'?"),
        (["--range", "heat=9:1"], "low must not exceed high"),
        (["--range", "heat=1-2"], "LOW:HIGH"),
        (["--range", "solvent=1:2"], "has choices"),
        (["--drop", "solvent=THF"], "must be one of"),
        (["--drop", "solvent=DMF", "--drop", "solvent=water"], "its last"),
        (["--objective", "yield"], "NAME:min or NAME:max"),
        (["--rule", "heat > 99", "--budget", "99"], "heat > 99"),
        (["--default", "heet=1"], "--default: unknown name 'heet'"),
    ],
)
def test_a_wrong_revision_changes_nothing(options, message):
    lab()
    assert message in refused("revise", "run.json", *options)


def test_an_older_export_in_which_lacking_an_objective_was_a_failure_is_added():
    Colony({"x": Int(0, 9)}, objectives={"m": "minimize", "q": "minimize"}).save("run.json")
    add("x,m,q,status,reason\n3,1.0,,failed,it has no q\n4,,,failed,it has no licence\n")
    saved = Colony.load("run.json").history
    assert (saved.failed.tolist(), saved.output("m")[0]) == ([False, True], 1)
    assert saved.reasons == {1: "it has no licence"}


def test_errors_beside_known_values_do_not_stop_a_growing_sheet():
    lab(asked=2)
    tell("id,yield,purity\n0,70,96\n")
    tell("id,yield,yield ±,purity\n0,70,2,96\n1,60,n/a,97\n")
    assert columns("yield") == [(70,), (60,)]


def test_none_in_an_option_is_infeasible_as_in_python():
    lab(asked=1)
    ok("tell", "run.json", "--id", 0, "--value", "yield=70", "--value", "purity=None")
    assert (status()["failed"], status()["best"]["feasible"]) == (0, False)


def test_a_space_file_can_trade_its_objective_for_a_target():
    lab()
    file = write("new.toml", LAB.replace('["yield:max"]', '[]\nmatch = ["yield=50"]'))
    ok("revise", "run.json", "--space", file)
    assert status()["objectives"] == {"misfit": "minimize"}
    reply = ok("revise", "run.json", "--space", write("bare.toml", LAB[LAB.index("[heat]") :]))
    assert "does not replace them: purity >= 95, the match of yield" in reply.err


def test_a_space_file_needs_no_related_run_twice_and_passes_over_the_run_itself():
    write("old.csv", "heat,solvent,yield\n30,water,5\n")
    lab("--variant", "auto", space='related = ["old.csv"]\n' + LAB)
    Path("old.csv").unlink()
    file = write("new.toml", 'related = ["old.csv", "run.json"]\n' + LAB.replace("80", "90"))
    ok("revise", "run.json", "--space", file)
    assert status()["related"] == {"old.csv": 1}


def test_a_pool_in_a_space_file_is_read_as_by_the_option():
    write("c.csv", parts := "part,wire,life\nS1,0.8,5\nS2,1.0,\nS3,1.2,\n")
    init("--objective", "life:max", space='pool = "c.csv"', budget=3)
    assert list(Colony.load("run.json").space) == ["part", "wire"]
    write("c.csv", parts + "S2,1.4,\n")
    file = write("new.toml", 'pool = "c.csv"')
    assert "must name each row once" in refused("revise", "run.json", "--space", file)
