"""Measurements to match, catalogues, levels, related runs and held values, from the command."""

import json
from pathlib import Path

import numpy as np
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
    table,
    tell,
    write,
)

from abc_tell import Colony, Float, Measured

LINE = "".join(f'[{name}]\ntype = "float"\nlow = 0\nhigh = 4\n' for name in ("slope", "offset"))
TIMES = np.arange(5.0)
CATALOGUE = "part,wall,alloy\nA-1,1.5,steel\nA-2,2.5,steel\n007,1.5,brass\n=B,4,brass\n"
MESH = '[mesh]\ntype = "fidelity"\nlevels = [8, 32]\ncost = [1, 10]\n'


def words():
    return " ".join(ok("status", "run.json").out.split())


def curve(row):
    return (float(row["slope"]) * TIMES + float(row["offset"])).tolist()


def test_a_fit_from_init_to_its_uncertainty():
    write("readings.csv", "t;T;sd\n" + "".join(f"{t:g};{2 * t + 1:g};0,5\n" for t in TIMES))
    init("--match", "line=@readings.csv:T", "--variant", "auto", space=LINE)
    assert Colony.load("run.json").match == {"line": Measured(2 * TIMES + 1, [0.5] * 5)}
    assert status()["uncertainty"] is None
    for n in 6, 2, 2:
        tell(table([{"id": row["id"], "line": curve(row)} for row in ask(n)]))
    facts = status()
    assert facts["best"]["params"] == pytest.approx({"slope": 2, "offset": 1}, abs=0.05)
    exact = {"slope": 0.5 / 10**0.5, "offset": 0.5 * 0.6**0.5}  # of a linear regression
    assert facts["uncertainty"]["errors"] == pytest.approx(exact, rel=0.1)
    for part in "match line (5 numbers)", "uncertainty standard errors", "slope ± 0.16":
        assert part in words()


def test_curves_are_told_corrected_and_held_against_new_measurements():
    init("--match", "line=[1, 2, 3]", "--match", "peak=10 +- 2", space=LINE)
    ask(2)
    write("out.dat", "0 1\n1 2\n2 3\n")
    ok("tell", "run.json", "--id", 0, "--value", "line=@out.dat", "--value", "peak=14")
    short = write("r.csv", 'id,line,peak\n1,"[1, 2]",10')
    assert "line 2: line must hold 3 numbers" in refused("tell", "run.json", short)
    tell('id,line,peak\n1,"[1, 2, nan]",10')
    assert columns("misfit", "status") == [(4, "ok"), (None, "failed")]
    tell('id,line\n1,"[1, 2, 3]"', "--correct")
    ok("tell", "run.json", "--id", 1, "--value", "peak=12", "--correct")
    assert columns("misfit") == [(4,), (1,)]
    notes = ok("revise", "run.json", "--match", "peak=14 ± 1").err
    assert "No longer in force: the match of line" in notes
    assert (columns("misfit"), status()["best"]["id"]) == ([(0,), (4,)], 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--space space.toml --match peak", "NAME=NUMBER or NAME=@FILE"),
        ("--space space.toml --match peak=@none.csv", "No such file"),
        ("--space space.toml --match slope=1", "the parameter 'slope'"),
        ("--space space.toml --pool parts.csv", "either --space or --pool"),
        ("--space space.toml --label part", "--label names a column of --pool"),
        ("--pool parts.csv --label prat", "Did you mean 'part'?"),
        ("--pool parts.csv --label alloy", "must name each row once"),
        ("", "expected --space FILE or --pool FILE"),
    ],
)
def test_a_wrong_start(options, message):
    write("space.toml", LINE), write("parts.csv", CATALOGUE)
    assert message in refused("init", "run.json", "--budget", 9, *options.split())


