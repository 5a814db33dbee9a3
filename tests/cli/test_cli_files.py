"""Results and spaces as people really save them."""

from pathlib import Path

import pytest
from cli_support import ask, folder, history, init, ok, refused, status, table, write  # noqa: F401

from abc_tell import Choice, Colony, Float, Int

PLAIN = "id,value,constraint_a,reason\n0,1.5,-0.25,\n1,0.0015,2,\n2,failed,,Maß\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "crcrlf": lambda text: text.replace("\n", "\r\r\n"),
    "title": lambda text: f'"Id and value, week 3; 5 inch\n\n{text}',
    "empty lines": lambda text: text.replace("\n", "\n \n"),
    "no last line end": str.rstrip,
}
RESULTS = {name: save(PLAIN) for name, save in SAVED.items()} | {
    "semicolons": "sep=;\n" + EUROPEAN,
    "tabs": EUROPEAN.replace(";", "\t"),
    "quoted commas": 'id,value,constraint_a,reason\n0,"1,5" ,"-0,25"\n1,"1,5e-3",2\n2,NaN,,Maß',
    "header": PLAIN.replace("id,value,constraint_a", " ID , Value (kg) ,Constraint A"),
    "empty rows": PLAIN.replace("\n", "\n,,,\n"),
    "extra columns": "".join(f"n,{line},x\n" for line in PLAIN.splitlines()),
    "ids": PLAIN.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.00E+00,"),
    "fortran": "# id value constraint_a reason\n 0  0.15D+01 -.25\n 1  1.5D-03 2.\n 2 NaN 0 Maß",
    "joined": PLAIN.replace("\n1,", "\n\ufeffid,value,constraint_a,reason\n1,"),
    "remarks": PLAIN + "# checked\nSigned by the lab\n",
    "minus sign": PLAIN.replace("-", "−"),
}
TOML = """\
[rate]
type = "float"
low = 0.0015
high = 2.5
log = true

[kind]
type = "choice"
choices = ["a b", "Maß"]

[size]
type = "int"
low = 2
high = 8
step = 2
when = { kind = ["Maß"] }

[gap]
type = "choice"
choices = [0.5, 2]
"""
CSV = """\
name,type,low,high,step,log,choices,when,note
rate,float,0.0015,2.5,,TRUE,,,x
kind,choice,,,,no,a b | Maß,,
size,int,2.0,8,2,,,kind=Maß,
gap,choice,,,,,0.5|2,,
"""
SPACES = {
    f"{kind}: {name}": save(text)
    for kind, text in [("toml", TOML), ("table", CSV)]
    for name, save in SAVED.items()
} | {
    "decimal commas": TOML.replace(".", ",").replace("0,5, 2", "0,5; 2"),
    "quoted numbers": TOML.replace("2.5", '"2,5"'),
    "fortran": TOML.replace("0.0015", "1.5D-03  # small").replace("[0.5", "[5D-1"),
    "case": TOML.replace('type = "float"', 'Type = "Float"').replace("true", "True"),
    "notes": 'title = "Pump"\n' + TOML.replace("log =", 'unit = "mm"\nlog ='),
    "word processor": TOML.replace('"int"', "“int”").replace("low =", "low\u00a0="),
    "semicolons": CSV.replace(",", ";").replace(".", ",").replace("name;type", " Name ;TYPE"),
    "tabs": CSV.replace(",", "\t").replace("0.0015", "1.5D-03"),
}


@pytest.mark.parametrize("form", RESULTS)
def test_results_in_any_form(form):
    init()
    ask(3)
    ok("tell", "run.json", write("r.csv", RESULTS[form]))
    assert [(row["id"], row["value"], row["constraint_0"], row["reason"]) for row in history()] == [
        (0, 1.5, -0.25, None),
        (1, 0.0015, 2, None),
        (2, None, None, "Maß"),
    ]


