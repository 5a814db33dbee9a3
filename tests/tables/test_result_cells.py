"""What can stand in a result's cell, and results that come more than once."""

import json
import re

import numpy as np
import pytest
from cli_support import (  # noqa: F401
    add,
    ask,
    columns,
    folder,
    history,
    init,
    lab,
    ok,
    refused,
    status,
    tell,
    write,
)

from abc_tell import UNMEASURED, Colony, Float, Measured

AS_ERRORS = "--column", "SD=yield +/-", "--correct"
SETTINGS = "heat,solvent,yield,purity\n"


def told(at=0, run="run.json"):
    return Colony.load(run).history.told(at)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,yield,purity\n0,12.3 ± 0.4,99", Measured(12.3, 0.4)),
        ("id,yield,purity\n0,'-1.2e1+/-4,99", Measured(-12, 4)),
        ("id;yield (g);purity\n0;12,3 ± 0,4 g;99", Measured(12.3, 0.4)),
        ("id\tyield\tpurity\n0\t1,234 +- 0,5\t99", Measured(1.234, 0.5)),
        ("id,yield,purity\n0,72% ± 3%,99", Measured(72, 3)),
        ("id,Yield (g),Yield ± (g),purity\n0,12.3,0.4,99", Measured(12.3, 0.4)),
        ("id,yield,yield ±,purity\n0,12.3,,99", 12.3),
        ("id,yield,purity\n0,Not measured,99", UNMEASURED),
        ("id;yield (%);purity\n0;< 0,10%;99", "<0.10"),
    ],
)
def test_what_stands_for_a_number(text, expected):
    lab(asked=1)
    tell(text)
    assert told() == {"yield": expected, "purity": 99}
    assert status()["failed"] == 0
    assert "Passed over 1" in tell(text)


@pytest.mark.parametrize(
    ("header", "cells", "unit"),
    [
        ("yield,yield ± (%)", "12.5,5", "%"),
        ("yield,yield ± (rel)", "12.5,0.05", "rel"),
        ("yield,yield ±", "12.5,5%", "%"),
        ("yield (g),yield ± (mg)", "12.5,5", "mg"),
        ("yield,gloss,gloss ±", "12.5,12.5,5%", "%"),
    ],
)
def test_a_column_of_errors_in_other_units_is_left_out_with_a_note(header, cells, unit):
    lab(asked=1)
    assert f"that are in {unit}" in tell(f"id,purity,{header}\n0,99,{cells}")
    assert set(told().values()) == {99, 12.5}


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        *(
            (word, "Write 'not measured' if")
            for word in ("none", "None", "n/a", "n.d.", "-", "<LOD")
        ),
        ("99 ± 2%", "may be a share of 99"),
        ("99 ± -2", "not negative"),
        ("99 ± high", "must be a number, got 'high'"),
        (">99 ± 2", "one error or one limit"),
        ('"[98, 99]"', "must be a number"),
    ],
)
def test_an_unclear_cell_is_refused_with_what_to_write(cell, message):
    lab(asked=1)
    found = refused("tell", "run.json", write("r.csv", f"id,yield,purity\n0,5,{cell}"))
    assert "line 2" in found and message in found
    assert message in refused("add", "run.json", write("r.csv", f"{SETTINGS}30,DMF,5,{cell}"))
    tell(f"id,yield,purity\n0,failed,{cell}")
    assert status()["failed"] == 1


def test_a_limit_of_detection_meets_a_constraint_and_is_kept():
    lab("--constraint", "impurity <= 1", asked=3)
    notes = tell("id,yield,purity,impurity\n0,5,>99,<0.1\n1,6,99,<2\n2,7,<90,<=1")
    assert columns("purity", "impurity", "feasible") == [
        (">99", "<0.1", True),
        (99, "<2", False),
        ("<90", "<=1", False),
    ]
    assert "best yield 5 (id 0)" in notes and "id 1: its bound leaves open" in notes
    ok("tell", "run.json", "--id", 1, "--value", "impurity=<=0.5", "--correct")
    assert status()["best"]["outputs"]["impurity"] == "<=0.5"


@pytest.mark.parametrize("word", ["PENDING", "tbd", "running"])
def test_a_result_that_is_yet_to_come(word):
    lab(asked=2)
    notes = add(f"{SETTINGS}30,DMF,{word},{word}\n40,DMF,5,99\n50,DMF,6,{word}")
    assert "No value, so skipped: line 2" in notes and "No purity, so skipped: line 4" in notes
    notes = tell(f"id,yield,purity\n0,{word},{word}\n1,7,{word}")
    assert "still open: id 0" in notes and "No purity yet, so still open: id 1" in notes
    assert (columns("yield"), status()["pending_ids"]) == ([(5,)], [0, 1])