@pytest.mark.parametrize("file", ["parts.csv", "b.xlsx"])
def test_a_catalogue_from_init_to_its_end(file):
    from workbook_support import book

    write("parts.csv", CATALOGUE)
    parts = [("A-1", 1.5, "steel"), ("A-2", 2.5, "steel"), ("007", 1.5, "brass"), ("B", 4, "brass")]
    book(["part", "wall", "alloy"], *parts)
    line = "--budget", 9, "--objective", "strength:max", "--variant", "abc"
    assert "a pool of 4 rows" in ok("init", "run.json", "--pool", file, *line).err
    add("part,strength\n007,5")
    add("alloy,wall,strength\nsteel,2.5,6")
    assert columns("part", "wall") == [("007", 1.5), ("A-2", 2.5)]
    ok("ask", "run.json", "-n", 5, "-o", "plan.csv")
    plan = rows(Path("plan.csv").read_text())
    assert sorted(row["wall"] for row in plan) == ["1.5", "4.0"]
    tell(table([row | {"strength": row["wall"]} for row in plan]))
    assert (status()["stop_reason"], status()["best"]["params"]["part"]) == ("exhausted", "A-2")
    assert "pool 4 rows of wall, alloy; label part" in words()


def test_the_rows_of_a_catalogue_are_revised():
    line = "--budget", 9, "--variant", "abc", "--label", "part"
    ok("init", "run.json", "--pool", write("parts.csv", CATALOGUE), *line)
    add("part,value\nA-1,1\nA-2,2\n007,3\n=B,4")
    assert "one row of the pool" in refused(
        "add", "run.json", write("old.csv", "part,value\nA-3,1")
    )
    ok("revise", "run.json", "--pool", write("parts.csv", CATALOGUE + "C,3,iron\n"))
    assert [row["part"] for row in ask(3)] == ["C"]
    assert "never the best: 1 result" in ok("revise", "run.json", "--drop", "part=A-1").err
    assert (status()["pool"], status()["best"]["params"]["part"]) == (4, "A-2")


def test_names_that_look_like_decimals_stay_as_they_are_written():
    numerals = "part,grade\n1.10,1.50\n1.1,2\n12E3,3\n"
    line = "--budget", 9, "--variant", "abc", "--label", "part"
    ok("init", "run.json", "--pool", write("parts.csv", numerals), *line)
    asked = ask(3)
    assert sorted(row["part"] for row in asked) == ["1.1", "1.10", "12E3"]
    tell(table([row | {"value": 1} for row in asked]))
    ok("revise", "run.json", "--pool", write("parts.csv", f"{numerals}A-17,4\n"))
    assert [row["part"] for row in ask(3)] == ["A-17"] and status()["outside"] == 0


def test_a_column_of_a_catalogue_may_turn_from_names_to_numbers():
    numerals, line = "part,grade\nA,1.10\n", ("--budget", 9, "--variant", "abc", "--label", "part")
    ok("init", "run.json", "--pool", write("parts.csv", f"{numerals}B,2a\n"), *line)
    add("part,value\nA,1")
    ok("revise", "run.json", "--pool", write("parts.csv", f"{numerals}C,2\n"))
    assert status()["best"]["params"] == {"part": "A", "grade": 1.1}


def test_cheap_results_of_a_front_are_not_called_infeasible():
    two = "--objective", "mass:min", "--objective", "sag:min"
    init("--variant", "auto", *two, space=LINE + MESH)
    said = ok("add", "run.json", write("old.csv", "slope,offset,mesh,mass,sag\n1,1,8,5,6\n"))
    assert "no feasible result yet at the last level" in said.err


def test_levels_in_sheets_and_in_status():
    init("--variant", "auto", space=LINE + MESH, budget=6)
    ok("ask", "run.json", "-n", 4, "-o", "plan.csv")
    plan = rows(Path("plan.csv").read_text())
    assert {row["mesh"] for row in plan} <= {"8", "32"}
    notes = tell(table([row | {"mesh": 8, "value": 0} for row in plan]), "--amend")
    assert "no valid result yet at the last level" in notes
    add("slope,offset,mesh,value\n1,1,32,5")
    facts = status()
    assert (facts["spent"], facts["best"]["value"]) == (0.4, 5)
    assert facts["spending"] == pytest.approx({"mesh = 8": 0.4, "mesh = 32": 0})
    for part in "4, which cost 0.4 of 6", "mesh = 8: spent 0.4, agreement", "at the levels 8, 32":
        assert part in words()