@pytest.mark.parametrize("form", SPACES)
def test_spaces_in_any_form(form):
    init(space=SPACES[form])
    expected = {
        "rate": Float(0.0015, 2.5, log=True),
        "kind": Choice(["a b", "Maß"]),
        "size": Int(2, 8, step=2, when={"kind": ["Maß"]}),
        "gap": Choice([0.5, 2]),
    }
    assert repr(Colony.load("run.json").space) == repr(expected)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("id;value\n0;1,234\n", [1.234]),
        ("id;value\n0;1.234\n", [1.234]),
        ("id\tvalue\n0\t1,234\n1\t0,5\n", [1.234, 0.5]),
        ("id;value\n0;1.234,5\n1;1 234,5\n", [1234.5, 1234.5]),
        ('id,value\n0,"1,234.5"\n1,0.15-100\n', [1234.5, 1.5e-101]),
    ],
)
def test_the_file_shows_what_a_mark_means(text, values):
    init()
    ask(2)
    ok("tell", "run.json", write("r.csv", text))
    assert [row["value"] for row in history()] == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,value\n0,1\n1,"1,234"\n', "line 3: value is ambiguous: '1,234' may mean 1.234 or"),
        ("id;value\n0;0,5\n1;1.234\n", "line 3: value is ambiguous"),
        ("id,value\n0,1\n1,1,5\n", "line 3: expected no more cells"),
        ("id,value,\n0,1,5\n", "line 2: expected no more cells"),
        ("id,value,note\n0,1,5,\n", "line 2: expected no more cells"),
        ("id,value\n0,1\n1;2\n", "line 3: id must be a whole number, got '1;2'"),
        ("Title\n\nid,value\n0,1\n0.5,2\n", "line 5: id must be a whole number"),
        ("id,value\n0,1\n,2\n", "line 3: id must be a whole number, got ''"),
        ("id,value\n0,1\n0,2\n", "line 3: candidate 0 already has the result 1.0, got 2.0"),
        ("id,value\n0,1\n9,2\n", "line 3: id must be that of an open candidate, got 9"),
        ("id,value\n0,1\n1,#DIV/0!\n", "line 3: value must be a number, 'failed', or empty"),
        ("id,value\n0,1_0\n", "line 2: value must be a number"),
        ("id,value,status\n0,0,failed\n", "line 2: the status is 'failed'"),
        ("id,value,constraint_a\n0,1,none\n", "line 2: constraint_a must be a number"),
        ("id,Value,VALUE\n0,1,2\n", "line 1: expected one column for value"),
        ("Title\nid,result\n0,1\n", "line 2: expected a header with the columns id, value"),
        ('id,value,note\n0,1,"open\n1,2,\n', "line 2: expected cells"),
        ("id,value\n0,1\n".encode("utf-16")[:-1], "line 2: expected utf-16"),
        (b"id,value\n0,\x00", "line 2: expected text"),
        (b"PK\x03\x04", "damaged workbook"),
        ("", "is empty"),
    ],
)
def test_an_unclear_result_file_is_refused_whole(text, message):
    init()
    ask(3)
    good = write("good.csv", "id,value\n2,failed\n")
    assert message in refused("tell", "run.json", good, write("r.csv", text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("high = 2.5", "hihg = 2.5", "line 1: 'rate': unknown key 'hihg'"),
        ("log =", "lgo =", "unknown key 'lgo'"),
        ("high = 8", "", "line 11: 'size': type 'int' needs low and high, got no high"),
        ("high = 8", "high = 8.5", "high must be a whole number"),
        ("high = 8", "high = 1", "low must not exceed high"),
        ("high = 2.5", "high = 2,500", "line 4: high is ambiguous"),
        ("high = 2.5", "high = two", "line 4: expected TOML"),
        ("[0.5, 2]", "[0,5, 1,25]", "line 20: 'choices = [0,5, 1,25]' is ambiguous"),
        ("[0.5, 2]", "[2024-01-01]", "must be in quotes"),
        ("[0.5, 2]", "[" * 5000, "nest too deeply"),
        ("[0.5, 2]", "[1]\nlow = 0", "takes choices, when, ordered, features, got low"),
        ('"float"', '"real"', "type must be 'float', 'int', 'choice' or 'fidelity', got 'real'"),
        ("[gap]", "[rate]", "line 18"),
        ("[rate]", "rate]", "expected a table such as [wall]"),
        ("{ kind", "{ kinds", "Did you mean 'kind'?"),
        (TOML, "", "has no parameter"),
        (TOML, CSV + "rate,int,1,2\n", "line 6: name must be a new parameter's name"),
        (TOML, CSV.replace("|", ";"), "line 3: expected bars"),
    ],
    ids=lambda text: text[:20],
)
def test_an_unclear_space_is_refused(old, new, message):
    space = write("space.toml", TOML.replace(old, new))
    assert message in refused("init", "run.json", "--space", space, "--budget", 9)


