"""Pictures of a run. They need matplotlib: in a clone, ``pip install ".[plot]"``."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import Array, show, unknown
from abc_tell._running.minimize import Result
from abc_tell._space.parameters import Choice, Int, Parameter

try:
    from matplotlib import pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
except ImportError as error:
    raise ImportError(
        'plots need matplotlib, the extra abc-tell[plot]. In a clone: pip install ".[plot]"',
        name="matplotlib",
    ) from error

__all__ = ["parameters", "progress"]

_Run = Colony | Result
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a user's $ is a dollar
_MOST_PANELS = 36
_MOST_TICKS = 12
_RUG = 0.03  # the height of a row of failures, as a part of the axes
_STYLES: dict[str, dict[str, Any]] = {
    "result": {"marker": "o", "markersize": 3.5, "color": "C0", "alpha": 0.55, "mew": 0},
    "infeasible": {"marker": "o", "markersize": 3.5, "color": "0.6", "mfc": "none", "mew": 0.7},
    "failed": {"marker": "x", "markersize": 4, "color": "C3", "mew": 0.8},
    "best": {"marker": "*", "markersize": 12, "color": "C1", "mec": "black", "mew": 0.6},
}


def progress(runs: _Run | Iterable[_Run] | Mapping[Any, _Run], ax: Axes | None = None) -> Figure:
    """Plot the best feasible value so far against evaluations, with a cross for each failure.

    Results that came by `Colony.add` count as evaluations here.

    Parameters
    ----------
    runs : Colony, Result, a list of those, or a dict of label to those
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    labelled = _labelled(runs)
    if ax is None:
        ax = plt.subplots(figsize=(6.4, 4), layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes, got {show(ax)}")
    handles, labels, curves, rugs = [], [], [], 0
    for label, colony in labelled:
        history = colony.history
        values, count = history.values, np.arange(1, len(history) + 1)
        better = np.fmin if colony.direction == "minimize" else np.fmax
        curves.append(best := better.accumulate(np.where(history.feasible, values, np.nan)))
        end: dict[str, Any] = (
            {"marker": "o", "markersize": 4, "markevery": [len(best) - 1]} if len(best) else {}
        )
        handles += ax.plot(count, best, drawstyle="steps-post", label=label, **end)
        labels.append(label if np.isfinite(best).any() else f"{label} (no feasible result)")
        if np.isnan(values).any():
            _rug(ax, count[np.isnan(values)], rugs, color=handles[-1].get_color())
            rugs += 1
    if rugs:
        handles.append(_key("failed", color="0.3"))
        labels.append("failed")
    _value_axis(ax, np.concatenate(curves), rugs)
    ax.update_datalim([(0, 1), (max(1, *map(len, curves)), 1)], updatey=False)
    ax.autoscale(axis="x")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel="evaluations", ylabel="best value so far")
    # The texts are set afterwards, since a legend leaves out a label that starts with "_".
    legend = ax.legend(handles, ["run"] * len(handles), loc="best")
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_LITERAL)
    figure = ax.figure.figure  # the whole figure, even from a subfigure
    assert isinstance(figure, Figure)
    return figure


def parameters(colony: _Run, names: Iterable[str] | None = None) -> Figure:
    """Plot the value against each parameter, one panel for each.

    A panel shows the results in which its parameter was active.

    Parameters
    ----------
    colony : Colony or Result
    names : list of str, optional
        The parameters to show, at most 36. The default is the first 36.

    Returns
    -------
    matplotlib.figure.Figure
    """
    colony = _colony("colony", colony)
    space, history, best = colony.space, colony.history, colony.best
    shown = list(space)[:_MOST_PANELS] if names is None else _names(names, space)
    rows = math.ceil(len(shown) / max(3, math.ceil(math.sqrt(len(shown)))))
    columns = math.ceil(len(shown) / rows)
    figure = plt.figure(figsize=(max(5, 2.8 * columns), 2.4 * rows + 0.6), layout="constrained")
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    values, table, feasible = history.values, history.x, history.feasible
    failed = np.isnan(values)
    kinds = {"infeasible": ~feasible & ~failed, "result": feasible, "failed": failed}
    kinds["best"] = history.ids == (best.id if best else -1)
    spread = (np.arange(len(history)) * 0.618034 % 1 - 0.5) / 2  # even, and the same every time
    for ax, name in zip(axes, shown, strict=False):
        x = table[:, list(space).index(name)] + spread * isinstance(space[name], Choice)
        for kind, members in kinds.items():
            here = members & ~np.isnan(x)
            if kind == "failed":
                _rug(ax, x[here], 0)
            else:
                ax.plot(x[here], values[here], ls="", label=kind, **_STYLES[kind])
        _parameter_axis(ax, name, space[name])
        ax.grid(axis="y", alpha=0.3)
    _value_axis(axes[0], values, int(failed.any()))
    for ax in axes[::columns]:
        ax.set_ylabel("value")
    for ax in axes[len(shown) :]:
        ax.remove()
    if present := [kind for kind in _STYLES if kinds[kind].any()]:
        handles = [_key(kind) for kind in present]
        figure.legend(handles, present, loc="outside lower center", ncols=4, frameon=False)
    if names is None and len(shown) < len(space):
        figure.suptitle(f"The first {len(shown)} of {len(space):,} parameters")
    return figure