def test_an_export_with_levels_is_not_mixed_into_a_run_without():
    init("--variant", "auto", space=LINE + MESH, run="old.json")
    results = [{"slope": k / 4, "offset": 1, "mesh": 32 if k else 8, "value": k} for k in range(12)]
    ok("add", "old.json", write("old.csv", table(results)))
    ok("export", "old.json", "-o", "all.csv")
    init("--variant", "auto", space=LINE)
    assert "line 2: a result must be a real one" in refused("add", "run.json", "all.csv")
    assert "Left out 1 result at other levels" in ok("learn", "run.json", "all.csv").err
    assert status()["related"] == {"all.csv": 11}
    assert "Passed over 12 results" in ok("add", "old.json", "all.csv").err


def test_digits_in_a_sheet():
    init(space='[c]\ntype = "float"\nlow = 0.01\nhigh = 10\nlog = true\ndigits = 3')
    asked = ask(6)
    assert all(float(row["c"]) == float(f"{float(row['c']):.3g}") for row in asked)
    tell(table([row | {"value": 1} for row in asked[1:]]))
    tell("id,c,value\n0,0.15153,0", "--amend")
    assert status()["best"]["params"] == {"c": 0.15153} and "3 digits" in words()


def test_learning_from_a_run_and_from_a_table():
    lab("--variant", "auto")
    lab_rows = [{"heat": 20 + 5 * k, "solvent": "DMF", "yield": k, "purity": 99} for k in range(12)]
    init(space=LAB, run="old.json")
    ok("add", "old.json", write("old.csv", table(lab_rows)))
    text = "T;Solvent;Yield (mg)\n" + "".join(f"{20 + 5 * k};dmf;{20 - k},5\n" for k in range(12))
    notes = ok("learn", "run.json", "old.json").err
    notes += ok("learn", "run.json", write("t.csv", f"{text}90;THF;\n"), "--column", "T=heat").err
    assert "old.json" in notes and "t.csv" in notes
    ok("learn", "run.json", "old.json")
    Path("old.json").unlink()
    facts = status()
    assert facts["related"] == {"old.json": 12, "t.csv": 12}
    assert (facts["best"], facts["evaluations"], history()) == (None, 0, [])
    add(table(lab_rows[::2]))
    agreement = status()["agreement"]
    assert agreement["old.json"] > 0.8 and agreement["t.csv"] < -0.8
    assert "old.json: 12 results, agreement" in words()


def test_what_cannot_be_learnt_from():
    lab("--variant", "auto")
    assert "an objective" in refused("learn", "run.json", write("t.csv", "heat,a,b\n30,1,2"))
    assert "itself" in refused("learn", "run.json", "./run.json")
    assert "got none" in refused("learn", "run.json", write("t.csv", "heat,yield\n30,PENDING"))
    assert "heat" in refused("learn", "run.json", write("t.csv", "size,yield\n30,1\n40,2"))
    init(space=LAB, run="published.json")
    assert "abc" in refused("learn", "published.json", write("t.csv", "heat,yield\n30,1\n40,2"))


def test_a_table_to_learn_from_is_read_as_any_other():
    init("--variant", "auto", space=LINE)
    text = "Old part\nSlope;loss\n0,5;1,5 ± 0,1\n1;failed\n2;<0,2\n3;not measured\nMean;1\n"
    colony = Colony.load("run.json")
    assert colony.learn_from(write("t.csv", text)).results == 2
    ok("learn", "run.json", "t.csv")
    assert Colony.load("run.json").related == colony.related