def test_size_limits():
    init()
    with Path("huge").open("wb") as file:
        file.truncate(20_000_001)
    assert "the limit is 20 MB" in refused("tell", "run.json", "huge")
    assert "the limit is 2 MB" in refused("init", "new.json", "--space", "huge", "--budget", 9)
    long = write("long.csv", "id,value\n" + "0,1\n" * 100_001)
    assert "the limit is 100,000 rows" in refused("tell", "run.json", long)


def test_constraints_are_matched_by_name_wherever_their_columns_are():
    init()
    ask(2)
    first = write("a.csv", "id,value,constraint_10,constraint_2\n0,1,10,2\n")
    second = write("b.csv", "constraint_2,value,id,constraint_10\n2,1,1,10\n")
    ok("tell", "run.json", first, second)
    assert Colony.load("run.json").history.constraints.tolist() == [[2, 10], [2, 10]]


@pytest.mark.parametrize("style", [".1f", ".2f", ".3g", ".2E", ".6f", ".15g"])
def test_rounding_is_no_other_setting(style):
    space = {"a": Float(0.1, 2), "b": Float(1e-5, 1, log=True), "c": Float(0, 6, step=0.0625)}
    Colony(space | {"d": Float(-1e5, 1e5)}, variant="abc", seed=0).save("run.json")
    asked = ask(12)
    rounded = [
        {name: float(format(float(cell), style)) for name, cell in row.items()} | {"value": 1}
        for row in asked
    ]
    ok("tell", "run.json", write("r.csv", table(rounded)))
    assert [row["a"] for row in history()] == [float(row["a"]) for row in asked]


@pytest.mark.parametrize(
    ("parameter", "asked", "cells"),
    [
        (Float(0.1, 2), [1.46123, 0.73456], ["1.5", "0.73456"]),
        (Float(0.1, 2), [0.7], ["1"]),
        (Float(1000, 1001), [1000.4], ["1000"]),
        (Float(0, 100, step=0.1), [49.8], ["50"]),
        (Int(1, 10_000), [3497, 20], ["3500", "20"]),
        (Choice([0.5, 0.54]), [0.54], ["0.5"]),
    ],
)
def test_another_setting_is_no_rounding(parameter, asked, cells):
    colony = Colony({"a": parameter}, variant="abc", seed=0)
    colony.enqueue([{"a": value} for value in asked])
    colony.ask(len(asked))
    colony.save("run.json")
    write("r.csv", table([{"id": id, "a": cell, "value": 1} for id, cell in enumerate(cells)]))
    assert "line 2: candidate 0 has another setting" in refused("tell", "run.json", "r.csv")
    ok("tell", "run.json", "--amend", "r.csv")
    assert [row["a"] for row in history()] == [float(cell) for cell in cells]


def test_a_number_near_a_choice_is_not_that_choice():
    init(space='[ohm]\ntype = "choice"\nchoices = [4.7, 0.0625]')
    assert "must be one of" in refused("add", "run.json", "--param", "ohm=5", "--value", 1)
    ok("add", "run.json", write("old.csv", "ohm;value\n4,70;1\n0,06;2"))
    assert [row["ohm"] for row in history()] == [4.7, 0.0625]


def test_an_amended_choice_may_need_another_parameter():
    init(space=TOML)
    id = next(row["id"] for row in ask(8) if row["kind"] == "a b")
    line = ["tell", "run.json", "--id", id, "--value", 1, "--param", "kind=MaÃŸ"]
    assert "size must have a value" in refused(*line)
    ok(*line, "--param", "size=4")
    assert status()["best"]["params"].items() >= {"kind": "Maß", "size": 4}.items()


def test_a_known_result_may_come_again_with_fewer_digits():
    init()
    ask(1)
    ok("tell", "run.json", "--id", 0, "--value", 0.123456789012)
    ok("tell", "run.json", "--id", 0, "--value", 0.123456789)
    assert "already has" in refused("tell", "run.json", "--id", 0, "--value", 0.12)
