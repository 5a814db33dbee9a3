"""Say what became of the rows that tell or add were given."""

from collections.abc import Iterator

import numpy as np

from abc_tell import Colony
from abc_tell._cli.messages.status import best_so_far, passed_over
from abc_tell._common.console import counted, listed, say
from abc_tell._tables.results.tally import Tally


class Before:
    """What a run had before a command, so that only the news are said."""

    def __init__(self, colony: Colony) -> None:
        self._revisions, self._passed = len(colony.revisions), colony.history.passed_over
        self._failed = colony.history.ids[colony.history.failed]

    def say_failed(self, colony: Colony) -> None:
        """Of the results that a revision has turned into failures, and the reverse."""
        history = colony.history
        before = np.isin(history.ids, self._failed)
        if ids := history.ids[before & ~history.failed].tolist():
            told = next(
                (f" (id {id}: {history.reasons[id]})" for id in ids if id in history.reasons), ""
            )
            say(
                f"No longer failures, as they have the objectives: id {listed(ids)}{told}. "
                "Discard those whose numbers are not to be trusted."
            )
        if (rows := np.flatnonzero(history.failed & ~before)).size:
            first = history[rows[0]]
            say(
                f"Failed from now on: {counted(len(rows), 'result')}, such as id {first['id']}: "
                f"{first['reason'] or 'it has no number'}. Revising back restores them."
            )

    def changes(self, colony: Colony, kind: str) -> list[str]:
        return [r["summary"] for r in colony.revisions[self._revisions :] if r["kind"] == kind]

    def say_passed_over(self, colony: Colony) -> None:
        now = colony.history.passed_over
        if new := {id: why for id, why in now.items() if self._passed.get(id) != why}:
            say(f"Kept, but never the best: {counted(len(new), 'result')}.")
            for line in passed_over(new):
                say(f"  {line}")


def receipt(verb: str, tally: Tally, colony: Colony, before: Before) -> None:
    failed = sum(result.failed for result in tally.entered)
    done = f"{verb} {counted(len(tally.entered), 'result')}"
    done += f", {failed} of them failed" * bool(failed)
    if tally.corrected:
        corrected = f"orrected {counted(len(tally.corrected), 'result')}"
        done = f"{done}, and c{corrected}" if tally.entered else f"C{corrected}"
    say(f"{done}; {best_so_far(colony)}.")
    for summary in before.changes(colony, "correct"):
        say(f"  {summary}")
    before.say_passed_over(colony)
    if tally.known:
        again = "; --again adds them once more" * (verb == "Added" and colony.noisy)
        say(f"Passed over {counted(tally.known, 'result')} that the run has already{again}.")
    for line in _remarks(tally, {*colony.pending.ids.tolist()}):
        say(line)


def _remarks(tally: Tally, pending: set[int]) -> Iterator[str]:
    for text, ids in [
        ("Recorded the setting that really ran for id {}.", tally.amended),
        ("Added as replicates, with ids of their own: more rows of id {}.", tally.replicated),
        ("Other columns differ for id {}; tell --correct records them.", tally.annotated),
        ("Discarded earlier, so passed over: id {}.", tally.discarded),
        (
            "Id {} got the same result that retry withdrew. If the sheet is old, retry again.",
            tally.retold,
        ),
    ]:
        if ids:
            yield text.format(listed(dict.fromkeys(ids)))
    waiting = {id: lacking for id, lacking in sorted(tally.waiting.items()) if id in pending}
    yield from _by_gap("No {} yet, so still open: id {}.", waiting)
    yield from _by_gap("No {}, so skipped: line {}.", tally.empty_lines)
    if any(waiting.values()) or any(tally.empty_lines.values()):
        yield "For a number that will not come, write 'not measured'."


def _by_gap(text: str, gaps: dict[int, list[str]]) -> Iterator[str]:
    """A line for each set of empty columns, with the rows that have it."""
    groups: dict[str, list[int]] = {}
    for number, lacking in gaps.items():
        groups.setdefault(" or ".join(lacking) or "value", []).append(number)
    return (text.format(names, listed(numbers)) for names, numbers in groups.items())
