"""A sheet that goes on growing means the same after the problem has changed."""

import pytest
from cli_support import LAB, add, columns, folder, lab, ok, refused, tell, write  # noqa: F401

STIR = '[stir]\ntype = "float"\nlow = 0\nhigh = 9\n'
NOTEBOOK = "heat,solvent,yield,purity,stir,ee\n30,DMF,50,96,3,1\n40,DMF,99,97,3,1\n"


@pytest.mark.parametrize(
    "change",
    [
        ["--space", "wider.toml", "--default", "stir=3"],
        ["--space", "narrower.toml"],
        ["--constraint", "ee >= 0", "--default", "ee=0.5"],
        ["--objective", "ee:max", "--default", "ee=nan"],
    ],
)
def test_a_discarded_row_does_not_come_back(change):
    lab()
    write("wider.toml", LAB + STIR)
    write("narrower.toml", LAB.partition("[solvent]")[0])
    add(NOTEBOOK.replace(",stir,ee", "").replace(",3,1", ""))
    ok("discard", "run.json", 0, 1)
    ok("revise", "run.json", *change)
    assert add(NOTEBOOK + "50,DMF,60,97,3,1\n").count("as it was taken back") == 2
    assert columns("heat") == [(50,)]


def test_a_discarded_id_does_not_block_its_sheet():
    lab(asked=2)
    tell("id,yield,purity\n0,99,97\n")
    ok("discard", "run.json", 0)
    ok("revise", "run.json", "--constraint", "ee >= 0", "--default", "ee=0.5")
    tell("id,yield,ee\n0,99,1\n1,50,1\n")
    assert columns("id", "yield") == [(1, 50)]


def test_a_failed_or_a_cancelled_row_does_not_block_its_sheet():
    lab(asked=4)
    tell(sheet := "id,yield,purity\n0,50,96\n1,failed,\n2,60,\n")
    ok("cancel", "run.json", 2)
    ok("revise", "run.json", "--objective", "purity:max", "--constraint", "yield >= 40")
    assert "skipped: line 4" in tell(sheet + "3,55,98\n")
    assert columns("id", "status") == [(0, "ok"), (1, "failed"), (3, "ok")]


def test_a_failure_that_becomes_a_result_is_named_with_its_reason():
    lab(asked=1)
    tell("id,yield,purity,reason\n0,failed,99,stirrer broke\n")
    reply = ok("revise", "run.json", "--objective", "purity:max")
    assert "No longer failures" in reply.err and "id 0: stirrer broke" in reply.err


def test_a_failure_is_not_put_down_to_a_later_range():
    lab()
    add("heat,solvent,yield,purity\n70,DMF,failed,\n")
    ok("revise", "run.json", "--range", "heat=20:60")
    assert columns("status", "reason") == [("failed", None)]


def test_a_new_result_at_a_discarded_setting_counts_under_a_new_objective():
    lab(asked=1)
    tell("id,yield,purity\n0,50,96\n")
    add("heat,solvent,yield,purity\n30,DMF,50,96\n")
    ok("retry", "run.json", 0)
    ok("discard", "run.json", 1)
    ok("revise", "run.json", "--objective", "ee:max", "--default", "ee=nan")
    assert "Added 1" in add("heat,solvent,yield,purity,ee\n30,DMF,80,96,7\n")
    assert "id 0" in refused("ask", "run.json", "-o", write("p.csv", "id,purity,ee\n0,96,7\n"))
