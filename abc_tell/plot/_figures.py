"""What the plots share: marks, axes, and the figure that they hand back."""

import math
from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from abc_tell._common.checks import Array, show, unknown
from abc_tell._common.markup import digits_for
from abc_tell._report.drawing.scales import wants_log

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a user's $ is a dollar
STYLES: dict[str, dict[str, Any]] = {
    "result": {"marker": "o", "markersize": 3.5, "color": "C0", "alpha": 0.55, "mew": 0},
    "dominated": {"marker": "o", "markersize": 3.5, "color": "C0", "alpha": 0.25, "mew": 0},
    "infeasible": {"marker": "o", "markersize": 3.5, "color": "0.6", "mfc": "none", "mew": 0.7},
    "outside": {"marker": "s", "markersize": 3, "color": "0.6", "mfc": "none", "mew": 0.7},
    "incomplete": {"marker": "^", "markersize": 3.5, "color": "0.6", "mfc": "none", "mew": 0.7},
    "cheap": {"marker": ".", "markersize": 4, "color": "C2", "alpha": 0.55, "mew": 0},
    "bound": {"marker": "_", "markersize": 11, "color": "black", "mew": 0.8},
    "failed": {"marker": "x", "markersize": 4, "color": "C3", "mew": 0.8},
    "best": {"marker": "*", "markersize": 12, "color": "C1", "mec": "black", "mew": 0.6},
    "front": {"marker": "o", "markersize": 5, "color": "C1", "mec": "black", "mew": 0.5},
}
_SHORT_LOG = 300  # the ratio of its ends
_RUG = 0.03  # the height of a row of failures, as a part of the axes


def given_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        return plt.subplots(figsize=(6.4, 4), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes, got {show(ax)}")
    return ax


def chosen(argument: str, names: Any, noun: str, known: Collection[str], most: int) -> list[str]:
    """The names that were asked for, or else the first that are known."""
    if names is None:
        return list(known)[:most]
    if not isinstance(names, Iterable):
        raise TypeError(f"{argument} must be a list of {noun} names, got {show(names)}")
    shown = [names] if isinstance(names, str) else list(names)
    if not 1 <= len(shown) <= most:
        raise ValueError(f"{argument} must hold 1 to {most} names, got {len(shown)}")
    for name in shown:
        if not isinstance(name, str) or name not in known:
            raise ValueError(f"{argument}: {unknown(noun, name, known)}")
    return shown


def finished(ax: Axes) -> Figure:
    """The whole figure, even from a subfigure.

    A notebook draws every open figure at the end of a cell, and the cell's value too. So there the
    figure closes once it is displayed: it appears once, whether it is the cell's value or not.
    """
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    if "inline" in plt.get_backend():
        vars(figure)["_repr_html_"] = partial(plt.close, figure)  # None leads on to the picture
    return figure


def key(kind: str, **style: Any) -> Line2D:
    return Line2D([], [], ls="", **STYLES[kind] | style)


def legend_below(figure: Figure, kinds: list[str]) -> None:
    if kinds:
        handles = [key(kind) for kind in kinds]
        figure.legend(handles, kinds, loc="outside lower center", ncols=5, frameon=False)


def error_bars(
    ax: Axes, x: Any, y: Array, kind: str, upward: Array, sideways: Array | None = None
) -> None:
    """One standard error to either side of each point, unless that is NaN."""
    style: dict[str, Any] = {"color": STYLES[kind]["color"], "alpha": 0.5, "lw": 0.8}
    if np.isfinite(upward).any():
        ax.vlines(x, y - upward, y + upward, **style)
    if sideways is not None and np.isfinite(sideways).any():
        ax.hlines(y, x - sideways, x + sideways, **style)


def rug(ax: Axes, x: Any, row: int, **style: Any) -> None:
    """Mark failures along the bottom edge, as they have no value."""
    heights = np.full(len(x), _RUG * (row % 10 + 1))
    style = STYLES["failed"] | style
    ax.plot(x, heights, ls="", transform=ax.get_xaxis_transform(), label="_failed", **style)


def value_axis(ax: Axes, values: Array, rugs: int) -> None:
    """Choose the scale, and keep room for the rows of failures."""
    ax.grid(axis="y", alpha=0.3)
    if np.isfinite(values).any():
        choose_scale(ax, "y", values)
        ax.set_ymargin(0.05 + 1.5 * _RUG * min(rugs, 10))


def log_ticks(axis: Axis, ratio: float) -> None:
    """Plain numbers on a short logarithmic axis, where powers of ten would be too few."""
    if ratio < _SHORT_LOG:
        even = MaxNLocator(4, min_n_ticks=1, steps=[1, 2, 5, 10])
        axis.set_major_locator(even if ratio < 10 else LogLocator(subs=(1, 3)))
        axis.set_major_formatter(f"{{x:.{digits_for(ratio, ratio - 1)}g}}")
        axis.set_minor_formatter(NullFormatter())


def choose_scale(ax: Axes, side: str, values: Array) -> None:
    values = values[np.isfinite(values)]
    if not wants_log(values):
        return
    set_scale, axis = (ax.set_xscale, ax.xaxis) if side == "x" else (ax.set_yscale, ax.yaxis)
    if values.min() > 0:
        set_scale("log")
        log_ticks(axis, values.max() / values.min())
        return
    low = math.floor(math.log10(max(values[values > 0].min(), 1e-100)))  # a zero has to show too
    high = max(low, math.floor(math.log10(values.max())))
    stride = (high - low) // 6 + 1
    set_scale("symlog", linthresh=10.0**low, linscale=stride)
    axis.set_ticks([0, *10.0 ** np.arange(low, high + 1, stride)])
