"""How much each parameter matters: its total Sobol index, on the model."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._insight.changes import can_give_way, given_way, is_free
from abc_tell._insight.model import RunModel

_PREDICTIONS = 8192  # in all, which the parameters share
_PAIRS = 64, 1024  # the fewest and the most for each parameter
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
    if model.unvaried and space.rules and not space.pooled:
        samples = given_way(model, samples, [])
    rows, others = samples.reshape(2, n, -1)
    before, totals = model.surface(space.deactivate(rows.copy())), np.zeros(len(space.names))
    for column in np.setdiff1d(space.free, list(model.unvaried)).tolist():
        changed = rows.copy()
        changed[:, column] = others[:, column]
        active = space.deactivate(changed.copy())
        allowed = space.obeys(active)
        free = is_free(allowed, moved=rows[:, column] != others[:, column])
        if not free and can_give_way(space, column):
            active = space.deactivate(given_way(model, changed, [column]))
        squares = (model.surface(active) - before) ** 2
        totals[column] = squares[allowed].mean() if free else squares.mean()
    if not totals.sum() > 0:
        raise ValueError("no parameter has an effect that the model can see")
    return totals / totals.sum()
