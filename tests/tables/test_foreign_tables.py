"""Tables from a lab, from Optuna, from the first release and from the run itself."""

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
    rows,
    status,
    tell,
    write,
)

from abc_tell import Choice, Colony, Float, Int
from abc_tell._tables.values import numerals

SHARE = '[share]\ntype = "float"\nlow = 0\nhigh = {}'


def test_a_lab_table():
    lab()
    text = (
        "Spring series\nNo.;T;Solvent;Yield (%);HPLC;Purity;Mass\n;°C;;;%;%;[g]\n"
        "007;30 °C;dmf;72%;95,5;99 %;1,5 g\n008;40,5;Water;0,5%;80;n/a;\n009;50;DMF;;;;\n"
    )
    message = refused("add", "run.json", write("old.csv", text))
    assert "lacks heat" in message and "--column" in message
    notes = add(text, "--column", "T=heat", "--column", "hplc=purity", "--column", "Purity=")
    assert "line 3: taken for a row of units" in notes and "skipped: line 6" in notes
    assert columns("No.", "heat", "solvent", "yield", "purity", "Mass") == [
        ("007", 30, "DMF", 72, 95.5, 1.5),
        ("008", 40.5, "water", 0.5, 80, None),
    ]


@pytest.mark.parametrize(
    ("meaning", "message"),
    [
        ("Tmp=heat", "unknown heading 'tmp'"),
        ("yield=yeild", "Did you mean 'yield'?"),
        ("T", "=NAME"),
    ],
)
def test_a_wrong_explanation_of_a_column(meaning, message):
    lab()
    old = write("old.csv", "heat,solvent,yield,purity\n30,DMF,1,99")
    assert message in refused("add", "run.json", old, "--column", meaning)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,yield,purity\n0,72%,99\n1,0.65,99", [], "its column also has fractions"),
        ("id,yield,purity\n0,72%,99", ["--target", 0.9], "the run has only fractions"),
        ("id,yield,purity,ee\n0,7,99,97%", ["--constraint", "ee >= 0.9"], "line 2: ee is ambig"),
        ("id,yield (g),purity\n0,72 mg,99", [], "line 2: yield must be a number"),
        ("id,yield,purity\n0,0.6,99\n1,<50%,99", [], "line 3: yield is ambiguous"),
    ],
)
def test_a_quantity_that_could_be_misread(text, options, message):
    lab(*options, asked=2)
    assert message in refused("tell", "run.json", write("r.csv", text))


@pytest.mark.parametrize(("high", "shares"), [(1, [0.3, 0.005]), (100, [30, 0.5])])
def test_the_range_decides_what_a_percentage_is(high, shares):
    init(space=SHARE.format(high))
    add("share,value\n30%,1\n0.5%,2")
    assert [row["share"] for row in history()] == shares


def test_the_only_reading_that_fits():
    init(space='[rpm]\ntype = "int"\nlow = 1000\nhigh = 2000')
    add('rpm,value\n"1,200",0.5')
    add("rpm;value\n1.300;0,5")
    assert columns("rpm") == [(1200,), (1300,)]
    assert "got 1.4" in refused("add", "run.json", write("old.csv", "rpm,value\n1.400,0.5"))
    init(space=SHARE.format(2000), run="wide.json")
    assert "ambiguous" in refused("add", "wide.json", write("old.csv", 'share,value\n"1,200",1'))
    ok("add", "wide.json", write("old.csv", 'share,value\n"1,200",1\n"1,300.5",1'))
    assert columns("share", run="wide.json") == [(1200,), (1300.5,)]


def test_totals_under_a_table_are_no_results():
    init(space=SHARE.format(1))
    assert "skipped: line 4, 5" in add("run,share,value\na,0,1\nb,1,3\nMean,0.5,2\nSD:,0.7,1.4")
    add("pooling,share,value\nmean,0.1,4\nnone,0.2,5\nmax,0.3,6")
    assert columns("value") == [(1,), (3,), (4,), (5,), (6,)]


def test_the_work_on_a_table_grows_with_its_length(monkeypatch):
    init(space=SHARE.format(1))
    looks, read = [], numerals.readings
    monkeypatch.setattr(numerals, "readings", lambda text: looks.append(text) or read(text))
    add("share,value\n" + "".join(f"{k / 300},{k}\n" for k in range(300)))
    assert 600 <= len(looks) <= 600 * 10


