"""The objectives against each other."""

from collections.abc import Iterable
from typing import Any

from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import show, unknown
from abc_tell._report.runs import Mask, colony_of, errors, front_kinds, real
from abc_tell.plot._figures import (
    LITERAL,
    STYLES,
    choose_scale,
    error_bars,
    finished,
    given_or_new,
    key,
    legend_below,
)


def front(
    colony: Any, ax: Axes | None = None, *, objectives: Iterable[str] | None = None
) -> Figure:
    """Plot the front: two objectives as a scatter, more as pairs. Dominated results are faint.

    Parameters
    ----------
    colony : Colony, Result, fitted ABCSearchCV or Optuna study
    ax : matplotlib.axes.Axes, optional
        Where to draw two objectives. The default is a new figure.
    objectives : list of str, optional
        Those to show, in order. The front is still that of all.

    Returns
    -------
    matplotlib.figure.Figure
    """
    colony = colony_of("colony", colony)
    names, groups = _names(colony, objectives), front_kinds(colony)
    present = [kind for kind in reversed(groups) if groups[kind].any()]
    if len(names) == 2:
        ax = given_or_new(ax)
        _scatter(ax, colony, groups, *names)
        if present:
            ax.legend([key(kind) for kind in present], present, loc="best")
        return finished(ax)
    if ax is not None:
        raise ValueError(
            f"ax holds two objectives, got {len(names)}. Choose them: objectives=[...]"
        )
    side = len(names) - 1
    figure = plt.figure(figsize=(2.6 * side + 1, 2.3 * side + 1), layout="constrained")
    for row in range(side):
        for column in range(row + 1):
            panel = figure.add_subplot(side, side, row * side + column + 1)
            _scatter(panel, colony, groups, names[column], names[row + 1])
            panel.label_outer()
    legend_below(figure, present)
    return finished(figure.axes[0])


def _scatter(ax: Axes, colony: Colony, groups: dict[str, Mask], across: str, upward: str) -> None:
    x, y = real(colony, across), real(colony, upward)
    dx, dy = errors(colony, across), errors(colony, upward)
    for kind, members in groups.items():
        error_bars(ax, x[members], y[members], kind, dy[members], dx[members])
        ax.plot(x[members], y[members], ls="", label=kind, **STYLES[kind])
    choose_scale(ax, "x", x)
    choose_scale(ax, "y", y)
    ax.set_xlabel(f"{across} ({colony.objectives[across]})", **LITERAL)
    ax.set_ylabel(f"{upward} ({colony.objectives[upward]})", **LITERAL)
    ax.grid(alpha=0.3)


def _names(colony: Colony, objectives: Any) -> list[str]:
    if len(colony.objectives) < 2:
        raise ValueError("a front needs several objectives, got one. Use plot.progress")
    if objectives is None:
        return list(colony.objectives)
    if isinstance(objectives, str) or not isinstance(objectives, Iterable):
        raise TypeError(f"objectives must be a list of names, got {show(objectives)}")
    names = list(objectives)
    for name in names:
        if not isinstance(name, str) or name not in colony.objectives:
            raise ValueError(f"objectives: {unknown('objective', name, colony.objectives)}")
    if len(set(names)) < max(2, len(names)):
        raise ValueError(f"objectives must hold two or more different names, got {show(names)}")
    return names