def test_failed_to_come_and_not_measured_are_three_states():
    lab(asked=4)
    sheet = "id,yield,purity\n0,failed,\n1,9,\n2,9,{}\n3,1,99\n"
    assert "id 2: it has no purity" in tell(sheet.format("not measured"))
    facts = status()
    assert (facts["failed"], facts["pending_ids"], facts["incomplete"]) == (1, [1], 1)
    assert facts["best"]["id"] == 3
    ok("retry", "run.json", "--failed")
    message = refused("tell", "run.json", write("r.csv", sheet.format(97)))
    assert "purity not measured, got purity 97.0" in message
    tell(sheet.format(97), "--correct")
    assert (status()["best"]["id"], status()["passed_over"]) == (2, [])


def test_a_constraint_column_takes_the_same_cells():
    init()
    ask(3)
    sheet = "id,value,constraint_a\n0,1,\n1,2,not measured\n2,3,-1 ± 0.5\n"
    assert "No constraint_a yet, so still open: id 0" in tell(sheet)
    assert Colony.load("run.json").history.told_constraints(1) == [Measured(-1, 0.5)]
    assert (status()["best"]["id"], status()["incomplete"]) == (2, 1)
    assert "Passed over 2" in tell(ok("export", "run.json").out)


@pytest.mark.parametrize("file", ["all.csv", "all.xlsx", "frame.csv"])
def test_an_export_keeps_arrays_errors_and_gaps(file):
    pandas, _ = pytest.importorskip("pandas"), pytest.importorskip("openpyxl")
    goal = {"match": {"curve": [1, 2, np.nan], "peak": 3}, "constraints": ["g <= 1"]}
    colony = Colony({"k": Float(0, 1)}, variant="abc", seed=0, **goal)
    batch = colony.ask(4)
    colony.save("open.json")
    colony.save("new.json")
    first = {"curve": [0.5, 2, np.nan], "peak": Measured(3, 0.5), "g": "<0.1", "t": Measured(1, 2)}
    second = {"curve": Measured([1, 2, 3], [1, 2, 4]), "peak": 2, "g": UNMEASURED, "more": [7, 8]}
    colony.tell(batch, [first, second, {"curve": UNMEASURED, "peak": 1, "g": 0}, None])
    colony.save("run.json")
    if file == "frame.csv":
        pandas.DataFrame(colony.history).to_csv(file, index=False)
    else:
        ok("export", "run.json", "-o", file)
    ok("tell", "open.json", file)
    assert Colony.load("open.json").history == colony.history
    ok("add", "new.json", file)
    for at in range(3):
        assert repr(sorted(told(at, "new.json").items())) == repr(sorted(told(at).items()))
    assert "Passed over 4" in ok("tell", "run.json", file, "--correct").err
    assert "Passed over 4" in ok("add", "run.json", file).err
    first, second, *_ = json.loads(ok("export", "run.json", "--format", "json").out)
    assert (first["outputs"]["curve"], first["errors"]["peak"]) == ([0.5, 2, None], 0.5)
    assert (second["errors"], second["unmeasured"]) == ({"curve": [1, 2, 4]}, ["g"])


def test_a_correction_keeps_the_errors_that_it_does_not_mention():
    lab(asked=1)
    tell("id,yield,purity\n0,5 ± 1,99 ± 2")
    assert "5.0 ± 1.0, got yield 5.0 ± 0.5" in refused(
        "tell", "run.json", "--id", 0, "--value", "5 +- 0.5"
    )
    tell("id,yield\n0,5 ± 0.5", "--correct")
    assert told() == {"yield": Measured(5, 0.5), "purity": Measured(99, 2)}


@pytest.mark.parametrize("spread", ["Yield (SD)", "yield [SEM %]", "yield (±)"])
def test_a_column_of_spreads_is_not_taken_for_the_values(spread):
    lab(asked=1)
    sheet = write("r.csv", f"id,Yield mean,{spread},purity\n0,61,2,99")
    assert "yield" in refused("tell", "run.json", sheet)
    notes = ok("tell", "run.json", sheet, "--column", "Yield mean=yield").err
    assert told()["yield"] == 61 and f"--column '{spread}=yield +/-'" in notes
    ok("tell", "run.json", write("r.csv", "id,yield,SD,purity\n0,61,2,99"), *AS_ERRORS)
    assert told()["yield"] == Measured(61, 2)


def test_other_brackets_that_mention_errors_are_units():
    lab()
    add("heat (SD),solvent,yield (+/- 0.1),purity (error free)\n30,DMF,5,99")
    assert columns("heat", "yield", "purity") == [(30, 5, 99)]


def test_a_half_filled_row_does_not_make_a_replicate_of_its_whole():
    lab("--noisy", asked=1)
    for _ in range(2):
        tell("id,yield,purity\n0,5,\n0,5,99\n0,6,98")
        assert columns("yield") == [(5,), (6,)]


def test_a_column_of_errors_shows_the_decimal_mark():
    lab(asked=1)
    sheet = write("r.csv", "id;yield;yield ±;purity\n0;1.234;12,5;99")
    assert "1.234" in refused("tell", "run.json", sheet)