def test_a_space_file_names_what_to_learn_from():
    write("t.csv", "heat,solvent,yield\n30,DMF,1\n40,water,2\n")
    lab("--variant", "auto", space='related = ["t.csv"]\n' + LAB)
    assert status()["related"] == {"t.csv": 2}


def test_fixed_and_shared_values():
    lab("--variant", "auto", "--rule", "heat <= 70")
    plate = rows(ok("ask", "run.json", "-n", 3, "--fixed", "solvent=dmf").out)
    assert {row["solvent"] for row in plate} == {"DMF"} and len(plate) == 3
    plate = rows(ok("ask", "run.json", "-n", 2, "--shared", "heat").out)
    assert len({row["heat"] for row in plate}) == 1 and len(plate) == 2
    reply = ok("ask", "run.json", "-n", 3, "--fixed", "heat=40,5", "--format", "json")
    assert [c["params"]["heat"] for c in json.loads(reply.out)] == [40.5, 40.5]
    assert "2 of 3" in reply.err
    for option, message in [
        ("--fixed heat=75", "heat <= 70"),
        ("--fixed heet=30", "Did you mean 'heat'?"),
        ("--fixed solvnt=DMF", "Did you mean 'solvent'?"),
        ("--fixed solvent=THF", "must be one of"),
        ("--fixed heat=30 --fixed heat=40", "once"),
        ("--shared heet", "Did you mean 'heat'?"),
        ("--pending --shared heat", "only lists"),
    ]:
        assert message in refused("ask", "run.json", *option.split())


def test_repeat():
    asked = lab(asked=2, budget=6)
    tell("id,yield,purity\n0,5,99")
    assert "revise run.json --noisy" in refused("repeat", "run.json", 0)
    ok("revise", "run.json", "--noisy")
    assert "got 7" in refused("repeat", "run.json", 0, 7)
    assert "at least 8" in refused("repeat", "run.json", 0, 1, "-n", 3)
    ok("repeat", "run.json", 0, 1, "-n", 2, "-o", "again.csv")
    again = rows(Path("again.csv").read_text())
    assert [row["heat"] for row in again] == [asked[id]["heat"] for id in (0, 0, 1, 1)]
    tell(table([row | {"yield": 6, "purity": 99} for row in again]))
    assert columns("role")[1:] == [("repeat",)] * 4


def test_status_shows_fallbacks_and_jobs():
    lab(asked=1)
    assert "fallbacks" not in words()
    colony = Colony.load("run.json")
    colony._hive.fallbacks = 3
    colony.notes["slurm"] = {"0": "417"}
    colony.save("run.json")
    assert status()["fallbacks"] == 3 and "fallbacks 3" in words()
    assert status()["jobs"] == {"0": "417"} and "417 for id 0" in words()


def test_status_shows_a_limit_of_detection_on_the_front():
    objectives = {"yield": "maximize", "impurity": "minimize"}
    colony = Colony([(0, 1)], objectives=objectives, seed=0)
    results = [{"yield": ">99", "impurity": 2 / 3}, {"yield": 60, "impurity": "<0.1"}]
    colony.tell(colony.ask(2), results)
    colony.save("run.json")
    assert "id 0 yield >99, impurity 0.666667 id 1 yield 60, impurity <0.1" in words()


def test_a_replicate_counts_beside_an_equal_result_of_another_id():
    init("--noisy", space=LINE)
    ask(1)
    tell("id,value\n0,6")
    ok("repeat", "run.json", 0)
    tell("id,value\n1,5")
    assert "id 1" in refused("ask", "run.json", "-o", write("plan.csv", "id,value\n1,5\n1,6"))
    for _ in range(2):
        tell("id,value\n1,5\n1,6")
        assert columns("value", "role") == [(6, "start"), (5, "repeat"), (6, "added")]


def test_equal_replicates_all_count():
    init("--noisy", space=LINE)
    ask(1)
    for _ in range(2):
        tell("id,slope,value\n0,1,5\n0,2,6\n0,3,6\n0,3,6", "--amend")
        assert columns("slope", "value") == [(1, 5), (2, 6), (3, 6), (3, 6)]
    ask(2)
    for _ in range(2):
        tell("id,value\n4,1\n4,1\n4,0\n4,1\n5,7\n5,7")
        assert sorted(columns("value")[4:]) == [(0,), (1,), (1,), (1,), (7,)]


