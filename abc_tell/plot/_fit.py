"""The best result over the measurements."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abc_tell._common.markup import shortened
from abc_tell._report.fits import Fit, fits
from abc_tell._report.runs import colony_of
from abc_tell.plot._figures import LITERAL, STYLES, choose_scale, chosen, error_bars, finished

_MOST_PANELS, _MOST_COLUMNS = 12, 3


def fit(colony: Any, outputs: Iterable[str] | None = None) -> Figure:
    """Plot the best result of a run with ``match`` over the measurements, with its residuals.

    With several objectives it is the front's least misfit.

    Parameters
    ----------
    colony : Colony or Result
    outputs : list of str, optional
        The matched outputs to show, at most 12. The default is the first 12.

    Returns
    -------
    matplotlib.figure.Figure
    """
    colony = colony_of("colony", colony)
    if not colony.match:
        raise ValueError("a fit needs match, got a run without it. Use plot.progress")
    if (point := colony._fitted()) is None:
        raise ValueError("a fit needs a valid result, got none so far")
    found = {one.name: one for one in fits(colony, point)}
    names = chosen("outputs", outputs, "matched output", found, _MOST_PANELS)
    rows = math.ceil(len(names) / _MOST_COLUMNS)
    columns = math.ceil(len(names) / rows)
    figure = plt.figure(figsize=(max(6.4, 3.8 * columns), 4 * rows), layout="constrained")
    cells = figure.add_gridspec(2 * rows, columns, height_ratios=[5, 2] * rows, wspace=0.06)
    for at, name in enumerate(names):
        row, column = divmod(at, columns)
        above = figure.add_subplot(cells[2 * row, column])
        _panel(found[name], above, figure.add_subplot(cells[2 * row + 1, column], sharex=above))
    figure.axes[0].legend(loc="best")
    if outputs is None and len(names) < len(found):
        figure.suptitle(f"The first {len(names)} of {len(found):,} outputs")
    return finished(figure.axes[0])


def _panel(fit: Fit, above: Axes, below: Axes) -> None:
    at = fit.shown
    measured, simulated, single = fit.measured[at], fit.simulated[at], len(at) == 1
    if fit.errors is not None:
        error_bars(above, at, measured, "result", fit.errors[at])
        below.axhspan(-2, 2, color="C0", alpha=0.15, lw=0)
    above.plot(at, measured, ls="", label="measured", **STYLES["result"])
    above.plot(*fit.line, color="C1", label="simulated", marker="_" * single, markersize=24)
    if not fit.even:
        choose_scale(above, "y", np.concatenate((measured, simulated)))
    above.set_ylabel(shortened(fit.name, 40), **LITERAL)
    above.tick_params(labelbottom=False)
    below.axhline(0, color="0.6", lw=0.8)
    below.plot(at, fit.residuals[at], ls="", label="residual", **STYLES["result"])
    below.set(ylabel=fit.residual_title, xlabel="" if single else "position")
    if single:
        below.set_xticks([])
    else:
        below.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