def test_cells_under_a_merged_heading_and_errors_of_percentages_are_not_lost_in_silence():
    from workbook_support import book

    lab(asked=2)
    book(["id", "purity", "yield"], [0, 99, 80, 20, 23])
    assert "without a heading beside 'yield'" in ok("tell", "run.json", "b.xlsx").err
    book(["id", "purity", "yield", "yield ±"], [1, 99, 0.61, 0.02], formats={"C2": "0%"})
    assert "left out the errors of yield" in ok("tell", "run.json", "b.xlsx").err


def test_rows_with_one_id_are_replicates_in_a_noisy_run():
    asked = lab(asked=2)
    sheet = "id,yield,purity\n0,5,99\n1,8,99\n0,6,98\n"
    assert "revise --noisy" in refused("tell", "run.json", write("r.csv", sheet))
    ok("revise", "run.json", "--noisy")
    assert "replicates" in tell(sheet)
    heats = [float(asked[id]["heat"]) for id in (0, 1, 0)]
    assert columns("heat", "yield") == [*zip(heats, (5, 8, 6), strict=True)]
    grown = "id,yield,purity\n1,failed,\n0,6,98\n0,7,97\n0,5,99\n1,8,99\n1,9,\n"
    notes = tell(grown)
    assert "Recorded 2 results" in notes and "No purity, so skipped: line 7" in notes
    assert "Recorded 0 results" in tell(grown)
    assert (len(history()), status()["evaluations"]) == (5, 2)
    assert "kept as r.csv.old1" in ok("ask", "run.json", "-o", "r.csv").err
    assert "kept" not in ok("ask", "run.json", "-o", write("r.csv", grown[:-5])).err
    assert "already has" in refused("tell", "run.json", write("r.csv", "id,yield,purity\n0,1,99"))


def test_a_replicate_is_corrected_under_its_own_id():
    lab("--noisy", asked=1)
    tell(sheet := "id,yield,purity\n0,5,99\n0,60,98\n")
    mended = write("r.csv", sheet.replace("60", "6"))
    assert "id of its own" in refused("tell", "run.json", mended, "--correct")
    ok("tell", "run.json", "--id", 1, "--value", "yield=6", "--correct")
    assert "taken back" in tell(sheet)
    tell("id,yield,purity\n0,6,98\n0,4,99\n", "--correct")
    assert columns("yield") == [(4,), (6,)]


@pytest.mark.parametrize("cells", ["5,99", "5 ± 1,not measured"])
def test_a_file_that_is_added_twice_to_a_noisy_run_counts_once(cells):
    lab("--noisy")
    add(table := f"{SETTINGS}30,DMF,{cells}\n30,DMF,{cells}\n")
    assert "Passed over 2 results that the run has already; --again" in add(table)
    assert "Added 1 result" in add(f"{table}30,DMF,{cells}\n")
    add(table, "--again")
    assert len(history()) == 5


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("heat,yield (s)\n30,1.2", "heat,yield (ms)\n40,950", "yield must be in s, as for"),
        ("heat,yield\n°C,g\n30,1", "heat [°F],yield (g)\n70,2", "heat must be in °C, as for"),
    ],
)
def test_another_unit_is_refused(first, second, message):
    init("--objective", "yield:max", space='[heat]\ntype = "float"\nlow = 0\nhigh = 99')
    add(first)
    assert message in refused("add", "run.json", write("old.csv", second))
    ok("discard", "run.json", 0)
    add(second)
    assert len(history()) == 1


@pytest.mark.parametrize(
    ("header", "lacking"),
    [("A share (%),B share (%),tensile strength", "A, B"), ("A;B in mol;tensile strength", "B")],
)
def test_the_headings_that_are_missing_are_named(header, lacking):
    space = "".join(f'[{name}]\ntype = "float"\nlow = 0\nhigh = 100\n' for name in "AB")
    init("--objective", "tensile strength:max", space=space)
    message = refused("add", "run.json", write("old.csv", header))
    assert re.search(f"which lacks {lacking}\n", message)


def test_status_recommends_another_result_than_a_best_with_a_large_error():
    init(space='[x]\ntype = "float"\nlow = 0\nhigh = 1')
    exact = "".join(f"{k / 12},{(k / 12 - 0.25) ** 2} ± 0.001\n" for k in range(12))
    add(f"x,value\n{exact}1,-0.1 ± 5")
    assert (status()["best"]["id"], status()["recommendation"]["id"]) == (12, 3)
    assert "recommendation" in ok("status", "run.json").out


def test_errors_move_no_other_column_of_an_export():
    init()
    ask(2)
    tell("id,value\n0,1\n")
    before = ok("export", "run.json").out.splitlines()[0]
    tell("id,value\n1,2 ± 0.5\n")
    assert ok("export", "run.json").out.lstrip("\ufeff").splitlines()[0] == before + ",value ±"