def test_another_label_brings_the_values_of_its_row():
    line = "--budget", 9, "--variant", "abc", "--seed", 0
    ok("init", "run.json", "--pool", write("parts.csv", CATALOGUE), *line)
    ok("ask", "run.json", "--fixed", "part=A-1")
    ok("tell", "run.json", "--id", 0, "--value", 3, "--param", "part=A-2")
    assert status()["best"]["params"] == {"part": "A-2", "wall": 2.5, "alloy": "steel"}
    tell("id,part,wall,alloy\n0,007,,", "--amend", "--correct")
    assert status()["best"]["params"] == {"part": "007", "wall": 1.5, "alloy": "brass"}
    tell("id,part,wall\n0,A-2,1.5", "--amend", "--correct")  # a cell that is filled in stands
    assert columns("part", "wall", "alloy", "feasible") == [("A-2", 1.5, "steel", False)]


def test_a_related_row_that_failed_by_another_output_is_left_out():
    init("--variant", "auto", "--objective", "mass:min", space=LINE)
    text = "slope,mass,cost,status\n1,5,2,ok\n2,0,,failed\n3,4,1,ok\n"
    ok("learn", "run.json", write("t.csv", text))
    assert status()["related"] == {"t.csv": 2}


def test_a_constraint_that_is_told_as_a_number_takes_no_limit():
    init(space=LINE)
    ask(1)
    message = refused("tell", "run.json", write("r.csv", "id,value,constraint_0\n0,1,<0"))
    assert "line 2: constraint_0 must be a number, got the limit '<0'" in message
    with pytest.raises(ValueError, match="got the limit '<0'"):
        Colony.load("run.json").tell([0], [1], constraints=[["<0"]])


def test_withdrawn_results_that_do_not_fit_a_new_match_are_no_obstacle():
    init("--variant", "auto", "--objective", "mass:min", space=LINE)
    ask(3)
    tell('id,mass,line\n0,1,"[1, 2]"\n1,2,not measured')
    ok("discard", "run.json", 0, 1)
    ok("revise", "run.json", "--match", "line=@" + write("readings.csv", "line\n1\n2\n3\n"))
    assert "so passed over: id 1" in tell('id,mass,line\n1,2,not measured\n2,3,"[1, 2, 3]"')
    add('slope,offset,mass,line\n1,1,4,"[1, 2, 3]"')
    assert columns("mass", "misfit") == [(3, 0), (4, 0)]


def test_a_revision_names_the_results_that_it_turns_into_failures():
    gap, whole = write("gap.csv", "y\nnan\n2\n3\n"), write("whole.csv", "y\n1\n2\n3\n")
    init("--match", f"y=@{gap}", space=LINE)
    add('slope,offset,y\n1,1,"[NaN, 2, 4]"\n')
    notes = ok("revise", "run.json", "--match", f"y=@{whole}").err
    assert "Failed from now on: 1 result, such as id 0: y was not finite at position 0" in notes
    ok("revise", "run.json", "--match", f"y=@{gap}")
    assert status()["failed"] == 0


def test_a_correction_of_an_error_needs_its_value():
    init(space=LINE)
    add("slope,offset,value\n1,1,5")
    sheet = write("new.csv", "id,value,value ±\n0,,0.3\n")
    assert "beside its error" in refused("tell", "run.json", sheet, "--correct")
    tell("id,value,value ±\n0,5,0.3", "--correct")
    assert Colony.load("run.json").history.error("value").tolist() == [0.3]


