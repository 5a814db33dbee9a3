"""Objectives, constraints and rules in a space file."""

import pytest
from cli_support import folder, init, ok, refused, write  # noqa: F401

from abc_tell import Choice, Colony, Float

PARAMETERS = """\
[a]
type = "float"
low = 0
high = 9
order = 1

[size]
type = "choice"
choices = [4, 8]
ordered = true
"""
LISTS = 'constraints = ["stress <= 250"]\nrules = ["a <= size"]\n'
FORMS = {
    "lists first": f'objectives = ["life:max"]\n{LISTS}{PARAMETERS}',
    "lists last": f'{PARAMETERS}objectives = {{ life = "max" }}\n{LISTS}',
    "a table": f'[Objectives]\nlife = "Maximise"\n{LISTS}{PARAMETERS}',
    "named limits": f'{PARAMETERS}[objectives]\nlife = "max"\n'
    '[constraints]\nsafe = "stress <= 250"\n[rules]\nfits = "a <= size"',
    "csv": "name,type,low,high,choices,ordered\na,float,0,9\nsize,choice,,,4|8,yes\n"
    "life,maximize\nstress <= 250,constraint\na <= size,Rule\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_whole_problem_in_one_file(form):
    init("--constraint", "gap >= 1", space=FORMS[form])
    colony = Colony.load("run.json")
    assert colony.space == {"a": Float(0, 9), "size": Choice([4, 8], ordered=True)}
    assert (colony.objectives, colony.rules) == ({"life": "maximize"}, ["a <= size"])
    assert colony.constraints == ["stress <= 250", "gap >= 1"]


def test_parameters_and_notes_may_have_the_names_of_the_sections():
    names = ["objectives", "Rules", "ordered"]
    tables = "".join(f'[{n}]\ntype = "int"\nlow = 1\nhigh = 2\nrules = ["odd"]\n' for n in names)
    space = write("space.toml", f'constraints = "see the drawing"\n{tables}')
    assert "must be lists" in ok("init", "run.json", "--space", space, "--budget", 9).err
    colony = Colony.load("run.json")
    assert (list(colony.space), colony.named, colony.rules) == (names, False, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('objectives = ["life"]', "line 1: 'objectives': an objective must be NAME:min or"),
        ('objectives = { life = "long" }', "life must be 'minimize' or 'maximize'"),
        ('constraint = ["g < 1"]', "Did you mean 'constraints'?"),
        ("rules = [1]", "expected a list such as"),
        ('constraints = [\n"g < 1",\n"stress <"]', "space.toml, line 3: "),
        ('\nrules = ["b < 1"]', "space.toml, line 2: "),
        ('[b]\ntype = "choice"\nchoices = [1]\norderd = true', "Did you mean 'ordered'?"),
        ("a." * 30_000 + "a = 1", "line 1: a key must have fewer than 16 dots"),
        ("[" + '"a" . ' * 30_000 + "a]", "fewer than 16 dots"),
        ("x = {" + "“a”." * 1000 + "a = 1}", "fewer than 16 dots"),
    ],
    ids=lambda text: text[:20],
)
def test_an_unclear_section_is_refused(text, message):
    space = write("space.toml", f"{text}\n{PARAMETERS}")
    assert message in refused("init", "run.json", "--space", space, "--budget", 9)
