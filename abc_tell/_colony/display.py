"""Tables for a notebook: a colony, a batch, a history and a result, as HTML."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from abc_tell._common.console import counted
from abc_tell._common.markup import DIGITS, Html, label, shortened, table, tag
from abc_tell._space.parameters import Choice, Float, Parameter

if TYPE_CHECKING:
    from abc_tell._colony.batch import Batch, Best
    from abc_tell._colony.colony import Colony
    from abc_tell._colony.results.history import History

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 40, 40, 80
_GAP = "…"
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # or Jupyter typesets what lies between dollar signs


def colony(run: "Colony") -> str:
    return _overview(run, {"done": run.stop_reason or "no"})


def result(run: "Colony", message: str) -> str:
    return _overview(run, {"ending": message})


def batch(candidates: "Batch") -> str:
    parameters = candidates._space.parameters

    def row(at: int) -> list[object]:
        return [candidates[at].id, *settings(parameters, candidates[at].params)]

    return _box(_excerpt(["id", *parameters], row, len(candidates), "candidate"))


def history(results: "History") -> str:
    headings = results.headings
    parameters = results._space.parameters

    def row(at: int) -> list[object]:
        cells = {key: "" if value is None else value for key, value in results[at].items()}
        texts = settings(parameters, results.params(at))
        cells |= {headings[name]: text for name, text in zip(parameters, texts, strict=True)}
        return list(cells.values())

    return _box(_excerpt(list(results[0]) if results else [], row, len(results), "result"))


def digits(parameter: Parameter) -> int:
    """How many digits show a value: more for a narrow range that lies far from zero."""
    if not isinstance(parameter, Float) or parameter.low == parameter.high:
        return 15
    size = max(abs(parameter.low), abs(parameter.high))
    return min(17, DIGITS + max(0, int(math.log10(size / (parameter.high - parameter.low)))))


def settings(parameters: Mapping[str, Parameter], params: Mapping[str, Any]) -> list[str]:
    """A text for each parameter, which is empty where it is inactive."""
    return [label(params[n], digits(p)) if n in params else "" for n, p in parameters.items()]


def choice_labels(parameter: Choice) -> list[str]:
    labels = [label(choice, digits(parameter)) for choice in parameter.choices]
    return labels if len(set(labels)) == len(labels) else [*map(repr, parameter.choices)]  # 1, "1"


def goal(run: "Colony") -> str:
    return ", ".join(f"{direction} {name}" for name, direction in run.objectives.items())


def _overview(run: "Colony", ending: dict[str, str]) -> Html:
    failed = int(np.isnan(run.history.values).sum()) // len(run.objectives)
    facts: dict[str, object] = {
        "variant": run.variant,
        "goal": goal(run),
        "constraints": ", ".join(run.constraints),
        "rules": ", ".join(run.rules),
        "evaluations": f"{run.evaluations:,}" + (f" of {run.budget:,}" if run.budget else ""),
        "open": len(run.pending),
        "failed": failed,
        **ending,
    }
    if len(run.objectives) > 1:
        found = _points(run, run.front, "point", " on the front")
    elif (best := run.best) is None:
        found = tag("p", "No valid result yet")
    else:
        found = _points(run, [best], "", "The best result" + ", infeasible" * (not best.feasible))
    return _box(table([], [pair for pair in facts.items() if pair[1]]), found)


def _points(run: "Colony", points: list["Best"], noun: str, words: str) -> Html:
    outputs, space = run.outputs, run.space

    def row(at: int) -> list[object]:
        point = points[at]
        return [point.id, *map(point.outputs.get, outputs), *settings(space, point.params)]

    return _excerpt(["id", *outputs, *space], row, len(points), noun, words)


def _excerpt(
    header: list[str], row: Callable[[int], list[object]], n: int, noun: str, words: str = ""
) -> Html:
    """A table without the middle of its rows and the last of its columns, if there are many."""
    half = _MOST_ROWS // 2
    shown = range(n) if n <= _MOST_ROWS else [*range(half), None, *range(n - half, n)]
    head, *rows = (
        [shortened(label(cell), _LONGEST_CELL) for cell in cells[:_MOST_COLUMNS]]
        + [_GAP] * (len(cells) > _MOST_COLUMNS)
        for cells in [header, *([_GAP] * len(header) if at is None else row(at) for at in shown)]
    )
    caption = tag("p", counted(n, noun) * bool(noun) + words)
    return tag("div", caption, table(head, rows), style="overflow-x:auto")


def _box(*content: Html) -> Html:
    return tag("div", *content, class_=_NO_MATHS)
