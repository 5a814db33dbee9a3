"""A chart as inline SVG.

Positions are shares of the chart's size, while text, dots and lines keep their own. One drawing
therefore fits any width, without a script.
"""

from collections.abc import Sequence

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._common.markup import Html, shortened, tag
from abc_tell._report.drawing.scales import Scale

_GRID = 1000  # positions are rounded to this many steps, which also merges dots that coincide
_CHARACTER = 7  # pixels
_TITLE, _NAME = 48, 120  # characters


class Chart:
    """Marks between two axes. A ``kind`` is a class of the style sheet."""

    def __init__(self, x: Scale, y: Scale, x_title: str, y_title: str) -> None:
        self.x, self.y, self._titles = x, y, (x_title, y_title)
        self._marks: list[Html] = []

    def dots(self, x: Array, y: Array, kind: str) -> None:
        self._path("".join(f"M{a} {b}h.01" for a, b in self._distinct(x, y)), f"dot {kind}")

    def line(self, x: Array, y: Array, kind: str) -> None:
        """It breaks where ``x`` is NaN."""
        parts = np.split(np.array([x, y]), np.flatnonzero(np.isnan(x)), axis=1)
        self._path("".join(_through(self._places(*part)) for part in parts), f"line {kind}")

    def steps(self, x: Array, y: Array, kind: str) -> None:
        """A line that keeps each height until the next."""
        turns = np.concatenate(([True], y[1:] != y[:-1]))[: len(y)]
        turns[-1:] = True
        self.line(np.repeat(x[turns], 2)[1:], np.repeat(y[turns], 2)[:-1], kind)

    def band(self, x: Array, low: Array, high: Array) -> None:
        self._path(_through(self._places(x, low) + self._places(x, high)[::-1]), "band")

    def error_bars(
        self, x: Array, y: Array, errors: Array, kind: str, *, sideways: bool = False
    ) -> None:
        """One error to either side of each point, unless that is NaN."""
        dx, dy = (errors, 0 * errors) if sideways else (0 * errors, errors)
        with np.errstate(over="ignore"):
            ends = zip(self._places(x - dx, y - dy), self._places(x + dx, y + dy), strict=True)
        self._path("".join(_through(list(pair)) for pair in ends), f"line error {kind}")

    def rug(self, x: Array, kind: str, *, top: bool = False) -> None:
        """Marks along an edge, for results that have no height."""
        places = {a for a, _ in self._places(x, np.full(len(x), self.y.low))}
        stroke = "-20v30" if top else f"{_GRID}v-40"
        self._path("".join(f"M{a} {stroke}" for a in sorted(places)), f"line {kind}")

    @property
    def indent(self) -> int:
        """The pixels that the ticks of the upright axis need."""
        return max(36, 8 + _CHARACTER * max((len(text) for _, text in self.y.ticks()), default=0))

    def html(self, indent: int = 0) -> Html:
        upward = [(f"{1 - self.y(value):.1%}", text) for value, text in self.y.ticks()]
        frame = [tag("line", x1=0, x2="100%", y1=at, y2=at) for at, _ in upward]
        frame += [tag("text", text, x=-6, y=at, dy=4, class_="y") for at, text in upward]
        x_title, y_title = self._titles
        picture = self._picture(*frame, *_foot(self.x), label=f"{y_title} against {x_title}")
        return tag(
            "figure",
            _title(self.y, y_title, "y"),
            tag(
                "div",
                picture,
                _title(self.x, x_title, "x"),
                style=f"margin-left:{indent or self.indent}px",
            ),
        )

    def _picture(self, *frame: Html, label: str) -> Html:
        marks = tag("svg", *self._marks, viewBox=f"0 0 {_GRID} {_GRID}", preserveAspectRatio="none")
        return tag("svg", *frame, marks, role="img", aria_label=label)

    def _places(self, x: Array, y: Array) -> list[tuple[int, int]]:
        known = ~(np.isnan(x) | np.isnan(y))
        across, down = (
            np.rint(_GRID * share).astype(int).tolist()
            for share in (self.x(x[known]), 1 - self.y(y[known]))
        )
        return list(zip(across, down, strict=True))

    def _distinct(self, x: Array, y: Array) -> list[tuple[int, int]]:
        return list(dict.fromkeys(self._places(x, y)))

    def _path(self, path: str, kind: str) -> None:
        if path:
            self._marks.append(tag("path", d=path, class_=kind))


class Rows:
    """Named rows over one axis. A name stands on a line of its own, so that it may be long."""

    def __init__(self, x: Scale, x_title: str, y_title: str) -> None:
        self.x, self._titles = x, (x_title, y_title)
        self._rows: list[tuple[str, Chart]] = []

    def add(self, name: str, low: float, high: float, dots: dict[str, float]) -> None:
        """An interval, with a dot of each kind."""
        row = Chart(self.x, Scale(-1, 1), *self._titles)
        row.line(np.array([low, high]), np.zeros(2), "interval")
        for kind, value in dots.items():
            row.dots(np.array([value]), np.zeros(1), kind)
        self._rows.append((name, row))

    def html(self) -> Html:
        x_title, y_title = self._titles
        places = (f"{self.x(value):.1%}" for value, _ in self.x.ticks())
        frame = [tag("line", x1=at, x2=at, y1=0, y2="100%") for at in places]
        rows = (
            tag(
                "div",
                tag("small", shortened(name, _NAME)),
                row._picture(*frame, label=f"{x_title} with {name}"),
            )
            for name, row in self._rows
        )
        foot = tag("div", tag("svg", *_foot(self.x)), _title(self.x, x_title, "x"))
        title = tag("div", shortened(y_title, _NAME), class_="y-title")
        return tag("figure", title, *rows, foot, class_="rows")


def _foot(x: Scale) -> list[Html]:
    """The line and the ticks of a horizontal axis."""
    ticks = (tag("text", text, x=f"{x(value):.1%}", y="100%", dy=16) for value, text in x.ticks())
    return [tag("line", x1=0, x2="100%", y1="100%", y2="100%", class_="axis"), *ticks]


def _title(scale: Scale, name: str, side: str) -> Html:
    words = shortened(name, _TITLE) + ", log scale" * scale.log
    return tag("div", words, class_=f"{side}-title")


def grid(charts: Sequence[Chart | Rows | Html], *, fill: bool = False) -> Html:
    """Charts side by side, as many as fit. With ``fill``, a few take the whole width."""
    figures = (chart if isinstance(chart, Html) else chart.html() for chart in charts)
    return tag("div", *figures, class_="grid" + " fill" * fill)


def stack(*charts: Chart) -> Html:
    """Charts one above the other, on the horizontal axis of the last. The first is the tallest."""
    indent = max(chart.indent for chart in charts)
    return tag("div", *(chart.html(indent) for chart in charts), class_="stack")


def legend(entries: dict[str, str]) -> Html:
    """What each kind of mark means."""
    keys = (tag("span", tag("i", class_=kind), text) for kind, text in entries.items())
    return tag("p", *keys, class_="legend")


def _through(places: list[tuple[int, int]]) -> str:
    return "M" * bool(places) + " ".join(f"{a} {b}" for a, b in places)
