"""The report's sections on cheap levels and earlier runs: what they cost, and how they agree."""

import math
from collections.abc import Iterator

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._common.markup import Html, joined, shortened, table, tag
from abc_tell._report.drawing.layout import note
from abc_tell._report.drawing.scales import Scale
from abc_tell._report.drawing.svg import Chart, grid

_WORDS = (0.7, "good"), (0.3, "partial"), (-0.3, "none"), (-math.inf, "opposite")  # from there up
_MEANING = (
    "Agreement is a rank correlation with the real results: 1 for the same order of good and bad, "
    "and 0 for no relation. What does not agree loses its weight in the search."
)
_FEWEST_PAIRS, _MOST_CHARTS, _LONGEST_TEXT = 3, 4, 300


def sections(colony: Colony) -> Iterator[Html]:
    if not (colony.spending or colony.related):
        return
    agreement = colony.agreement()
    if colony.spending:
        content = [note(_MEANING), _levels(colony, agreement), _pairs(colony)]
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
        content = [note(_MEANING), table(["Run", "Results", "Agreement"], rows, class_="sources")]
        yield tag("section", tag("h2", "Earlier runs"), *content, id="related")


def _levels(colony: Colony, agreement: dict[str, float]) -> Html:
    history, spending = colony.history, colony.spending
    levels, total = colony._space.levels(history.x), sum(spending.values())
    rows = []
    for at, (name, cost) in enumerate(spending.items()):
        failed = int(history.failed[levels == at].sum())
        rows.append(
            (
                shortened(name, 60),
                joined(
                    f"{(levels == at).sum():,}", tag("small", f"{failed:,} failed" * bool(failed))
                ),
                joined(f"{cost:.3g}", tag("div", style=f"width:{cost / (total or 1):.1%}")),
                _agreement(agreement[name]) if name in agreement else "the real thing",
            )
        )
    return table(["Level", "Results", "Budget spent", "Agreement"], rows, class_="sources")


def _agreement(correlation: float) -> str:
    if math.isnan(correlation):
        return "too few results to tell"
    return f"{correlation:.2f}, {next(word for least, word in _WORDS if correlation >= least)}"


def _pairs(colony: Colony) -> Html | None:
    """The first objective at the last level against a cheap one, where a point ran at both."""
    history, space, name = colony.history, colony._space, next(iter(colony.objectives))
    values, levels = history.output(name), space.levels(history.x)
    points = [row.tobytes() for row in space.at_level(history.x, 0)]
    known = np.isfinite(values)
    real = {points[at]: values[at] for at in np.flatnonzero(known & ~history.cheap)}
    known &= np.array([point in real for point in points], dtype=bool)
    charts = []
    for level, title in enumerate(list(colony.spending)[:-1]):
        rows = np.flatnonzero(known & (levels == level))
        if len(rows) >= _FEWEST_PAIRS:
            x, y = values[rows], np.array([real[points[at]] for at in rows])
            chart = Chart(Scale.of(x), Scale.of(y), f"with {title}", f"real {name}")
            chart.dots(x, y, "result")
            charts.append(chart)
    if not charts:
        return None
    return joined(tag("h3", "Points that ran at two levels"), grid(charts[-_MOST_CHARTS:]))
