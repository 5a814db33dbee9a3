"""Values and tables as a reader wants to see them, in a notebook or a report."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from abc_tell._common.console import counted
from abc_tell._common.markup import DIGITS, Html, digits_among, label, shortened, table, tag
from abc_tell._space.parameters import Choice, Float, Parameter

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 40, 40, 80
_GAP = "…"
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # or Jupyter typesets what lies between dollar signs


class _Run(Protocol):
    @property
    def objectives(self) -> dict[str, str]: ...


def result(run: Any, message: str) -> str:
    return run._repr_html_({"ending": message})


def digits(parameter: Parameter) -> int:
    """How many digits show a value: more for a narrow range that lies far from zero."""
    if not isinstance(parameter, Float) or parameter.low == parameter.high:
        return 15
    if parameter.digits:
        return max(DIGITS, parameter.digits)
    size = max(abs(parameter.low), abs(parameter.high))
    return min(17, DIGITS + max(0, int(math.log10(size / (parameter.high - parameter.low)))))


def settings(parameters: Mapping[str, Parameter], params: Mapping[str, Any]) -> list[str]:
    """A text for each parameter, which is empty where it is inactive."""
    return [label(params[n], digits(p)) if n in params else "" for n, p in parameters.items()]


def choice_labels(parameter: Choice) -> list[str]:
    labels = [label(choice, digits(parameter)) for choice in parameter.choices]
    return labels if len(set(labels)) == len(labels) else [*map(repr, parameter.choices)]  # 1, "1"


def goal(run: _Run) -> str:
    return ", ".join(f"{direction} {name}" for name, direction in run.objectives.items())


def excerpt(
    header: list[str], row: Callable[[int], list[object]], n: int, noun: str, words: str = ""
) -> Html:
    """A table without the middle of its rows and the last of its columns, if there are many."""
    half = _MOST_ROWS // 2
    shown = range(n) if n <= _MOST_ROWS else [*range(half), None, *range(n - half, n)]
    lines = [header, *([_GAP] * len(header) if at is None else row(at) for at in shown)]
    lengths = [digits_among(column) for column in zip(*lines, strict=False)][:_MOST_COLUMNS]
    head, *rows = (
        [shortened(label(*pair), _LONGEST_CELL) for pair in zip(cells, lengths, strict=False)]
        + [_GAP] * (len(cells) > _MOST_COLUMNS)
        for cells in lines
    )
    caption = tag("p", counted(n, noun) * bool(noun) + words)
    return tag("div", caption, table(head, rows), style="overflow-x:auto")


def box(*content: Html) -> Html:
    return tag("div", *content, class_=_NO_MATHS)