def _colony(name: str, run: object) -> Colony:
    colony = run.colony if isinstance(run, Result) else run
    if not isinstance(colony, Colony):
        raise TypeError(f"{name} must be a Colony or a Result, got {show(run)}")
    if colony.evaluations and not colony.history:
        raise ValueError(f"{name} must have a history to plot, got a run with history=False")
    return colony


def _labelled(runs: Any) -> list[tuple[str, Colony]]:
    if isinstance(runs, Mapping):
        labelled = [(str(key), _colony(f"runs[{key!r}]", run)) for key, run in runs.items()]
    elif isinstance(runs, Iterable) and not isinstance(runs, str):
        colonies = [_colony(f"runs[{at}]", run) for at, run in enumerate(runs)]
        alike = len({colony.variant for colony in colonies}) < len(colonies)
        labelled = [
            (f"{colony.variant}, run {at}" if alike else colony.variant, colony)
            for at, colony in enumerate(colonies, 1)
        ]
    else:
        colony = _colony("runs", runs)
        labelled = [(colony.variant, colony)]
    if not labelled:
        raise ValueError(f"runs must hold at least one run, got {show(runs)}")
    return labelled


def _names(names: Any, space: Mapping[str, Parameter]) -> list[str]:
    if not isinstance(names, Iterable):
        raise TypeError(f"names must be a list of parameter names, got {show(names)}")
    shown = [names] if isinstance(names, str) else list(names)
    if not 1 <= len(shown) <= _MOST_PANELS:
        raise ValueError(f"names must hold 1 to {_MOST_PANELS} names, got {len(shown)}")
    for name in shown:
        if not isinstance(name, str) or name not in space:
            raise ValueError(f"names: {unknown('parameter', name, space)}")
    return shown


def _key(kind: str, **style: Any) -> Line2D:
    return Line2D([], [], ls="", **_STYLES[kind] | style)


def _rug(ax: Axes, x: Any, row: int, **style: Any) -> None:
    """Mark failures along the bottom edge, as they have no value."""
    heights = np.full(len(x), _RUG * (row % 10 + 1))
    style = _STYLES["failed"] | style
    ax.plot(x, heights, ls="", transform=ax.get_xaxis_transform(), label="_failed", **style)


def _value_axis(ax: Axes, values: Array, rugs: int) -> None:
    """Choose the scale, and keep room for the rows of failures."""
    values = values[np.isfinite(values)]
    ax.grid(axis="y", alpha=0.3)
    if not len(values):
        return
    least = values.min(initial=math.inf, where=values > 0)
    if values.min() >= 0 and values.max() / 100 > least and values.max() < 1e200:
        if values.min() > 0:
            ax.set_yscale("log")
        else:  # an exact zero has to show too
            low = math.floor(math.log10(max(least, 1e-100)))
            high = max(low, math.floor(math.log10(values.max())))
            stride = (high - low) // 6 + 1
            ax.set_yscale("symlog", linthresh=10.0**low, linscale=stride)
            ax.set_yticks([0, *10.0 ** np.arange(low, high + 1, stride)])
    ax.set_ymargin(0.05 + 1.5 * _RUG * min(rugs, 10))


def _parameter_axis(ax: Axes, name: str, parameter: Parameter) -> None:
    ax.set_xlabel(name, **_LITERAL)
    if isinstance(parameter, Choice):
        count = len(parameter.choices)
        ticks = range(0, count, math.ceil(count / _MOST_TICKS))
        labels = [_short(parameter.choices[at]) for at in ticks]
        if len(set(labels)) < len(labels):  # such as 1 and "1"
            labels = [_short(repr(parameter.choices[at])) for at in ticks]
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        crowded = len(labels) * max(map(len, labels)) > 22
        ax.set_xticks(ticks, labels, **_LITERAL | (slant if crowded else {}))
        ax.set_xlim(-0.5, count - 0.5)
        return
    even = MaxNLocator(4, integer=isinstance(parameter, Int), min_n_ticks=1, steps=[1, 2, 5, 10])
    if parameter.log:
        ax.set_xscale("log")
        if (ratio := parameter.high / parameter.low) < 100:  # labels like 3 × 10⁰ would overlap
            ax.xaxis.set_major_locator(even if ratio < 10 else LogLocator(subs=(1, 3)))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(NullFormatter())
    elif isinstance(parameter, Int):
        ax.xaxis.set_major_locator(even)
    ax.update_datalim([(parameter.low, 1), (parameter.high, 1)], updatey=False)
    ax.autoscale(axis="x")


def _short(choice: object) -> str:
    text = " ".join(str(getattr(choice, "__name__", choice)).split())
    return text if len(text) <= 24 else f"{text[:12]}…{text[-11:]}"
