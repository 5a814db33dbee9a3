"""The report's sections on cheap levels and earlier runs: what they cost, and how they agree."""

import math
from collections.abc import Iterator

from abc_tell._colony.colony import Colony
from abc_tell._common.markup import Html, joined, shortened, table, tag
from abc_tell._report.drawing.layout import note

_WORDS = (0.7, "good"), (0.3, "partial"), (-0.3, "none"), (-math.inf, "opposite")  # from there up
_MEANING = (
    "Agreement is a correlation with the real results: 1 for the same order of good and bad, "
    "and 0 for no relation. What does not agree loses its weight in the search."
)
_MEANING_IN_A_FIT = (
    "Agreement is a correlation with the real results: 1 if the curves change alike, even where "
    "their misfits differ, and 0 for no relation. What does not agree loses its weight."
)
_LONGEST_TEXT = 300


def sections(colony: Colony) -> Iterator[Html]:
    if not (colony.spending or colony.related):
        return
    agreement = colony.agreement()
    first, *others = colony.objectives
    words = _MEANING_IN_A_FIT if colony._hive.misfit == 0 else _MEANING
    meaning = note(words + f" It is judged by {shortened(first, 60)} alone." * bool(others))
    if colony.spending:
        content = [meaning, _levels(colony, agreement)]
        yield tag("section", tag("h2", "Levels"), *content, id="levels")
    if colony.related:
        rows = [
            (
                joined(
                    shortened(run.name, 80),
                    tag("small", shortened(". ".join(run.notes), _LONGEST_TEXT)),
                ),
                f"{run.results:,}",
                _agreement(agreement[run.name]),
            )
            for run in colony.related
        ]
        content = [meaning, table(["Run", "Results", "Agreement"], rows, class_="sources")]
        yield tag("section", tag("h2", "Earlier runs"), *content, id="related")


def _levels(colony: Colony, agreement: dict[str, float]) -> Html:
    history, spending = colony.history, colony.spending
    levels, total = history.x[:, colony._space.fidelity], sum(spending.values())
    rows = []
    for at, (name, cost) in enumerate(spending.items()):
        failed = int(history.failed[levels == at].sum())
        verdict = "the real thing"
        if name in agreement:
            verdict = _agreement(agreement[name]) if at in levels else "not used"
        rows.append(
            (
                shortened(name, 60),
                joined(
                    f"{(levels == at).sum():,}", tag("small", f"{failed:,} failed" * bool(failed))
                ),
                joined(f"{cost:.3g}", tag("div", style=f"width:{cost / (total or 1):.1%}")),
                verdict,
            )
        )
    return table(["Level", "Results", "Budget spent", "Agreement"], rows, class_="sources")


def _agreement(correlation: float) -> str:
    if math.isnan(correlation):
        return "too few results to tell"
    return f"{correlation:.2f}, {next(word for least, word in _WORDS if correlation >= least)}"
