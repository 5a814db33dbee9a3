"""How well each cheap level and related run predicts the problem's own results."""

import math

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._engine.lessons import Lessons
from abc_tell._model.correlation import gini_correlation
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.kernel.priors import ROUGH
from abc_tell._model.misfit import compressed, residual_model
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import COSTS
from abc_tell._space.space import Space

_FEWEST_RESULTS, _MOST_RESULTS = 4, 150  # on each side
_MOST_SCALE = 5.0  # between the changes of two tasks, that a kernel can learn
_USUAL = 0.75  # the quantile of the changes beyond which one counts no more
_TINY = 1e-100


def agreements(space: Space, own: Lessons, related: list[Lessons], fit: bool) -> list[float]:
    """Gini correlations in the first objective: of each cheap level, and then of each run.

    In a ``fit`` it is the `likeness` of the residuals. One is NaN while a side has too few results.
    """
    levels = np.zeros(len(own.points)) if own.levels is None else own.levels
    *cheap, real = (own.take(np.flatnonzero(levels == at)) for at in range(len(space.costs)))
    return [
        _agreement(space, real.best(_MOST_RESULTS), other.best(_MOST_RESULTS), fit)
        for other in (*cheap, *related)
    ]


def likeness(space: Space, real: Lessons, other: Lessons) -> float | None:
    """The correlation of the changes in ``real`` residuals with those of a model of the other's.

    Unlike the order of their misfits, it outlasts an offset and a crowd at the optimum. It fades
    beyond a scale that the kernel could learn. It is None if a result lacks its residuals.
    """
    if not (told := real.curves()) or not (other_told := other.curves()):
        return None
    encoding, known, inputs = _encoded(space, real, other)
    theirs, ours = np.split(compressed([*other_told, *told]), [len(known)])
    best = np.square(ours).sum(axis=1).argmin()
    predicted = residual_model(encoding, known, theirs).predict(inputs).means
    a, b = predicted - predicted[best], ours - ours[best]
    lengths = np.linalg.norm(b, axis=1, keepdims=True) + _TINY
    weights = np.minimum(np.quantile(lengths, _USUAL, method="higher") / lengths, 1)
    a, b = a * weights, b * weights
    small, large = sorted(float(np.linalg.norm(rows)) + _TINY for rows in (a, b))
    return float(np.vdot(a, b)) / large / max(small, large / _MOST_SCALE)


def _agreement(space: Space, real: Lessons, other: Lessons, fit: bool) -> float:
    if min(len(real.points), len(other.points)) < _FEWEST_RESULTS or not space.dim:
        return math.nan
    try:
        with numerical():
            if fit and (by_curves := likeness(space, real, other)) is not None:
                return by_curves
            encoding, known, inputs = _encoded(space, real, other)
            model = Regressor.learnt(encoding, known, other.costs[:, 0], ROUGH, warps=COSTS)
            return gini_correlation(model.predict(inputs).means[:, 0], real.costs[:, 0])
    except NumericalError:
        return math.nan


def _encoded(space: Space, real: Lessons, other: Lessons) -> tuple[Encoding, Array, Array]:
    """Around the first real result: the other's inputs, and the real ones."""
    encoding = Encoding(space, real.points[0])
    known = encoding(canonical(space, other.filled(encoding.origin).points))
    return encoding, known, encoding(canonical(space, real.points))
