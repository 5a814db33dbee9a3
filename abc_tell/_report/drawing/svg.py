"""A chart as inline SVG.

Positions are shares of the chart's size, while text, dots and lines keep their own. One drawing
therefore fits any width, without a script.
"""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._common.markup import Html, shortened, tag
from abc_tell._report.drawing.scales import Scale

_GRID = 1000  # positions are rounded to this many steps, which also merges dots that coincide
_CHARACTER = 7  # pixels
_TITLE = 48  # characters


class Chart:
    """Marks between two axes. A ``kind`` is a class of the style sheet."""

    def __init__(self, x: Scale, y: Scale, x_title: str, y_title: str) -> None:
        self.x, self.y, self._titles = x, y, (x_title, y_title)
        self._marks: list[Html] = []

    def dots(self, x: Array, y: Array, kind: str) -> None:
        self._path("".join(f"M{a} {b}h.01" for a, b in self._distinct(x, y)), f"dot {kind}")

    def line(self, x: Array, y: Array, kind: str) -> None:
        self._path(_through(self._places(x, y)), f"line {kind}")

    def steps(self, x: Array, y: Array, kind: str) -> None:
        """A line that keeps each height until the next."""
        turns = np.concatenate(([True], y[1:] != y[:-1]))[: len(y)]
        turns[-1:] = True
        self.line(np.repeat(x[turns], 2)[1:], np.repeat(y[turns], 2)[:-1], kind)

    def band(self, x: Array, low: Array, high: Array) -> None:
        self._path(_through(self._places(x, low) + self._places(x, high)[::-1]), "band")

    def bars(self, x: Array, low: Array, high: Array, kind: str) -> None:
        ends = zip(self._places(x, low), self._places(x, high), strict=True)
        self._path("".join(_through(list(pair)) for pair in ends), f"line {kind}")

    def rug(self, x: Array, kind: str) -> None:
        """Marks along the bottom edge, for results that have no height."""
        places = {a for a, _ in self._places(x, np.full(len(x), self.y.low))}
        self._path("".join(f"M{a} {_GRID}v-40" for a in sorted(places)), f"line {kind}")

    def html(self) -> Html:
        across = [(f"{self.x(value):.1%}", text) for value, text in self.x.ticks()]
        upward = [(f"{1 - self.y(value):.1%}", text) for value, text in self.y.ticks()]
        frame = [tag("line", x1=0, x2="100%", y1=at, y2=at) for at, _ in upward]
        frame += [tag("line", x1=0, x2="100%", y1="100%", y2="100%", class_="axis")]
        frame += [tag("text", text, x=-6, y=at, dy=4, class_="y") for at, text in upward]
        frame += [tag("text", text, x=at, y="100%", dy=16) for at, text in across]
        marks = tag("svg", *self._marks, viewBox=f"0 0 {_GRID} {_GRID}", preserveAspectRatio="none")
        x_title, y_title = self._titles
        indent = 8 + _CHARACTER * max((len(text) for _, text in upward), default=0)
        picture = tag("svg", *frame, marks, role="img", aria_label=f"{y_title} against {x_title}")
        return tag(
            "figure",
            tag("div", shortened(y_title, _TITLE), class_="y-title"),
            tag(
                "div",
                picture,
                tag("div", shortened(x_title, _TITLE), class_="x-title"),
                style=f"margin-left:{max(indent, 36)}px",
            ),
        )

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


def grid(charts: list[Chart], *, fill: bool = False) -> Html:
    """Charts side by side, as many as fit. With ``fill``, a few take the whole width."""
    return tag("div", *(chart.html() for chart in charts), class_="grid" + " fill" * fill)


def legend(entries: dict[str, str]) -> Html:
    """What each kind of mark means."""
    keys = (tag("span", tag("i", class_=kind), text) for kind, text in entries.items())
    return tag("p", *keys, class_="legend")


def _through(places: list[tuple[int, int]]) -> str:
    return "M" * bool(places) + " ".join(f"{a} {b}" for a, b in places)
