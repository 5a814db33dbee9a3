"""What the results would be without their noise, to choose the one to trust."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, Indices
from abc_tell._model.constraints import soft_unit, soften
from abc_tell._model.encoding import Encoding, points_of
from abc_tell._model.kernel.priors import NOISY
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._model.regressor import Regressor, floored
from abc_tell._model.rows import near_and_far
from abc_tell._space.space import Space

_MOST_RESULTS, _FEWEST_RESULTS, _MOST_DIMENSIONS = 300, 5, 1000
_WARINESS = 1.0  # deviations that count against a result's cost
_SAFETY = 1.5  # and against its constraints
_BELIEVED = 4.0  # stated errors, within which an estimate stays
_GRANTED = 0.2  # of the usual violation: the margin of a result that can only rest on its limit
_CAP = 4  # medians above the lowest cost


class Trusted(NamedTuple):
    """The results that are feasible beyond fair doubt, or else the one that is likeliest to be."""

    rows: Indices
    costs: Array  # the estimates, with a column for each objective
    wary: Array  # the same with their doubt added, by which to choose


def trusted(
    space: Space,
    x: Array,
    outputs: Array,
    errors: Array,
    objectives: int,
    eligible: NDArray[np.bool_],
    noisy: bool,
) -> Trusted | None:
    """None if a model cannot tell.

    Parameters
    ----------
    x : ndarray
        The results that did not fail, in the order of arrival.
    outputs, errors : ndarray
        The costs and then the constraints, and their errors as in `Lessons`.
    eligible : ndarray of bool
        Those that may be chosen. Their constraints need not have been met, if that was bad luck.
    noisy : bool
        Otherwise a value without an error is as exact as the usual stated one, if there is any.
    """
    if len(x) < _FEWEST_RESULTS or not 0 < space.dim <= _MOST_DIMENSIONS or not eligible.any():
        return None
    points, violations = points_of(space, x), np.maximum(outputs[:, objectives:], 0).sum(axis=1)
    best = np.lexsort((outputs[:, 0], violations, ~eligible))[0]
    encoding = Encoding(space, points[best])
    inputs = encoding(points)
    # The latest results show where the search has settled, and the best ones how it is there.
    rows = np.union1d(near_and_far(inputs, inputs[best], _MOST_RESULTS // 2), best)
    rows = np.union1d(rows, np.setdiff1d(np.arange(len(x)), rows)[-_MOST_RESULTS // 2 :])
    try:
        with numerical():
            found = [
                _estimates(encoding, inputs[rows], *column, noisy, cost=j < objectives)
                for j, column in enumerate(zip(outputs[rows].T, errors[rows].T, strict=True))
            ]
    except NumericalError:
        return None
    means, deviations = np.array(found).transpose(1, 2, 0)
    if not np.isfinite(means).all():
        return None
    risks = (means + _SAFETY * deviations)[:, objectives:].max(axis=1, initial=0)
    safe = eligible[rows] & (risks == risks[eligible[rows]].min())
    wary = means + _WARINESS * deviations
    return Trusted(rows[safe], means[safe, :objectives], wary[safe, :objectives])


def _capped(costs: Array) -> Array:
    """Costs far above the rest would pass for noise. No other is bent, as the mean is wanted."""
    low, middle = costs.min(), np.median(costs)
    return np.minimum(costs, low + _CAP * (middle - low)) if middle > low else costs


def _estimates(
    encoding: Encoding, inputs: Array, values: Array, errors: Array, noisy: bool, *, cost: bool
) -> Array:
    """The means and the deviations at the inputs, of a cost or of a constraint."""
    known = np.isfinite(errors)
    errors = errors[known] / (1 if cost else soft_unit(values[known]))
    values = (_capped if cost else soften)(values[known])
    if not np.ptp(values):
        return np.array([np.full(len(inputs), values[0]), np.zeros(len(inputs))])
    model = Regressor.learnt(encoding, inputs[known], values, NOISY, errors, rotates=True)
    means, deviations, _ = model.predict(inputs)
    middle = model.warp.inverse(means)
    found = np.hstack((middle, model.warp.inverse(means + deviations) - middle)).T
    doubts = _doubts(errors, noisy)  # the model takes a rugged shape for noise
    found[0, known] = found[0, known].clip(values - _BELIEVED * doubts, values + _BELIEVED * doubts)
    found[1, known] = np.minimum(found[1, known], doubts)
    if not cost and values.min() == 0:  # as with a flag, no result can show a margin
        found[0, known] -= (values == 0) * _GRANTED * np.median(values[values > 0])
    return found


def _doubts(errors: Array, noisy: bool) -> Array:
    """The largest error that each value may have."""
    if not (stated := errors > 0).any():
        return np.full(len(errors), np.inf if noisy else 0.0)
    raised = floored(errors)
    return np.where(stated, raised, np.inf if noisy else np.median(raised[stated]))