def test_what_may_be_another_unit_is_pointed_out():
    lab(asked=3)
    assert "before" not in tell("id,yield (g),purity\n0,5,97%")
    assert "before" not in tell("id,yield,purity\n1,0.5,96")
    notes = tell("id,yield [oz],purity\n2,5000,0.97")
    assert "yield is in oz, but was in g" in notes and "purity has only numbers up to 1" in notes


def test_a_stray_byte_spoils_no_other_letter():
    init()
    ask(1)
    tell("id,value,reason\n0,failed,Maß für 5 ".encode() + b"\xb0C")
    assert columns("reason") == [("Maß für 5 °C",)]


def test_a_rounding_error_beyond_a_bound():
    init(space=SHARE.format(0.3))
    add(f"share,value\n{0.1 + 0.2},1")
    assert columns("share", "feasible") == [(0.3, True)]


def test_results_outside_the_space_and_the_rules():
    lab("--rule", "heat <= 70")
    text = "heat,solvent,yield,purity\n30,DMF,1,99\n90,DMF,7,99\n75,DMF,8,99\n30,THF,9,99\n"
    message = refused("add", "run.json", write("old.csv", text))
    for part in "line 3", "line 5", "--outside":
        assert part in message
    assert "never the best: 3 results" in add(text, "--outside")
    assert columns("heat", "solvent")[1:] == [(90, "DMF"), (75, "DMF"), (30, "THF")]
    assert (status()["best"]["id"], status()["outside"]) == (0, 3)
    assert "Passed over 4" in add(text)


@pytest.mark.parametrize("named", [False, True])
def test_optunas_trials(named):
    optuna, _ = pytest.importorskip("optuna"), pytest.importorskip("pandas")

    def objective(trial):
        if trial.number == 0:
            raise ArithmeticError
        x, state = trial.suggest_float("x", 0, 1), trial.suggest_categorical("state", [None, "b"])
        trial.set_user_attr("mass", 2 * x)
        trial.report(-99, 0)
        if trial.number in (1, 2):
            raise [optuna.TrialPruned, ArithmeticError][trial.number - 1]
        return x + (state is None)

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, n_trials=8, catch=ArithmeticError)
    study.ask()
    goal = {"objectives": {"loss": "minimize"}, "constraints": ["mass <= 9"]} if named else {}
    Colony({"x": Float(0, 1), "state": Choice([None, "b"])}, variant="abc", **goal).save("run.json")
    assert "skipped: line 3, 10" in add(study.trials_dataframe().to_csv())
    assert columns("x", "state", "loss" if named else "value") == [
        (*trial.params.values(), trial.value) for trial in study.trials[2:8]
    ]
    assert Colony.load("run.json").history.output_names == (
        ["loss", "mass"] if named else ["value"]
    )


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("system_attrs_constraints", ["[1.0]", '"(-1.0,)"']), ("system_attrs_constraints:g", [1, -1])],
)
def test_optunas_constraints_count(heading, cells):
    init(space=SHARE.format(1))
    add(f"value,params_share,{heading},state\n1,0,{cells[0]},COMPLETE\n2,1,{cells[1]},COMPLETE")
    assert columns("value", "feasible") == [(1, False), (2, True)]


def test_constraints_keep_their_names():
    init()
    ask(4)
    tell("id,value,constraint_b,constraint_a\n0,1,-2,-1")
    other = write("r.csv", "id,value,constraint_b,constraint_c\n1,1,0,0")
    assert "line 2: expected the constraints constraint_a, constraint_b" in refused(
        "tell", "run.json", other
    )
    ok("tell", "run.json", "--id", 1, "--value", 2, "--constraint", 3, "--constraint", 4)
    tell("id,value,constraint_0,constraint_1\n2,3,5,6")
    exported = rows(ok("export", "run.json").out)
    assert [row["constraint_b"] for row in exported] == ["-2.0", "4.0", "6.0"]
    assert "constraint_b  -2.0" in ok("status", "run.json").out


def test_a_parameter_keeps_its_name_unless_a_reader_could_mistake_it():
    space = {"status": Choice(["failed", "ok"]), "Value": Int(0, 9), "constraint_x": Int(0, 9)}
    Colony(space, variant="abc", seed=0).save("run.json")
    assert list(ask(1)[0]) == ["id", "status", "param_Value", "param_constraint_x"]
    add(
        "id,value,result_status,feasible,role,reason,status,param_Value,param_constraint_x\n"
        "0,1.5,ok,true,start,,failed,1,2\n1,,failed,false,start,why,ok,3,4\n"
    )
    add("status,param_Value,param_constraint_x,Value\nok,5,6,2.5")
    assert columns("value", "reason", "param_status", "Value", "constraint_x") == [
        (1.5, None, "failed", 1, 2),
        (None, "why", "ok", 3, 4),
        (2.5, None, "ok", 5, 6),
    ]
    header = "id,value,result_status,feasible,role,reason,status,param_Value,param_constraint_x\n"
    assert ok("export", "run.json").out.startswith(header)


