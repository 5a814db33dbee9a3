"""The report's sections on what was found: the best or the front, and the way there."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.colony import Colony
from abc_tell._colony.display import settings
from abc_tell._common.checks import Array
from abc_tell._common.console import counted
from abc_tell._common.markup import Html, label, shortened, tag
from abc_tell._report.drawing.scales import Scale
from abc_tell._report.drawing.svg import Chart, grid, legend
from abc_tell._report.runs import (
    Mask,
    best_so_far,
    called,
    constraint_names,
    front_kinds,
    kinds,
    volumes_so_far,
)
from abc_tell._report.sections.results import results_table

_ENDINGS = {
    None: "not finished",
    "budget": "the budget is spent",
    "target": "the target is reached",
    "patience": "the patience has run out",
    "exhausted": "every point is evaluated",
}
_MEANINGS = {
    "record": "best so far",
    "front": "on the front",
    "dominated": "dominated",
    "result": "result",
    "infeasible": "infeasible",
    "outside": "outside today's problem",
    "failed": "failed",
}
_LONGEST_TEXT = 300


def tiles(colony: Colony) -> Html:
    groups, n = kinds(colony), len(colony.history)
    leaders = np.flatnonzero(groups["best"])
    if len(colony.objectives) > 1:
        facts = [("Front", counted(int((groups["best"] & groups["result"]).sum()), "point"), "")]
    else:
        best, name = colony.best, shortened(next(iter(colony.objectives)), 40)
        note = (
            "" if best is None else called(colony, best.id) + ", infeasible" * (not best.feasible)
        )
        facts = [(f"Best {name}", "none" if best is None else label(best.value), note)]
    spent = f"{colony.evaluations:,}" + (f" of {colony.budget:,}" if colony.budget else "")
    notes = {"added": n - colony.evaluations, "open": len(colony.pending)}
    note = ", ".join(f"{count:,} {word}" for word, count in notes.items() if count > 0)
    if colony.evaluations or colony.budget:
        facts.append(("Evaluations", spent, note or _ENDINGS[colony.stop_reason]))
    else:
        facts.append(("Results", f"{n:,}", ""))
    infeasible = int(groups["infeasible"].sum())
    facts.append(
        (
            "Failed",
            f"{groups['failed'].sum():,}",
            f"and {infeasible:,} infeasible" * bool(infeasible),
        )
    )
    if len(leaders):
        since = n - 1 - int(leaders[-1])
        facts.append(
            ("Last gain", f"{counted(since, 'result')} ago" if since else "latest result", "")
        )
    boxes = (tag("div", tag("dt", a), tag("dd", b, tag("small", c))) for a, b, c in facts)
    return tag("dl", *boxes, class_="tiles")


def sections(colony: Colony) -> Iterator[Html]:
    groups = kinds(colony)
    if groups["failed"].all():
        yield tag("section", tag("p", "There is no valid result yet."))
        return
    yield _front(colony) if len(colony.objectives) > 1 else _best(colony)
    yield _progress(colony, groups)


def _best(colony: Colony) -> Html:
    best = colony.best
    if best is None:
        content = [tag("p", "No result lies within today's space and rules.")]
    else:
        content = [tag("p", "No result meets the limits. This one comes closest.")] * (
            not best.feasible
        )
        content.append(_point(colony, best))
        if colony.noisy and (trusted := colony.recommendation) is not None:
            words = f"Once luck is allowed for, use id {trusted.id}: expect {label(trusted.value)}."
            content += [tag("h3", "Recommendation"), tag("p", words)]
            content += [_point(colony, trusted)] * (trusted.id != best.id)
    return tag("section", tag("h2", "Best result"), *content, id="best")


def _front(colony: Colony) -> Html:
    groups, history = front_kinds(colony), colony.history
    charts = []
    for across, upward in combinations(colony.objectives, 2):
        x, y = history.output(across), history.output(upward)
        x_scale, y_scale = (Scale.of(values[groups["front"]], values) for values in (x, y))
        chart = Chart(
            x_scale, y_scale, *(f"{n} ({colony.objectives[n]})" for n in (across, upward))
        )
        for kind, members in groups.items():
            chart.dots(x[members], y[members], kind)
        charts.append(chart)
    content = [grid(charts, fill=len(charts) <= 3), _legend(k for k in groups if groups[k].any())]
    if groups["front"].any() and (balanced := colony.recommendation) is not None:
        rows = np.flatnonzero(groups["front"])
        rows = rows[history.output(next(iter(colony.objectives)))[rows].argsort(kind="stable")]
        content += [
            tag("h3", f"A balanced choice: {called(colony, balanced.id)}"),
            _point(colony, balanced),
        ]
        content += [tag("h3", "All of the front"), results_table(colony, rows, brief=True)]
    else:
        content.insert(0, tag("p", "No result meets the limits, so there is no front yet."))
    return tag("section", tag("h2", "Front"), *content, id="front")


def _point(colony: Colony, point: Best) -> Html:
    names = constraint_names(colony)
    outputs = [*point.outputs.items(), *zip(names, point.constraints, strict=False)]
    params = zip(colony.space, settings(colony.space, point.params), strict=True)
    return tag(
        "div",
        _pairs("Parameters", [pair for pair in params if pair[0] in point.params]),
        _pairs("Outputs", [(name, label(v)) for name, v in outputs if v is not None]),
        class_="grid fill" if len(point.params) <= 12 else None,
    )


def _pairs(title: str, pairs: list[tuple[str, str]]) -> Html:
    rows = (tag("div", tag("dt", a), tag("dd", shortened(b, _LONGEST_TEXT))) for a, b in pairs)
    return tag("div", tag("p", tag("b", title)), tag("dl", *rows, class_="pairs"))


def _progress(colony: Colony, groups: dict[str, Mask]) -> Html:
    count = np.arange(1.0, len(colony.history) + 1)

    def curve(title: str, record: Array, scale: Scale, values: Array | None = None) -> Chart:
        chart = Chart(Scale(0, len(count), whole=True), scale, "results", title)
        if values is not None:
            for kind in "outside", "infeasible", "result":
                chart.dots(count[groups[kind]], values[groups[kind]], kind)
        chart.steps(count, record, "record")
        chart.rug(count[groups["failed"]], "failed")
        return chart

    charts = []
    if len(colony.objectives) > 1 and groups["result"].any():
        charts.append(curve("relative hypervolume", volumes_so_far([colony])[0], Scale(0, 1)))
    for name in colony.objectives:
        values, record = colony.history.output(name), best_so_far(colony, name)
        rising = colony.objectives[name] == "maximize"  # a logarithm would flatten its gains
        charts.append(curve(name, record, Scale.of(record[-1:], values, linear=rising), values))
    present = [kind for kind in groups if groups[kind].any()] + ["record"] * bool(
        groups["result"].any()
    )
    return tag(
        "section", tag("h2", "Progress"), grid(charts, fill=True), _legend(present), id="progress"
    )


def _legend(present: Iterable[str]) -> Html:
    present = set(present)
    return legend({kind: words for kind, words in _MEANINGS.items() if kind in present})
