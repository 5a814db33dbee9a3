"""Rows that came out worse, run again with one thing changed, to find the cause."""

from collections.abc import Iterable
from typing import Any

from benchmarks.reproduction.outcomes import collect
from benchmarks.reproduction.verdicts import Judged, cell, mean_error
from benchmarks.scores import table

Change = tuple[str, dict[str, Any]]  # its name, and the fields of the setting that it replaces

ALONE: Change = ("`ask(1)`", {"batch": 1})
GREEDY: Change = ("`worse=0`", {"variant": "abc-sa worse=0"})
EAGER: Change = ("`limit=20`", {"limit": 20})
PATIENT: Change = ("`limit=900`", {"limit": 900})

LOOKS: dict[tuple[str, str], list[Change]] = {  # by problem and column
    ("mabc/f22", "mabc"): [ALONE, ("200,000 evaluations", {"budget": 200_000})],
    ("abc-sa/F3", "abc-sa"): [GREEDY],
    ("abc-sa/F6", "abc-sa"): [ALONE, GREEDY],
    ("abc-sa/F9", "abc-sa"): [ALONE, GREEDY],
    ("abc-sa/F10", "abc-sa"): [GREEDY],
    ("abc-sa/F13", "abc"): [ALONE],
    ("abc-sa/F13", "gabc"): [ALONE],
    ("eabc-bb/F04", "mgabc"): [ALONE, PATIENT],
    ("eabc-bb/F04", "bcabc"): [PATIENT],
    ("eabc-bb/F11", "eabc-bb"): [ALONE, ("`elite=0.2`", {"variant": "eabc-bb elite=0.2"})],
    ("pressure_vessel", "gabc-ds*"): [ALONE, EAGER],
    ("cec2014/f2", "gabc-ds*"): [ALONE, EAGER],
    ("cec2014/f3", "tlabc-ds*"): [ALONE],
}


def report(judged: Iterable[Judged], workers: int) -> str:
    """The result of each change, beside the paper's."""
    rows = {(j.row.setting.problem, j.row.column): j for j in judged}
    looks = [
        (key, name, rows[key].row.setting._replace(**fields))
        for key, changes in LOOKS.items()
        for name, fields in changes
    ]
    outcomes = collect("second-looks", (setting for *_, setting in looks), workers)
    lines: dict[tuple[str, str], list[str]] = {}
    for key, name, setting in looks:
        result = cell(mean_error(outcomes[setting]), rows[key].theirs)
        lines.setdefault(key, []).append(f"{name}: {result}")
    return table(
        ["Problem", "Variant", "With one change"],
        [[problem, f"`{column}`", "; ".join(texts)] for (problem, column), texts in lines.items()],
    )
