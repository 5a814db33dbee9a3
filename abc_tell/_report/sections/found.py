"""The report's sections on what was found: the best or the front, and the way there."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.colony import Colony
from abc_tell._colony.display import settings
from abc_tell._common.checks import Array
from abc_tell._common.console import counted
from abc_tell._common.markup import Html, shortened, tag
from abc_tell._report.drawing.scales import Scale
from abc_tell._report.drawing.svg import Chart, grid, legend
from abc_tell._report.runs import (
    Mask,
    as_told,
    best_so_far,
    called,
    constraint_names,
    costs,
    effort,
    errors,
    front_kinds,
    kinds,
    real,
    row_of,
    shown,
    volumes_so_far,
    written,
)
from abc_tell._report.sections import fit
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
    "incomplete": "not fully measured",
    "error": "± one standard error",
    "cheap": "at a cheap level",
    "failed": "failed",
}
_LONGEST_TEXT = 300


def tiles(colony: Colony) -> Html:
    groups = kinds(colony)
    leaders = np.flatnonzero(groups["best"])
    if len(colony.objectives) > 1:
        facts = [("Front", counted(int((groups["best"] & groups["result"]).sum()), "point"), "")]
    else:
        best, name = colony.best, shortened(next(iter(colony.objectives)), 40)
        note = (
            "" if best is None else called(colony, best.id) + ", infeasible" * (not best.feasible)
        )
        value = (
            "none"
            if best is None
            else shown(colony, next(iter(colony.objectives)), as_told(colony, best))
        )
        facts = [(f"Best {name}", value, note)]
    facts.append(_effort(colony))
    if (pool := colony.pool) is not None:
        tried = len(np.unique(np.nan_to_num(colony.history.x[~colony.history.outside]), axis=0))
        facts.append(("Rows of the pool", f"{tried:,} of {pool.size:,}", "tried"))
    infeasible = int(groups["infeasible"].sum())
    facts.append(
        (
            "Failed",
            f"{groups['failed'].sum():,}",
            f"and {infeasible:,} infeasible" * bool(infeasible),
        )
    )
    if passed_over := len(colony.history.passed_over):
        facts.append(("Passed over", f"{passed_over:,}", "see below"))
    if len(leaders):
        firsts = np.unique(costs(colony)[leaders], axis=0, return_index=True)[1]  # a tie is no gain
        since = int(np.count_nonzero(~colony.history.cheap[leaders[firsts.max()] + 1 :]))
        when = (counted(since, "result"), "ago") if since else ("latest result", "")
        facts.append(("Last gain", *when))
    boxes = (tag("div", tag("dt", a), tag("dd", b, tag("small", c))) for a, b, c in facts)
    return tag("dl", *boxes, class_="tiles")


def _effort(colony: Colony) -> tuple[str, str, str]:
    n, told = len(colony.history), colony.evaluations
    if not (told or colony.budget):
        return "Results", f"{n:,}", ""
    counts = {"added": n - told, "open": len(colony.pending)}
    notes = [f"{count:,} {word}" for word, count in counts.items() if count > 0]
    of = f" of {colony.budget:,}" if colony.budget else ""
    if colony._space.fidelity is None:
        return "Evaluations", f"{told:,}{of}", ", ".join(notes) or _ENDINGS[colony.stop_reason]
    spent = f"{round(colony.spent, 2):,.10g}{of}"
    return "Budget spent", spent, ", ".join([counted(told, "evaluation"), *notes])


def sections(colony: Colony) -> Iterator[Html]:
    groups = kinds(colony)
    if groups["failed"].all():
        yield tag("section", tag("p", "There is no valid result yet."))
        return
    yield _front(colony) if len(colony.objectives) > 1 else _best(colony)
    yield from fit.sections(colony)
    if not colony.history.cheap.all():
        yield _progress(colony, groups)


def _best(colony: Colony) -> Html:
    best = colony.best
    if best is None:
        content = [tag("p", _why_none(colony))]
    else:
        content = [tag("p", "No result meets the limits. This one comes closest.")] * (
            not best.feasible
        )
        content.append(_point(colony, best))
        if (trusted := colony.recommendation) and (colony.noisy or trusted.id != best.id):
            name = called(colony, trusted.id)
            value = shown(colony, next(iter(colony.objectives)), trusted.value)
            words = f"Once luck is allowed for, use {name}: expect {value}."
            if not trusted.feasible:
                words = (
                    f"Once luck is allowed for, no result meets the limits: {name} comes closest."
                )
            content += [tag("h3", "Recommendation"), tag("p", words)]
            content += [_point(colony, trusted)] * (trusted.id != best.id)
    return tag("section", tag("h2", "Best result"), *content, id="best")


def _why_none(colony: Colony) -> str:
    """Why valid results give no best and no front."""
    groups = kinds(colony)
    if groups["infeasible"].any():
        return "No result meets the limits, so there is no front yet."
    subject = "No result" + " at the last level" * bool(groups["cheap"].any())
    if groups["incomplete"].any():
        return f"{subject} has all the outputs that the problem declares, exactly enough to judge."
    if groups["outside"].any():
        return f"{subject} lies within today's space and rules."
    return "There is no valid result at the last level yet. Only those can be the best."


def _front(colony: Colony) -> Html:
    groups, history = front_kinds(colony), colony.history
    charts = []
    for across, upward in combinations(colony.objectives, 2):
        x, y = real(colony, across), real(colony, upward)
        x_scale, y_scale = (Scale.of(values[groups["front"]], values) for values in (x, y))
        chart = Chart(
            x_scale, y_scale, *(f"{n} ({colony.objectives[n]})" for n in (across, upward))
        )
        for kind, members in groups.items():
            at = x[members], y[members]
            chart.error_bars(*at, errors(colony, across)[members], kind, sideways=True)
            chart.error_bars(*at, errors(colony, upward)[members], kind)
            chart.dots(*at, kind)
        charts.append(chart)
    content = [grid(charts, fill=len(charts) <= 3), _legend(colony, groups)]
    if groups["front"].any() and (balanced := colony.recommendation) is not None:
        rows = np.flatnonzero(groups["front"])
        rows = rows[history.output(next(iter(colony.objectives)))[rows].argsort(kind="stable")]
        content += [
            tag("h3", f"A balanced choice: {called(colony, balanced.id)}"),
            _point(colony, balanced),
        ]
        if balanced.id not in history.ids[rows]:
            content.append(tag("p", "This choice allows for luck. The front is of single results."))
        content += [tag("h3", "All of the front"), results_table(colony, rows, brief=True)]
    else:
        content.insert(0, tag("p", _why_none(colony)))
    return tag("section", tag("h2", "Front"), *content, id="front")


def _point(colony: Colony, point: Best) -> Html:
    history, at = colony.history, row_of(colony, point.id)
    limits = zip(constraint_names(colony), history.told_constraints(at), strict=False)
    outputs = [*(history.outputs(at) | history.told(at)).items(), *limits]
    params = zip(colony.space, settings(colony.space, point.params), strict=True)
    declared = {*colony.objectives, *colony.outputs}
    texts = [
        (n, shown(colony, n, v) if n in declared and isinstance(v, float) else written(v))
        for n, v in outputs
        if v is not None
    ]
    return tag(
        "div",
        _pairs("Parameters", [pair for pair in params if pair[0] in point.params]),
        _pairs("Outputs", texts),
        class_="grid fill" if len(point.params) <= 12 else None,
    )


def _pairs(title: str, pairs: list[tuple[str, str]]) -> Html:
    rows = (tag("div", tag("dt", a), tag("dd", shortened(b, _LONGEST_TEXT))) for a, b in pairs)
    return tag("div", tag("p", tag("b", title)), tag("dl", *rows, class_="pairs"))


def _progress(colony: Colony, groups: dict[str, Mask]) -> Html:
    """A cheap value need not resemble the real one, so it gets only a mark along the top."""
    count, levels = effort(colony), colony._space.fidelity is not None
    across = Scale(0, count[-1], whole=count[-1] >= 1)

    def curve(title: str, record: Array, scale: Scale, output: str | None = None) -> Chart:
        chart = Chart(across, scale, "cost, in full evaluations" if levels else "results", title)
        if output is not None:
            values, stated = real(colony, output), errors(colony, output)
            for kind in "outside", "incomplete", "infeasible", "result":
                rows = groups[kind]
                chart.error_bars(count[rows], values[rows], stated[rows], kind)
                chart.dots(count[rows], values[rows], kind)
        chart.steps(count, record, "record")
        chart.rug(count[groups["cheap"]], "cheap", top=True)
        chart.rug(count[groups["failed"]], "failed")
        return chart

    charts = []
    if len(colony.objectives) > 1 and groups["result"].any():
        charts.append(curve("relative hypervolume", volumes_so_far([colony])[0], Scale(0, 1)))
    for name in colony.objectives:
        values, record = real(colony, name), best_so_far(colony, name)
        rising = colony.objectives[name] == "maximize"  # a logarithm would flatten its gains
        scale = Scale.of(record[-1:], values, linear=rising)
        charts.append(curve(name, record, scale, name))
    key = _legend(colony, groups | {"record": groups["result"]})
    return tag("section", tag("h2", "Progress"), grid(charts, fill=True), key, id="progress")


def _legend(colony: Colony, groups: dict[str, Mask]) -> Html:
    marks = groups | {"error": np.isfinite([errors(colony, name) for name in colony.objectives])}
    return legend({kind: words for kind, words in _MEANINGS.items() if np.any(marks.get(kind, 0))})
