"""Say what became of the rows that tell or add were given."""

from collections.abc import Iterator
from typing import Any

from abc_tell import Colony
from abc_tell._cli.messages.status import best_so_far
from abc_tell._common.console import counted, listed, say
from abc_tell._tables.results.tally import Tally


def receipt(verb: str, tally: Tally, colony: Colony, revisions: list[dict[str, Any]]) -> None:
    failed = sum(record.failed for record in tally.entered)
    done = f"{verb} {counted(len(tally.entered), 'result')}"
    done += f", {failed} of them failed" * bool(failed)
    if tally.corrected:
        corrected = f"orrected {counted(len(tally.corrected), 'result')}"
        done = f"{done}, and c{corrected}" if tally.entered else f"C{corrected}"
    say(f"{done}; {best_so_far(colony)}.")
    for revision in revisions:
        if revision["kind"] == "correct":
            say(f"  {revision['summary']}")
    for line in _remarks(tally, {*colony.pending.ids.tolist()}):
        say(line)


def outsiders(count: int) -> str:
    return f"Outside the space or its rules, and so never the best: {counted(count, 'result')}."


def _remarks(tally: Tally, pending: set[int]) -> Iterator[str]:
    if tally.known:
        yield f"Passed over {counted(tally.known, 'result')} that the run has already."
    if tally.outside:
        yield outsiders(tally.outside)
    for text, ids in [
        ("Recorded the setting that really ran for id {}.", tally.amended),
        ("Other columns differ for id {}; --correct records them.", tally.annotated),
        ("Discarded earlier, so passed over: id {}.", tally.discarded),
        (
            "Id {} got the same result that retry withdrew. If the sheet is old, retry again.",
            tally.retold,
        ),
    ]:
        if ids:
            yield text.format(listed(ids))
    waiting = {id: lacking for id, lacking in sorted(tally.waiting.items()) if id in pending}
    yield from _by_gap("No {} yet, so still open: id {}.", waiting)
    yield from _by_gap("No {}, so skipped: line {}.", tally.empty_lines)


def _by_gap(text: str, gaps: dict[int, list[str]]) -> Iterator[str]:
    """A line for each set of empty columns, with the rows that have it."""
    groups: dict[str, list[int]] = {}
    for number, lacking in gaps.items():
        groups.setdefault(" or ".join(lacking) or "value", []).append(number)
    return (text.format(names, listed(numbers)) for names, numbers in groups.items())
