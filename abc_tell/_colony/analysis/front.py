"""The results to choose from: the front, and the one point that is recommended."""

from dataclasses import replace

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.results.progress import violations_of
from abc_tell._common.checks import Array, Indices
from abc_tell._variants.auto.front.pareto import nondominated, normalized

_MOST_ESTIMATED = 300  # results in the models of a noisy run, half of them from the front
_FEWEST_ESTIMATED, _MOST_DIMENSIONS = 5, 500


def front(ledger: Ledger) -> list[Best]:
    """The feasible results that no other dominates, from the best in the first objective."""
    if not ledger.remembers:
        return [best] if (best := ledger.best()) and best.feasible else []
    return [_result(ledger, at, feasible=True) for at in _front_rows(ledger, _costs(ledger))]


def recommendation(ledger: Ledger) -> Best | None:
    """The point to use. With several objectives and nothing feasible, the least violating."""
    if len(ledger.goal.objectives) == 1:
        return _trusted(ledger) if ledger.engine.hive.noisy else ledger.best()
    costs = _costs(ledger)
    if (rows := _front_rows(ledger, costs)).size:
        rows = rows[_by_balance(costs[rows])]
        if ledger.engine.hive.noisy:
            rows = _by_estimates(ledger, costs, rows)
        return _result(ledger, rows[0], feasible=True)
    violations = violations_of(ledger)
    if not np.isfinite(violations).any():
        return None
    return _result(ledger, int(violations.argmin()), feasible=False)


def _costs(ledger: Ledger) -> Array:
    return ledger.history._table() * ledger.goal.signs


def _front_rows(ledger: Ledger, costs: Array) -> Indices:
    rows = np.flatnonzero(ledger.history.feasible)
    if rows.size and costs.shape[1] == 1:
        return rows[costs[rows, 0] == costs[rows, 0].min()]
    if rows.size:
        import moocore

        rows = rows[moocore.is_nondominated(costs[rows], keep_weakly=True)]
    return rows[np.lexsort(costs[rows].T[::-1])]


def _by_balance(costs: Array) -> Indices:
    """First the point whose worst objective is least far from its best, as a share of its range."""
    shares = normalized(costs)
    return np.lexsort((shares.sum(axis=1), shares.max(axis=1)))


def _by_estimates(ledger: Ledger, costs: Array, front: Indices) -> Indices:
    """The points of a front by their balance once noise is allowed for, if models can tell."""
    from abc_tell._model.likelihood import NOISY  # loads SciPy
    from abc_tell._model.process import GaussianProcess

    history, space = ledger.history, ledger.goal.space
    valid = np.flatnonzero(np.isfinite(costs).all(axis=1) & ~history.outside)
    if len(valid) < _FEWEST_ESTIMATED or not 0 < space.dim <= _MOST_DIMENSIONS:
        return front
    # The front's points are the lucky ones, so the others must be a fair sample: the latest.
    sample = front[:: -(-2 * len(front) // _MOST_ESTIMATED)]
    others = np.setdiff1d(valid, sample)[len(sample) - _MOST_ESTIMATED :]
    rows = np.concatenate((sample, others))
    points = space.points(history.x[rows], np.tile(space.low, (len(rows), 1)))
    try:
        with np.errstate(all="ignore"):
            models = [GaussianProcess(space, points, y, prior=NOISY) for y in costs[rows].T]
            means = np.column_stack([m.unwarp(m.predict(points[: len(sample)])[0]) for m in models])
    except (ArithmeticError, ValueError):
        return front
    if not np.isfinite(means).all():
        return front
    ahead = nondominated(means)
    return sample[ahead][_by_balance(means[ahead])]


def _trusted(ledger: Ledger) -> Best | None:
    """The best feasible result once noise is allowed for, or else just the best."""
    from abc_tell._model.recommend import trusted  # loads SciPy

    history, sign = ledger.history, ledger.sign
    valid = np.flatnonzero(~np.isnan(history.values) & ~history.outside)
    x, costs = history.x[valid], sign * history.values[valid]
    if (found := trusted(ledger.goal.space, x, costs, history.feasible[valid])) is None:
        return ledger.best()
    return replace(_result(ledger, valid[found[0]], feasible=True), value=sign * found[1])


def _result(ledger: Ledger, at: int, feasible: bool) -> Best:
    history = ledger.history
    x, values = np.array(history._row(history._x, at)), history._row(history._values, at)
    value = values[0] if len(values) == 1 else np.nan
    constraints = tuple(history._row(history._constraints, at))
    return Best(
        history._ids[at], history.params(at), x, value, feasible, constraints, history.outputs(at)
    )
