"""The report's sections on what a model of the run has learnt."""

from collections.abc import Iterator

import numpy as np

from abc_tell._colony.analysis.prediction import model_of
from abc_tell._colony.colony import Colony
from abc_tell._colony.display import choice_labels
from abc_tell._common.checks import Array, Indices
from abc_tell._common.markup import Html, joined, shortened, table, tag
from abc_tell._insight.effects import Effect, effects
from abc_tell._insight.importance import check_support, shares
from abc_tell._insight.model import RunModel
from abc_tell._report.drawing.layout import folded, note, sentence
from abc_tell._report.drawing.scales import Scale
from abc_tell._report.drawing.svg import Chart, Rows, grid, legend
from abc_tell._report.runs import kinds, numeric_outputs, row_of
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, Int

_MOST_OUTPUTS = 6  # each costs a model
_FIRST_SHARES, _FIRST_EFFECTS = 10, 8  # the others are folded away
_MOST_CHOICES = 12  # in the effect of one parameter
_MOST_EFFECTS = 120  # for all outputs together


def sections(colony: Colony) -> Iterator[Html]:
    """A section for each objective and each constrained output."""
    if kinds(colony)["failed"].all():
        return
    for number, name in enumerate(numeric_outputs(colony)[:_MOST_OUTPUTS]):
        title = tag("h2", "What matters" + f" for {name}" * colony.named)
        try:
            model = model_of(colony._ledger, name)
            content = _findings(colony, model, name)
        except ValueError as refusal:
            content = note(sentence(str(refusal)))
        yield tag("section", title, content, id=f"model-{number}")


def _findings(colony: Colony, model: RunModel, name: str) -> Html:
    importance = shares(model)
    order = (-importance).argsort(kind="stable")
    order = order[[at not in (model.space.fidelity, model.space.label) for at in order]]
    try:
        check_support(model)
        bars = _importance(model, importance, order)
    except ValueError as refusal:
        bars = note(sentence(str(refusal)))
    return joined(
        tag("div", bars, _validation(model, name), class_="grid fill"),
        _effects(colony, model, order, name),
    )


def _percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def _importance(model: RunModel, importance: Array, order: Indices) -> Html:
    names, output = model.space.names, model.name
    rows = [
        (
            shortened(names[at], 60),
            tag("div", style=f"width:{importance[at] / importance.max():.1%}"),
            "never varied" if at in model.unvaried else _percent(importance[at]),
        )
        for at in order
    ]
    first, rest = rows[:_FIRST_SHARES], rows[_FIRST_SHARES:]
    return tag(
        "div",
        tag("h3", "Importance"),
        note(f"Each parameter's share in how {output} varies over the whole space."),
        table([], first, class_="shares"),
        folded(len(rest), table([], rest, class_="shares")),
    )


def _validation(model: RunModel, name: str) -> Html:
    actual, predicted = model.actual, model.held_out
    scale = Scale.of(actual[:0], np.concatenate((actual, predicted)))
    chart = Chart(scale, scale, f"actual {name}", f"predicted {name}")
    diagonal = np.array([scale.low, scale.high])
    chart.line(diagonal, diagonal, "guide")
    chart.dots(actual, predicted, "result")
    words = f"{len(actual):,} results, each predicted without itself and its neighbours."
    return tag("div", tag("h3", "Predicted against actual"), note(words), chart.html())


def _effects(colony: Colony, model: RunModel, order: Indices, name: str) -> Html | None:
    several = len(colony.objectives) > 1
    anchor = colony.recommendation if several or colony.noisy else colony.best
    if anchor is None:
        return None
    axes = colony._space.axes
    most = _MOST_EFFECTS // min(len(numeric_outputs(colony)), _MOST_OUTPUTS)
    unknown = model.unvaried
    columns = [int(at) for at in order if axes[at].low < axes[at].high and at not in unknown][:most]
    if not columns:
        return None
    found = effects(model, anchor.x, columns)
    ends = np.concatenate([end for effect in found for end in effect.estimate[1:]])
    scale = _common_scale(np.concatenate([effect.estimate.value for effect in found]), ends)
    at = row_of(colony, anchor.id)
    charts = [
        _chart(effect, axes[column], scale, name, (anchor.x[column], model.values[at]))
        for column, effect in zip(columns, found, strict=True)
    ]
    which = "balanced choice" if several else "recommendation" if colony.noisy else "best result"
    rest = charts[_FIRST_EFFECTS:]
    words = f"What to expect if one parameter of the {which} changes and the others stay."
    if colony.pool is not None:
        words += " The curves go on where the pool has no row."
    elif colony.rules:
        if any(effect.tied for effect in found):
            words += " Where a rule ties them to it, they give way as little as they can."
        if not all(effect.tied for effect in found):
            words += " The curves go on where a rule forbids that."
    if len(columns) < colony._space.dim - len(unknown):
        words += f" These are the {len(columns)} most important."
    return joined(
        tag("h3", "Effect of each parameter"),
        note(words),
        grid(charts[:_FIRST_EFFECTS]),
        legend({"estimate": "estimate", "band": "90% interval", "best": which}),
        folded(len(rest), grid(rest)),
    )


def _common_scale(values: Array, ends: Array) -> Scale:
    """One linear axis for all effects, so that their sizes compare. A wide interval is cut off."""
    low, high = values.min(), values.max()
    with np.errstate(over="ignore"):
        reach = (high - low) / 2 or np.inf
        return Scale.of(ends.clip(low - reach, high + reach), linear=True)


def _chart(
    effect: Effect, axis: Axis, scale: Scale, output: str, anchor: tuple[float, float]
) -> Chart | Rows:
    """``anchor`` is the setting and the value of the result that the effect starts from."""
    title = axis.name + " (when active)" * effect.switched + " (others give way)" * effect.tied
    (value, low, high), (setting, result) = effect.estimate, anchor
    if not isinstance(axis.parameter, Choice):
        across = Scale(axis.low, axis.high, axis.log, isinstance(axis.parameter, Int))
        chart = Chart(across, scale, title, output)
        chart.band(effect.x, low, high)
        chart.line(effect.x, value, "estimate")
        chart.dots(np.array([setting]), np.array([result]), "best")
        return chart
    names, shown = choice_labels(axis.parameter), np.arange(len(value))
    if len(shown) > _MOST_CHOICES:
        order, half = value.argsort(kind="stable"), _MOST_CHOICES // 2
        shown = np.concatenate((order[:half], order[-half:]))
        shown = order[np.isin(order, shown) | (effect.x[order] == setting)]
        title += f": the lowest and the highest of {len(names):,}"
    rows = Rows(scale, output, title)
    for at in shown:
        dots = {"estimate": value[at]} | ({"best": result} if effect.x[at] == setting else {})
        rows.add(names[int(effect.x[at])], low[at], high[at], dots)
    return rows