@pytest.mark.parametrize("file", ["all.csv", "all.xlsx"])
def test_an_export_comes_back_after_any_revision(file):
    pytest.importorskip("openpyxl")
    space = {"role": Choice(["a", "b", "c"]), "n": Int(1, 9), "gone": Float(0, 1)}
    goal = {"objectives": {"status": "minimize"}, "constraints": ["g <= 0"], "variant": "abc"}
    colony = Colony(space, seed=0, **goal)
    batch = colony.ask(9)
    colony.save("open.json")
    results = [{"status": k / 7, "g": -k, "id": f"=s{k}", "ok": True, "t": 1.5} for k in range(7)]
    colony.tell(batch, [None, {"status": 1, "g": None}, *results], reason=["why"] + [None] * 8)
    colony.save("run.json")
    ok("export", "run.json", "-o", file)
    ok("tell", "open.json", file)
    shared = "id", "output_status", "status", "feasible", "reason", "g", "output_id", "t"
    assert columns(*shared, run="open.json") == columns(*shared)

    colony.revise(space := {"role": Choice(["a"]), "n": Int(1, 5)})
    colony.save("run.json")
    Colony(space, **goal).save("new.json")
    ok("export", "run.json", "-o", file)
    ok("add", "new.json", file, "--outside")
    shared += "param_role", "n", "gone"
    assert columns(*shared, run="new.json") == columns(*shared)
    for command in ["add"], ["tell"], ["tell", "--correct", "--amend"]:
        assert "Passed over 9" in ok(*command, "run.json", file).err
    assert history() == list(colony.history)


@pytest.mark.parametrize(
    ("parameters", "objective", "other"),
    [
        (["X", "param_x", "params_X"], "values_0", "result_status"),
        (["id", "param_id", "ID"], "status", "reason"),
        (["Status", "result_status", "x (mm)"], "x", "id"),
    ],
)
def test_no_name_takes_the_column_of_another(parameters, objective, other):
    space = dict.fromkeys(parameters, Float(0, 1))
    colony = Colony(space, objectives={objective: "minimize"}, variant="abc", seed=0)
    colony.save("new.json")
    colony.add([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]], [None, {objective: 1, other: "text"}])
    colony.save("run.json")
    ok("add", "new.json", write("all.csv", ok("export", "run.json").out))
    assert history("new.json") == history()
    assert Colony.load("new.json").history.output_names == [objective, other]


def test_optunas_objectives_go_by_position_and_say_so():
    init("--variant", "auto", "--objective", "a:min", "--objective", "b:max", space=SHARE.format(1))
    notes = add("number,values_0,values_1,params_share,state\n0,1,2,0.5,COMPLETE")
    assert "read the column values_1 as b" in notes and columns("a", "b") == [(1, 2)]


def test_a_misspelt_column_is_named():
    init()
    ask(1)
    sheet = "id,wal,value\n0,1.5,1"
    message = refused("tell", "run.json", write("r.csv", sheet), "--amend")
    assert "'wal' is no parameter. Did you mean 'wall'?" in message
    tell(sheet, "--amend", "--column", "wal=wall")
    assert columns("wall") == [(1.5,)]
    assert "ignored the columns 'wal'" in tell(sheet)


def test_export_spares_a_sheet_that_was_not_told():
    init()
    ask(1)
    sheet = write("plan.csv", "id,value\n0,1.5\n")
    assert "holds results that the run lacks" in refused("export", "run.json", "-o", sheet)
    ok("tell", "run.json", sheet)
    ok("export", "run.json", "-o", sheet)


def test_a_table_added_again_brings_back_nothing_that_was_taken_back():
    init("--objective", "yield:max", "--constraint", "purity >= 95", space=SHARE.format(1))
    add(table := "share,yield,purity\n0.1,350,96\n0.2,40,96\n")
    ok("tell", "run.json", "--id", 0, "--value", "yield=35", "--correct")
    ok("discard", "run.json", 1)
    notes = add(table + "0.1,36,96\n")
    assert columns("share", "yield") == [(0.1, 35), (0.1, 36)]
    assert notes.count("taken back") == 2 and "id 0 has another result" in notes
    fix = write("fix.csv", "id,yield,purty\n0,50,90\n")
    assert "Did you mean 'purity'?" in refused("tell", "run.json", fix, "--correct")
