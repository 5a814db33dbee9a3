"""An output against each parameter."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abc_tell._colony.analysis.prediction import output_name
from abc_tell._colony.display import choice_labels
from abc_tell._common.markup import shortened
from abc_tell._report.runs import bounded, colony_of, errors, kinds, sideways
from abc_tell._space.parameters import Choice, Int, Label, Parameter
from abc_tell.plot._figures import (
    LITERAL,
    STYLES,
    chosen,
    error_bars,
    finished,
    legend_below,
    log_ticks,
    rug,
    value_axis,
)

_MOST_PANELS = 36
_MOST_TICKS = 12
_LONGEST_TICK = 24


def parameters(
    colony: Any, names: Iterable[str] | None = None, *, output: str | None = None
) -> Figure:
    """Plot an output against each parameter, one panel for each.

    A panel shows the results in which its parameter was active, with their errors if they have any.

    Parameters
    ----------
    colony : Colony, Result, fitted ABCSearchCV or Optuna study
    names : list of str, optional
        The parameters to show, at most 36. The default is the first 36.
    output : str, optional
        Any numeric output. The default is each objective, in rows of its own.

    Returns
    -------
    matplotlib.figure.Figure
    """
    colony = colony_of("colony", colony)
    space, history, groups = colony.space, colony.history, kinds(colony)
    outputs = list(colony.objectives) if output is None else [output_name(colony, output)]
    heights, table = [history.output(name) for name in outputs], history.x
    if output and history.curves(output).size and not np.isfinite(heights[0]).any():
        raise ValueError(f"output must be one number, got the array {output!r}. See plot.fit")
    if len(colony.objectives) > 1:
        groups["front"] = groups.pop("best")
    settings = [name for name, parameter in space.items() if not isinstance(parameter, Label)]
    first = settings[: max(1, _MOST_PANELS // len(outputs))]
    shown = first if names is None else chosen("names", names, "parameter", space, _MOST_PANELS)
    rows = math.ceil(len(shown) / max(3, math.ceil(math.sqrt(len(shown) * len(outputs)))))
    columns = math.ceil(len(shown) / rows)
    size = max(5, 2.8 * columns), 2.4 * rows * len(outputs) + 0.6
    figure = plt.figure(figsize=size, layout="constrained")
    blocks = figure.subplots(rows * len(outputs), columns, squeeze=False).reshape(len(outputs), -1)
    bounds = {name: bounded(colony, name) for name in outputs}
    for axes, title, values in zip(blocks, outputs, heights, strict=True):
        stated = errors(colony, title)
        for at, (ax, name) in enumerate(zip(axes, shown, strict=False)):
            x = table[:, list(space).index(name)]
            x = x + sideways(len(x)) * isinstance(space[name], Choice)
            for kind, members in groups.items():
                here = members & ~np.isnan(x)
                if kind == "failed":
                    rug(ax, x[here], 0)
                else:
                    error_bars(ax, x[here], values[here], kind, stated[here])
                    ax.plot(x[here], values[here], ls="", label=kind, **STYLES[kind])
            if (here := bounds[title] & ~np.isnan(x)).any():
                ax.plot(x[here], values[here], ls="", label="bound", **STYLES["bound"])
            _parameter_axis(ax, name, space[name])
            ax.grid(axis="y", alpha=0.3)
            if at:
                ax.sharey(axes[0])
            if at % columns:
                ax.tick_params(labelleft=False, which="both")
                ax.yaxis.offsetText.set_visible(False)
            else:
                ax.set_ylabel(title, **LITERAL)
        value_axis(axes[0], values, int(groups["failed"].any()))
        for ax in axes[len(shown) :]:
            ax.remove()
    groups["bound"] = np.any([*bounds.values()], axis=0)
    legend_below(figure, [kind for kind in STYLES if kind in groups and groups[kind].any()])
    if names is None and len(shown) < len(settings):
        figure.suptitle(f"The first {len(shown)} of {len(settings):,} parameters")
    return finished(blocks[0, 0])


def _parameter_axis(ax: Axes, name: str, parameter: Parameter) -> None:
    ax.set_xlabel(name, **LITERAL)
    if isinstance(parameter, Choice):
        texts = choice_labels(parameter)
        ticks = range(0, len(texts), math.ceil(len(texts) / _MOST_TICKS))
        for length in _LONGEST_TICK, 2 * _LONGEST_TICK:  # names may differ only in their middles
            labels = [shortened(texts[at], length) for at in ticks]
            if len(set(labels)) == len(labels):
                break
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        crowded = len(labels) * max(map(len, labels)) > 22
        ax.set_xticks(ticks, labels, **LITERAL | (slant if crowded else {}))
        ax.set_xlim(-0.5, len(texts) - 0.5)
        return
    if parameter.log:
        ax.set_xscale("log")
        log_ticks(ax.xaxis, parameter.high / parameter.low)
    if isinstance(parameter, Int) and (not parameter.log or parameter.high < 10 * parameter.low):
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.update_datalim([(parameter.low, 1), (parameter.high, 1)], updatey=False)
    ax.autoscale(axis="x")
