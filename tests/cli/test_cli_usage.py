"""The help of the command, and mistakes in its arguments."""

from pathlib import Path

import pytest
from cli_support import (
    ask,
    folder,  # noqa: F401
    init,
    ok,
    real,
    refused,
)

from abc_tell import __version__


@pytest.mark.parametrize(
    "name",
    [
        "",
        "init",
        "ask",
        "tell",
        "add",
        "cancel",
        "retry",
        "discard",
        "revise",
        "status",
        "export",
        "plot",
        "report",
        "run",
    ],
)
def test_help_has_examples(name):
    text = ok(*name.split(), "--help").out
    assert f"  abc-tell {name}" in text.partition("examples:")[2]


def test_version():
    assert real("--version") == (0, f"abc-tell {__version__}\n", "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "expected a command"),
        ("tel run.json", "invalid choice"),
        ("ask lost.json", "lost.json: no such run file"),
        ("ask no/such/run.json", "no such run file"),
        ("status .", "must be a run file"),
        ("status space.toml", "space.toml is damaged or is no saved colony"),
        ("ask run.json -n -1", "-n: it must be a whole number from 0 to 100,000, got -1"),
        ("ask run.json -n 1.5", "whole number, got '1.5'"),
        ("ask run.json --pending -n 2", "--pending"),
        ("ask run.json --budget 1", "at least 2, got 1"),
        ("ask run.json --colour", "unrecognized arguments: --colour"),
        ("tell run.json", "got no --id"),
        ("tell run.json --id 0", "got no --value"),
        ("tell run.json --id 0 --value=", "got --value ''"),
        ("tell run.json --id x --value 1", "--id: it must be a whole number, got 'x'"),
        ("tell run.json --id 0 --value abc", "value must be a number"),
        ("tell run.json --id 7 --value 1", "got 7, which is unknown"),
        ("tell run.json space.toml --id 0", "got also --id"),
        ("tell run.json lost.csv", "lost.csv: No such file"),
        ("tell run.json .", "directory"),
        ("tell run.json run.json", "must be a CSV file or a workbook, got JSON"),
        ("add run.json --value 1", "must have a value"),
        ("add run.json --value 1 --param wal=1", "Did you mean 'wall'?"),
        ("add run.json --value 1 --param wall", "NAME=VALUE"),
        ("add run.json --value 1 --param wall=1 --param wall=2", "once"),
        ("cancel run.json", "neither"),
        ("cancel run.json 0 --all", "both"),
        ("cancel run.json 0 9", "(0, 1), got 9"),
        ("export run.json -o run.json", "must not be a run file"),
        ("export run.json -o no/where.csv", "No such file"),
        ("plot run.json", "no results"),
        ("init new.json --space space.toml", "--budget"),
        ("init new.json --space space.toml --budget 0", "at least 1"),
        ("init new.json --space space.toml --budget 9 --variant abd", "unknown variant 'abd'"),
        ("init new.json --space space.toml --budget 9 --target nan", "finite"),
        ("init no/new.json --space space.toml --budget 9", "a folder that exists"),
        ("run run.json", "expected -- and then a command"),
        ("run run.json echo 1", "expected -- and then a command"),
        ("run run.json --timeout 0 -- echo", "above 0"),
        ("run run.json --workers 0 -- echo", "from 1 to 1,000"),
        ("run run.json --pattern ( -- echo", "regular expression"),
        ("run run.json -- ./lost", "'./lost', which was not found"),
        ("run run.json -- ./space.toml", "not executable"),
        ("run run.json -- echo {wal}", "Did you mean 'wall'?"),
        ("run run.json -- echo --size={size}", "unknown parameter 'size'"),
        ("run run.json -- echo {material:.2f}", "the format must suit 'steel'"),
        ("run run.json --template lost.txt -- echo", "lost.txt: No such file"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing_behind(line, message):
    init()
    ask(2)
    before = set(Path().iterdir())
    assert message in refused(*line.split())
    assert set(Path().iterdir()) == before
