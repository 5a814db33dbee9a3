"""How well each cheap level and related run predicts the problem's own results."""

import math

import numpy as np

from abc_tell._engine.lessons import Lessons
from abc_tell._model.correlation import gini_correlation
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.kernel.priors import ROUGH
from abc_tell._model.misfit import likeness
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._model.regressor import Regressor
from abc_tell._model.rows import thinned
from abc_tell._model.warps import COSTS
from abc_tell._space.space import Space

_FEWEST_RESULTS, _MOST_RESULTS = 4, 150  # on each side


def agreements(space: Space, own: Lessons, related: list[Lessons], fit: bool) -> list[float]:
    """Gini correlations in the first objective: of each cheap level, and then of each run.

    In a ``fit`` it is the `likeness` of the residuals. One is NaN while a side has too few results.
    """
    levels = np.zeros(len(own.points)) if own.levels is None else own.levels
    *cheap, real = (own.take(np.flatnonzero(levels == at)) for at in range(len(space.costs)))
    return [_agreement(space, _ranked(real), _ranked(other), fit) for other in (*cheap, *related)]


def _ranked(lessons: Lessons) -> Lessons:
    return lessons.take(thinned(lessons.ranking(), _MOST_RESULTS))


def _agreement(space: Space, real: Lessons, other: Lessons, fit: bool) -> float:
    if min(len(real.points), len(other.points)) < _FEWEST_RESULTS or not space.dim:
        return math.nan
    encoding = Encoding(space, real.points[0])
    points = other.filled(encoding.origin).points
    try:
        with numerical():
            if fit and (theirs := other.curves()) and (ours := real.curves()):
                return likeness(encoding, points, theirs, real.points, ours)
            known = encoding(canonical(space, points))
            model = Regressor.learnt(encoding, known, other.costs[:, 0], ROUGH, warps=COSTS)
            means = model.predict(encoding(canonical(space, real.points))).means
    except NumericalError:
        return math.nan
    return gini_correlation(means[:, 0], real.costs[:, 0])
