"""The report's section on a calibration: how close the fit is, and what it determines."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.colony import Colony
from abc_tell._common.console import counted
from abc_tell._common.markup import Html, digits_for, joined, label, shortened, table, tag
from abc_tell._report.drawing.layout import caution, folded, note, sentence
from abc_tell._report.drawing.scales import Scale
from abc_tell._report.drawing.svg import Chart, grid, legend, stack
from abc_tell._report.fits import Fit, fits
from abc_tell._report.runs import called, with_error

if TYPE_CHECKING:
    from abc_tell._insight.uncertainty import Uncertainty

_FIRST_CURVES, _MOST_CURVES, _FIRST_NUMBERS, _MOST_NUMBERS, _MOST_PAIRS = 4, 24, 12, 500, 10
_USUAL = 2.0  # errors, within which 19 residuals in 20 lie
_MEANINGS = {"result": "measured", "record": "simulated", "band": "within two errors"}
_MANY, _FAR_BELOW = 10, 0.15  # of so many degrees of freedom, this share has a chance of 1 in 1,000


def sections(colony: Colony) -> Iterator[Html]:
    if not colony.match or (point := colony._fitted()) is None:
        return
    found = fits(colony, point)
    try:
        uncertainty = colony._uncertainty()
        verdict, parameters = _verdict(colony, uncertainty, found), _parameters(uncertainty, point)
    except ValueError as refusal:
        verdict, parameters = None, note(sentence(str(refusal)))
    words = f"The outputs of {called(colony, point.id)}. A residual is simulated minus measured."
    yield tag(
        "section",
        tag("h2", "Fit to the measurements"),
        verdict,
        note(words),
        _curves([fit for fit in found if len(fit.measured) > 1]),
        _numbers([fit for fit in found if len(fit.measured) == 1]),
        tag("h3", "What the measurements determine"),
        parameters,
        id="fit",
    )


def _verdict(colony: Colony, uncertainty: "Uncertainty", found: list[Fit]) -> Html | None:
    scatter = round(uncertainty.scatter)
    sizes = f"It is {label(uncertainty.misfit, 4)}, where about {uncertainty.freedom:,} is expected"
    sizes += f", and {scatter:,} more from the simulator's own scatter." if scatter else "."
    if not uncertainty.settled:
        return caution(
            "The search has not settled: a clearly lower misfit is likely nearby. Run on. "
            "Until then, the standard errors are provisional."
        )
    if uncertainty.too_large:
        axes = (axis for axis in colony._space.axes if axis.name in uncertainty.errors)
        if colony.pool is not None or any(axis.step for axis in axes):
            sizes += " The best fit may lie between the points that can be run."
        return caution(
            f"The misfit is too large for the stated errors. {sizes} If the residuals show a "
            "pattern, the simulator lacks something, a range or a limit is too narrow, or a better "
            "fit lies elsewhere. If they only scatter widely, the errors are stated too small."
        )
    if any(fit.errors is None for fit in found) or uncertainty.freedom <= 0:
        return None
    words = f"The stated errors explain the misfit. {sizes}"
    if uncertainty.freedom >= _MANY and uncertainty.misfit < _FAR_BELOW * uncertainty.freedom:
        words += " They seem to be stated too large, and then the standard errors are too."
    return tag("p", words)


def _curves(curves: list[Fit]) -> Html | None:
    if not curves:
        return None
    panels = [*map(_panel, curves[:_MOST_CURVES])]
    stated = any(fit.errors is not None for fit in curves)
    return joined(
        grid(panels[:_FIRST_CURVES], fill=True),
        legend({kind: words for kind, words in _MEANINGS.items() if stated or kind != "band"}),
        folded(len(panels) - _FIRST_CURVES, grid(panels[_FIRST_CURVES:])),
        note(f"The first {len(panels)} of {len(curves):,} curves.")
        if curves[_MOST_CURVES:]
        else "",
    )


def _panel(fit: Fit) -> Html:
    """The simulated curve over the measurements, and the residuals below."""
    at, across = fit.shown, Scale(0, len(fit.measured) - 1, whole=True)
    x, measured, simulated = at.astype(float), fit.measured[at], fit.simulated[at]
    upward = Scale.of(np.concatenate((measured, simulated)), linear=fit.even)
    curve = Chart(across, upward, "position", fit.name)
    residuals = fit.residuals[at]
    reach = np.abs(residuals[np.isfinite(residuals)]).max(initial=0)
    reach = reach if fit.errors is None else max(reach, _USUAL)
    below = Chart(across, Scale.of(np.array([-reach, reach])), "position", fit.residual_title)
    ends = np.array([across.low, across.high])
    if fit.errors is not None:
        curve.error_bars(x, measured, fit.errors[at], "result")
        below.band(ends, np.full(2, -_USUAL), np.full(2, _USUAL))
    curve.dots(x, measured, "result")
    curve.line(*fit.line, "record")
    below.line(ends, np.zeros(2), "guide")
    below.dots(x, residuals, "result")
    return stack(curve, below)


def _numbers(numbers: list[Fit]) -> Html | None:
    if not numbers:
        return None
    rows = [*map(_number, numbers[:_MOST_NUMBERS])]
    header, rest = ["Output", "Measured", "Simulated", "Residual"], rows[_FIRST_NUMBERS:]
    return joined(table(header, rows[:_FIRST_NUMBERS]), folded(len(rest), table(header, rest)))


def _number(fit: Fit) -> tuple[str, ...]:
    measured, simulated = fit.measured[0], fit.simulated[0]
    error = 0 if fit.errors is None else fit.errors[0]
    return (
        shortened(fit.name, 60),
        with_error(measured, error),
        label(simulated, digits_for(simulated, max(error, abs(simulated - measured)))),
        label(fit.residuals[0], 3) + " errors" * (fit.errors is not None),
    )


def _parameters(uncertainty: "Uncertainty", point: Best) -> Html:
    rows = [
        (shortened(name, 60), label(value, digits_for(value, error)), _error(value, error))
        for name, error in uncertainty.errors.items()
        for value in [point.params[name]]
    ]
    pairs = [
        tag(
            "li", f"{a} and {b}: if one rises, the other {'rises' if r > 0 else 'falls'} ({r:+.3f})"
        )
        for a, b, r in uncertainty.trade_offs[:_MOST_PAIRS]
    ]
    content = [table(["Parameter", "Value", "Standard error"], rows)]
    if math.inf in uncertainty.errors.values():
        words = (
            "Where a parameter is not determined, other values fit as well, or the results do not "
            "show its effect yet. If running on does not help, give it equal bounds at a value "
            "that you know, or measure something that depends on it."
        )
        content.append(note(words))
    if pairs:
        words = (
            f"{counted(len(uncertainty.trade_offs), 'pair')} can change together at little cost "
            "to the fit. The number is their correlation."
        )
        content += [tag("h3", "Parameters that trade off"), note(words), tag("ul", *pairs)]
    return joined(*content)


def _error(value: float, error: float) -> Html | str:
    if math.isinf(error):
        return tag("b", "not determined")
    share = f" ({100 * error / abs(value):.2g}%)" if error < abs(value) else ""
    return f"± {label(error, 2)}{share}"