def test_replicates_count_beside_equal_ones_of_another_id():
    init("--noisy", space=LINE)
    ask(1)
    tell("id,value\n0,71\n0,72")
    ok("repeat", "run.json", 0)
    for _ in range(2):
        tell("id,value\n2,70\n2,72\n2,73")
        tell("id,value\n0,71\n0,72\n0,73")
        assert columns("value") == [(71,), (72,), (70,), (72,), (73,), (73,)]


def test_replicates_outlast_a_retry_and_a_discard_of_their_id():
    init("--noisy", space=LINE)
    ask(2)
    tell("id,value\n0,failed\n0,6\n0,7")
    ok("retry", "run.json", 0)
    tell("id,value\n0,6\n0,7")
    assert columns("id", "value") == [(2, 6), (3, 7)]
    tell("id,value\n0,6\n0,7\n0,8")
    assert columns("id", "value") == [(2, 6), (3, 7), (0, 8)]
    ok("discard", "run.json", 0, 3)
    tell("id,value\n0,6\n0,7\n0,8\n1,9")
    assert columns("id", "value") == [(2, 6), (1, 9)]


@pytest.mark.parametrize("command", ["ask", "export"])
@pytest.mark.parametrize(
    "sheet", ["id,value\n0,5\n0,5.4", "id,value,cost\n0,5,10", "id,value,value ±\n0,5,0.1"]
)
def test_further_rows_and_columns_of_a_told_sheet_are_not_lost(command, sheet):
    init("--noisy", "--objective", "value:min", space=LINE)
    ask(1)
    tell("id,value\n0,5")
    line = command, "run.json", "-o", write("plan.csv", sheet)
    if sheet.count("\n") > 1:  # a replicate, which tell would take
        assert "(id 0)" in refused(*line)
    else:
        assert "kept as plan.csv.old1" in ok(*line).err
    ok("export", "run.json", "-o", write("another.csv", "id,value\n0,1\n7,2"))


def test_add_says_that_new_columns_of_known_rows_are_not_recorded():
    init("--objective", "value:min", space=LINE)
    add("slope,offset,value\n1,0,5\n2,0,6")
    assert "differ" not in add("slope,offset,value,cost\n1,0,5,\n2,0,6,")
    assert "Other columns differ for id 1" in add("slope,offset,value,cost\n1,0,5,\n2,0,6,30")


def test_an_untouched_export_corrects_no_failed_curve():
    colony = Colony({"a": Float(0, 1)}, match={"c": [1, 2, 4]}, seed=0)
    colony.tell(colony.ask(1), [{"c": [1, np.nan, 3]}])
    colony.save("run.json")
    ok("export", "run.json", "-o", "all.csv")
    ok("tell", "run.json", "all.csv", "--correct")
    assert not Colony.load("run.json").revisions


def test_a_typed_correction_may_only_drop_digits():
    init(space=LINE)
    ask(2)
    tell("id,value\n0,1550.083\n1,1550.0845")
    ok("tell", "run.json", "--id", 0, "--value", 1550.08, "--correct")
    assert columns("value") == [(1550.08,), (1550.0845,)]


def test_replicates_are_known_again_after_changes_of_mind():
    Colony({"slope": Float(0, 5)}, objectives={"y": "maximize"}, noisy=True, seed=0).save(
        "run.json"
    )
    ask(1)
    sheet = "id,y\n0,1\n0,2\n0,3"
    tell(sheet)
    ok("tell", "run.json", "--id", 0, "--param", "slope=2", "--value", 1, "--correct")
    tell(sheet)
    assert sorted(columns("y")) == [(1,), (2,), (3,)]
    ok("discard", "run.json", 1)
    tell(sheet)
    assert sorted(columns("y")) == [(1,), (3,)]
    tell(sheet + "\n0,2")
    assert sorted(columns("y")) == [(1,), (2,), (3,)]
    ok("revise", "run.json", "--objective", "y:max", "--objective", "z:min", "--default", "z=nan")
    ok("tell", "run.json", "--id", 0, "--value", "z=5", "--correct")
    assert "Other columns differ for id 2" in tell("id,y,z\n0,1,5\n0,3,6")
    assert len(history()) == 3
