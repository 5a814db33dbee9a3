"""Levels, digits, features, pools, targets and earlier runs in a space file."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from cli_support import folder, posix, write  # noqa: F401
from docs_support import follow

from abc_tell import Choice, Colony, Fidelity, Float, Measured, Pool
from abc_tell._tables.formats.document import read_document
from abc_tell._tables.spaces import edits
from abc_tell._tables.spaces.linked import read_pool
from abc_tell._tables.spaces.space_file import read_space

TOML = """\
rules = ["solvent != 'DMF' or dose < 1"]
related = ["old.json"]

[match]
peak = "340 ± 5"
cooling = "@readings.csv"

[dose]
type = "float"
low = 0.01
high = 10
log = true
digits = 3

[solvent]
type = "choice"
choices = ["water", "DMF", "THF"]
features = "solvents.csv"

[mesh]
type = "fidelity"
levels = [8, 32]
cost = [1, 12.5]
"""
CSV = """\
name,type,low,high,log,digits,choices,features,levels,cost
dose,float,0.01,10,yes,3,,,,4 EUR
solvent,choice,,,,,water|DMF|THF,solvents.csv
mesh,fidelity,,,,,,,8|32,1|12.5
solvent != 'DMF' or dose < 1,rule
peak=340 +- 5,match
cooling=@readings.csv,match
old.json,related
"""
SOLVENTS = "no,name,boils,dipole\n1,THF,66,1.75\n2,water,100,1.85\n3,DMSO,189,3.96\n4,DMF,153,\n"
FEATURES = {"water": [2, 100, 1.85], "DMF": [4, 153, None], "THF": [1, 66, 1.75]}
SPACE = {
    "dose": Float(0.01, 10, log=True, digits=3),
    "solvent": Choice(["water", "DMF", "THF"], features=FEATURES),
    "mesh": Fidelity([8, 32], cost=[1, 12.5]),
}
PARTS = "part,alloy,d,strength,remark\nA1,steel,4,,\nA2,steel,6.5,,\nB1,brass,4,,\n"
POOL = Pool(
    {"part": ["A1", "A2", "B1"], "alloy": ["steel", "steel", "brass"], "d": [4, 6.5, 4]},
    label="part",
)


def read(text, name="space.toml", encoding=None):
    return read_space(read_document(write(name, text), encoding=encoding), encoding=encoding)


@pytest.mark.parametrize(
    ("name", "text"),
    [("s.toml", TOML), ("s.csv", CSV), ("s.json", json.dumps(tomllib.loads(TOML), indent=1))],
    ids=["toml", "csv", "json"],
)
def test_a_file_states_all_of_it_with_paths_from_its_own_folder(name, text):
    Path("lab").mkdir()
    write("lab/solvents.csv", SOLVENTS)
    write("lab/readings.csv", "t,T\n0,90\n1,71.5\n2,60\n")
    found = read(text, f"lab/{name}")
    assert found.space == SPACE
    assert found.rules == ["solvent != 'DMF' or dose < 1"]
    assert found.related == [str(Path("lab", "old.json"))]
    assert found.match["peak"] == Measured(340, 5)
    assert found.match["cooling"].tolist() == [90, 71.5, 60]


@pytest.mark.parametrize(
    ("entry", "target"),
    [
        ("match = { y = 50 }", 50),
        ('match = ["y = 0,5 +/- 0,1"]', Measured(0.5, 0.1)),
        ('match = ["y=[1, 2.5]"]', [1, 2.5]),
        ('match = ["y=[1 000, 2 000]"]', [1000, 2000]),
        ("match.y = { value = [1, 2], error = 0.5 }", Measured([1, 2], 0.5)),
        ('match = ["y=@a=b.csv:T ± 0.2"]', Measured([7, 8], 0.2)),
    ],
)
def test_the_forms_of_a_target(entry, target):
    write("a=b.csv", "T,other\n7,3\n8,1\n")
    parameter = '[a]\ntype = "int"\nlow = 1\nhigh = 2\n'
    for text in f"{entry}\n{parameter}", f"{parameter}{entry}":
        assert read(text).match == {"y": target}


def test_features_may_be_inline_or_give_the_choices():
    inline = read('[n]\ntype = "choice"\nchoices = [1, 2]\nfeatures = { 1 = [5, 1], 2 = [6, 0] }')
    assert inline.space["n"] == Choice([1, 2], features={1: [5, 1], 2: [6, 0]})
    write("f.csv", "size;name\n0,5;Lo\u0308sung\nn.d.;co\n2,5;Co\n1;CO\n")
    loose = read('[n]\ntype = "choice"\nchoices = ["Lösung", "co", "CO"]\nfeatures = "f.csv"')
    numbers = {"Lösung": [0.5], "co": [None], "CO": [1]}
    assert loose.space["n"] == Choice(list(numbers), features=numbers)
    write("f.csv", "name;size\nb;1,5\na;2\n")
    listed = read('[n]\ntype = "choice"\nfeatures = "f.csv"')
    assert listed.space["n"] == Choice(["b", "a"], features={"b": [1.5], "a": [2]})


@pytest.mark.parametrize(
    "text",
    [
        'pool = "parts.csv"',
        'Pool = "parts.csv"\nlabel = "Part"',
        '[pool]\nfile = "parts.csv"\nlabel = "part"',
        '{"pool": {"file": "parts.csv", "label": null}}',
    ],
)
def test_a_pool(text):
    write("parts.csv", PARTS)
    assert read(text).space == POOL


def test_a_catalogue_keeps_no_results_and_says_what_was_assumed():
    notes, path = [], write("c.csv", "No,d,Yield\n7,4,61\n9,5,\n")
    pool = read_pool(path, notes=notes, outputs=["yield"])
    assert pool == Pool({"No": [7, 9], "d": [4, 5]}, label="No")
    assert ["Yield" in notes[0], "No is the label" in notes[1]] == [True, True]
    assert read_pool(write("c.csv", "turns,d\n7,4\n9,5\n")).label is None
    pool = read_pool(
        write("c.csv", "alloy,d\n6061,1\n7075,1\nTi64,2\nTI64,1\n6061,2\n"), notes=notes
    )
    assert pool["alloy"].choices == ("6061", "7075", "Ti64", "TI64")
    assert notes[-1] == "c.csv: alloy has both 'Ti64' and 'TI64'."


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,d\na,1\nb,2\na,3\n", "rows 1 and 3 .counted from below the headings. are both 'a'"),
        ("d,e\n1,2\n3,4\n1,2\n", "each row once"),
        ("d,e\n1,2\n3,\n5,6\n", "row 2 .* has no value for 'e'"),
        ("d,e\n1.5,a\n#DIV/0!,a\n2,b\n3,b\n", "'#DIV/0!' in row 2"),
        ("d,e\n", "a row below its headings"),
    ],
)
def test_an_unclear_catalogue_is_refused(text, message):
    with pytest.raises(ValueError, match=f"c.csv.*{message}"):
        read_pool(write("c.csv", text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"THF"]', '"MeCN"]', "line 15: 'solvent': .* none for 'MeCN'"),
        ('"solvents.csv"', "{ watr = [1] }", "Did you mean 'water'"),
        ("cost =", "costs =", "Did you mean 'cost'"),
        ("[1, 12.5]", "[12.5, 1]", "'mesh': cost must give each of the levels"),
        ("digits = 3", "digits = 0", "digits must be"),
        ('"@readings.csv"', '"readings.csv"', "unless it is @FILE, must be a number"),
        ('"340 ± 5"', "{ value = 340 }", "must have a value and an error"),
        ("rules", 'pool = "parts.csv"\nrules', "a pool is the whole space"),
        (TOML, '[pool]\nfile = "a.csv"\nlable = "x"', "Did you mean 'label'"),
        (TOML, '{"a": {"type": "int", "low": 1, "low": 2}}', "'low' twice"),
        (TOML, '{"match": {"y": null}}', "y must have a target"),
        (TOML, '{\n"a": {"type": int}}', "line 2: expected JSON"),
        (TOML, '{"a":' + "[" * 100_000, "nest too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_an_unclear_file_is_refused(old, new, message):
    write("solvents.csv", SOLVENTS)
    write("readings.csv", "T\n1\n2\n")
    with pytest.raises(ValueError, match=message):
        read(TOML.replace(old, new))


def test_notes_under_the_names_of_other_types_keys_stay_notes():
    found = read(
        'pool = "the outdoor one"\n[a]\ntype = "float"\nlow = 0\nhigh = 1\nstep = 0.5\ndigits = 2\n'
        'cost = 12\n[b]\ntype = "choice"\nchoices = [1]\nfeatures = "see the data sheet"'
    )
    assert found.space == {"a": Float(0, 1, step=0.5), "b": Choice([1])}
    assert found.notes == ["space.toml: ignored the unknown keys cost, digits, features, pool."]


def test_what_is_not_toml_is_read_with_a_note():
    found = read('[a]\ntype = "float"\nlow = 0,5\nhigh = 2')
    assert found.space == {"a": Float(0.5, 2)}
    assert found.notes == [
        "space.toml, line 3: 'low = 0,5' is not TOML, and was read as 'low = 0.5'."
    ]


@pytest.mark.parametrize(("encoding", "name"), [("cp932", "表面"), ("cp1251", "сталь")])
def test_a_linked_file_in_another_encoding_is_read_rightly_or_refused(encoding, name):
    write("parts.csv", f"part,d\n{name},1\nx,2\n".encode(encoding))
    with pytest.raises(ValueError, match=r"parts\.csv, line 2: the text is not UTF-8"):
        read('pool = "parts.csv"')
    assert read('pool = "parts.csv"', encoding=encoding).space.row(0) == {"part": name, "d": 1}


def test_edits_keep_a_pool_a_pool_and_the_rest_of_a_parameter():
    assert edits.with_range(POOL, "d", "0:5").columns["part"] == ["A1", "B1"]
    assert edits.without_choice(POOL, "part", "a2").columns["part"] == ["A1", "B1"]
    assert edits.without_choice(POOL, "d", "4").rows == [POOL.row(1)]
    with pytest.raises(ValueError, match="no row of the pool would be left"):
        edits.with_range(POOL, "d", "7:9")
    assert edits.without_choice(SPACE, "mesh", "8")["mesh"] == Fidelity([32], cost=[12.5])
    assert edits.with_range(SPACE, "dose", "1:20")["dose"] == Float(1, 20, log=True, digits=3)
    features = edits.without_choice(SPACE, "solvent", "DMF")["solvent"].features
    assert np.linalg.norm(np.diff(features.components, axis=0)) == pytest.approx(1)


@posix
def test_the_space_file_of_the_manual():
    follow("spaces.md")
    colony = Colony.load("run.json")
    assert (colony.space["dose"], colony.rules) == (
        SPACE["dose"],
        ["solvent != 'THF' or dose <= 1"],
    )


def featured(table, choices=""):
    write("ligands (1).csv", table)
    text = f'[ligand]\ntype = "choice"\nfeatures = "ligands (1).csv"\n{choices}'
    return read(text).space["ligand"]


@pytest.mark.parametrize(
    ("table", "choices", "names"),
    [
        (",mass\nu,10\nv,20\nw,40\n", "", ["u", "v", "w"]),
        (",name,mass\n0,u,10\n1,v,20\n2,w,40\n", "", ["u", "v", "w"]),
        ("name,ligand\nu,10\nv,20\nw,40\n", "", ["u", "v", "w"]),
        (",name,mass\n0,u,10\n# old\n,name,mass\n0,v,20\n1,w,40\n", "", [*"uvw"]),
        ("# weighed in May\nname,400\nu,10\nv,20\nw,40\n", "", ["u", "v", "w"]),
        (",mass\n,kg\nu,10\nv,20\nw,40\n", "", ["u", "v", "w"]),
        ("mass,ligand\n10,u\n20,v\n40,w\n", "", ["u", "v", "w"]),
        ("grade,mass\n1.10,10\n1.2,20\n1.30,40\n", 'choices = ["1.10", "1.2", "1.30"]', None),
    ],
)
def test_features_find_the_column_of_their_names(table, choices, names):
    names = names or ["1.10", "1.2", "1.30"]
    features = dict(zip(names, [[10], [20], [40]], strict=True))
    assert featured(table, choices) == Choice(names, features=features)


def test_of_two_columns_with_the_choices_that_of_the_parameter_counts():
    table, choices = "no,ligand,mass\n1,3,30\n2,1,10\n3,2,20\n", "choices = [1, 2, 3]"
    features = {3: [1, 30], 1: [2, 10], 2: [3, 20]}
    assert featured(table, choices) == Choice([1, 2, 3], features=features)
    with pytest.raises(ValueError, match="one column of the choices, got no and id"):
        featured(table.replace("ligand", "id"), choices)


def test_a_row_is_not_taken_for_the_headings_and_a_column_without_one_is_named():
    with pytest.raises(ValueError, match="a heading for each of its 3 columns"):
        read_pool(write("c.csv", "alloy,d\nsteel,0.8,in stock\nbrass,1.0,order\n"))
    read_pool(write("c.csv", "alloy,,d\nsteel,x,0.8\nbrass,y,1.0\n"), notes=(notes := []))
    assert "c.csv: ignored column 2, without a heading." in notes


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ('My study\nobjectives: ["yield:max"]\n', "", "expected TOML"),
        ('match = ["y=[1,5, 2,5]"]\n', "", "ambiguous"),
    ],
)
def test_a_flawed_section_is_refused_and_not_dropped(before, after, message):
    with pytest.raises(ValueError, match=message):
        read(f'{before}[a]\ntype = "int"\nlow = 1\nhigh = 2\n{after}')


def test_a_table_says_which_keys_mean_nothing_for_a_type():
    found = read("name,type,low,high,digits\nn,int,1,5000,2\n", "space.csv")
    assert found.notes == ["space.csv, line 2: ignored digits."]
