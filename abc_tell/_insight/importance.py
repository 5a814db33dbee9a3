"""How much each parameter matters: its total Sobol index, on the model."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._insight.model import RunModel

_PREDICTIONS = 8192  # in all, which the parameters share
_PAIRS = 64, 1024  # the fewest and the most for each parameter
_ALLOWED = 0.1  # the share of changes that must keep to the rules, for only those to count
_LONE, _LONE_SHARE = 2, 0.5  # so few results, unforeseen, may not be this share of the variance
_FORESEEN = 0.15  # of a result's distance from the median: a smooth tail is foretold so far


def check_support(model: RunModel) -> None:
    """Refuse shares that rest on lone results: one cannot show which parameter caused it."""
    low, span = model.actual.min() / 2, model.actual.max() / 2 - model.actual.min() / 2
    actual, foreseen = ((v / 2 - low) / span for v in (model.actual, model.held_out))
    begun = _FORESEEN * actual + (1 - _FORESEEN) * np.median(actual)
    on_the_way = (foreseen - begun) * (actual - foreseen) > 0
    misses = np.sort(np.where(on_the_way, 0, actual - foreseen.clip(0, 1)) ** 2)[-_LONE:]
    if misses.sum() > _LONE_SHARE * len(actual) * actual.var():
        raise ValueError(
            f"the shares of {model.name!r} would rest on one or two extreme results that a "
            "cross-validation does not foresee. Run a few points near those, each with one "
            "parameter changed"
        )


def shares(model: RunModel) -> Array:
    """A share for each parameter of the space, 0 for one that never varied. They sum to 1.

    A parameter's is the mean square change of the output when it alone is drawn anew (Jansen's
    estimator). So an interaction counts for each parameter in it, and a parameter is credited with
    what the branches that it switches do.
    """
    space = model.space
    n = int(np.clip(_PREDICTIONS // space.dim, *_PAIRS))
    samples = model.samples(2 * n)
    samples[:, list(model.unvaried)] = list(model.unvaried.values())
    rows, others = samples.reshape(2, n, -1)
    before, totals = model.surface(space.deactivate(rows.copy())), np.zeros(len(space.names))
    for column in space.free:
        changed = rows.copy()
        changed[:, column] = others[:, column]
        changed = space.deactivate(changed)
        squares, allowed = (model.surface(changed) - before) ** 2, space.obeys(changed)
        moved = rows[:, column] != others[:, column]  # a value drawn again is always allowed
        enough = (allowed & moved).sum() > _ALLOWED * moved.sum()
        totals[column] = squares[allowed].mean() if enough else squares.mean()
    if not totals.sum() > 0:
        raise ValueError("no parameter has an effect that the model can see")
    return totals / totals.sum()
