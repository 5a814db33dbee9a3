"""The results to choose from: the front, and the one point that is recommended."""

from dataclasses import replace

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.ledger import Ledger
from abc_tell._common.checks import Array, Indices
from abc_tell._engine.engine import ADDED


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
        return _result(ledger, rows[_balanced(costs[rows])], feasible=True)
    at = _least_violating(ledger)
    return None if at is None else _result(ledger, at, feasible=False)


def stalled(ledger: Ledger) -> int:
    """The evaluations since the best or the front last improved, or the problem changed."""
    evaluations = ledger.engine.hive.evaluations
    if len(ledger.goal.objectives) == 1:
        return evaluations - ledger.record_at
    costs = _costs(ledger)
    if (rows := _front_rows(ledger, costs)).size:
        rows = np.sort(rows)
        last = int(rows[np.unique(costs[rows], axis=0, return_index=True)[1]].max())
    else:
        last = -1 if (at := _least_violating(ledger)) is None else at
    since = sum(role != ADDED for role in ledger.history._roles[last + 1 :])
    return min(since, evaluations - ledger.revised_after)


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


def _balanced(costs: Array) -> int:
    """The point whose worst objective is least far from its best, as a share of its range."""
    excess = costs / 2 - costs.min(axis=0) / 2
    shares = excess / np.where(excess.any(axis=0), excess.max(axis=0), 1.0)
    return int(np.lexsort((shares.sum(axis=1), shares.max(axis=1)))[0])


def _least_violating(ledger: Ledger) -> int | None:
    history = ledger.history
    ids = history._ids.tolist()
    violations = ledger.ranked(ids, history._table(), history.constraints, history.margins)[1]
    return int(violations.argmin()) if np.isfinite(violations).any() else None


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
