"""The report's sections on what is on record: what did not count, revisions, every result."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._common.console import counted
from abc_tell._common.markup import Html, label, shortened, table, tag
from abc_tell._report.drawing.assets import FIRST_ROWS
from abc_tell._report.drawing.layout import caution, note
from abc_tell._report.runs import called, costs, kinds, row_of
from abc_tell._report.sections.results import results_table

_MOST_CAUSES, _MOST_IDS, _MOST_REVISIONS, _LONGEST_TEXT = 20, 6, 200, 400
# Messages of one cause differ in their measurements, but "exit code 2" is not "exit code 137".
_MEASUREMENT = re.compile(r"0x[\da-f]+|-?\d*\.\d+(e[+-]?\d+)?|\d+e[+-]?\d+|\d{4,}", re.IGNORECASE)
_NUMBER = re.compile(rf"{_MEASUREMENT.pattern}|\d+", re.IGNORECASE)


def sections(colony: Colony) -> Iterator[Html]:
    if (failed := np.flatnonzero(kinds(colony)["failed"])).size:
        rows = map(colony.history.__getitem__, failed.tolist())
        reasons = {row["id"]: row["reason"] or "no reason given" for row in rows}
        yield tag("section", tag("h2", "Failures"), _causes(reasons), id="failures")
    if reasons := colony.history.passed_over:
        words = "These results are valid, but cannot be the best, whatever their values are."
        content = [note(words), _would_lead(colony), _causes(reasons)]
        yield tag("section", tag("h2", "Passed over"), *content, id="passed-over")
    if revisions := colony.revisions:
        changes = [
            (counted(r["evaluations"], "evaluation"), shortened(r["summary"], _LONGEST_TEXT))
            for r in revisions[-_MOST_REVISIONS:]
        ]
        words = f"The last {len(changes)} of {len(revisions):,}."
        content = [note(words) if len(changes) < len(revisions) else None]
        content.append(table(["After", "Change"], changes, class_="words"))
        yield tag("section", tag("h2", "Revisions"), *content, id="revisions")
    if n := len(colony.history):
        content = [note(f"{counted(n, 'row')}. Click a heading to sort by it.")]
        if n > FIRST_ROWS:
            words = f" Show all {n:,} rows, not only the first {FIRST_ROWS} in that order"
            content += [Html('<input type="checkbox" id="all">'), tag("label", words, for_="all")]
        content.append(results_table(colony, np.arange(n)))
        yield tag("section", tag("h2", "Results"), *content, id="results")


def _would_lead(colony: Colony) -> Html | None:
    """A word on the best result that is passed over, if it would lead by its numbers."""
    history, (name, *others) = colony.history, colony.objectives
    if others or (best := colony.best) is None:
        return None
    values = costs(colony)[:, 0]
    better = values < (values[row_of(colony, best.id)] if best.feasible else np.inf)
    better &= history.outside | (history.incomplete & best.feasible)
    better &= ~(np.hstack((history.constraints, history.margins)) > 0).any(axis=1)
    if not better.any():
        return None
    at = np.where(better, values, np.inf).argmin()
    id, value = int(history.ids[at]), label(history.output(name)[at])
    return caution(
        f"With {name} {value}, {called(colony, id)} is ahead of the best result, but "
        f"{shortened(history.passed_over[id], _LONGEST_TEXT)}."
    )


def _causes(reasons: dict[int, str]) -> Html:
    """The causes, the most frequent first. Each is shown by its first message."""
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
