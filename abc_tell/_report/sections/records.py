"""The report's sections on what is on record: failures, revisions and every result."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._common.console import counted
from abc_tell._common.markup import Html, shortened, table, tag
from abc_tell._report.drawing.assets import FIRST_ROWS
from abc_tell._report.runs import kinds
from abc_tell._report.sections.results import results_table

_MOST_CAUSES, _MOST_IDS, _MOST_REVISIONS, _LONGEST_TEXT = 20, 6, 200, 400
# Messages of one cause differ in their measurements, but "exit code 2" is not "exit code 137".
_MEASUREMENT = re.compile(r"0x[\da-f]+|-?\d*\.\d+(e[+-]?\d+)?|\d+e[+-]?\d+|\d{4,}", re.IGNORECASE)
_NUMBER = re.compile(rf"{_MEASUREMENT.pattern}|\d+", re.IGNORECASE)


def sections(colony: Colony) -> Iterator[Html]:
    if (failed := np.flatnonzero(kinds(colony)["failed"])).size:
        yield tag(
            "section", tag("h2", "Failures"), _failures(colony, failed.tolist()), id="failures"
        )
    if revisions := colony.revisions:
        rows = [
            (counted(r["evaluations"], "evaluation"), shortened(r["summary"], _LONGEST_TEXT))
            for r in revisions[-_MOST_REVISIONS:]
        ]
        note = f"The last {len(rows)} of {len(revisions):,}."
        content = [tag("p", note, class_="soft")] * (len(rows) < len(revisions))
        content.append(table(["After", "Change"], rows, class_="words"))
        yield tag("section", tag("h2", "Revisions"), *content, id="revisions")
    if n := len(colony.history):
        content = [tag("p", f"{counted(n, 'row')}. Click a heading to sort by it.", class_="soft")]
        if n > FIRST_ROWS:
            words = f" Show all {n:,} rows, not only the first {FIRST_ROWS} in that order"
            content += [Html('<input type="checkbox" id="all">'), tag("label", words, for_="all")]
        content.append(results_table(colony, np.arange(n)))
        yield tag("section", tag("h2", "Results"), *content, id="results")


def _failures(colony: Colony, failed: list[int]) -> Html:
    """The causes, the most frequent first. Each is shown by its first message."""
    history = colony.history
    reasons = {
        row["id"]: row["reason"] or "no reason given" for row in map(history.__getitem__, failed)
    }
    for numbers in _MEASUREMENT, _NUMBER:
        causes = defaultdict(list)
        for id, reason in reasons.items():
            causes[numbers.sub("#", reason[:_LONGEST_TEXT])].append(id)
        if len(causes) <= _MOST_CAUSES:
            break
    groups = sorted(causes.values(), key=len, reverse=True)
    rows = [
        (
            f"{len(ids):,}",
            shortened(reasons[ids[0]], _LONGEST_TEXT)
            + " (and the like)" * any(reasons[id] != reasons[ids[0]] for id in ids),
            ", ".join(map(str, ids[:_MOST_IDS])) + ", …" * (len(ids) > _MOST_IDS),
        )
        for ids in groups[:_MOST_CAUSES]
    ]
    if rest := groups[_MOST_CAUSES:]:
        rows.append((f"{sum(map(len, rest)):,}", counted(len(rest), "other cause"), ""))
    return table(["Count", "Cause", "Ids"], rows, class_="words")
