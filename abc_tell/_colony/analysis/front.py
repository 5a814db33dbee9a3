"""The results to choose from: the front, and the one point that is recommended."""

from dataclasses import replace

import numpy as np

from abc_tell._colony.batch import Best
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.results.progress import violations_of
from abc_tell._common.checks import Array, Indices
from abc_tell._variants.auto.front.pareto import nondominated, normalized


def front(ledger: Ledger) -> list[Best]:
    """The feasible results that no other dominates, from the best in the first objective."""
    if not ledger.remembers:
        return [best] if (best := ledger.best()) and best.feasible else []
    return [_result(ledger, at, feasible=True) for at in _front_rows(ledger, _costs(ledger))]


def recommendation(ledger: Ledger) -> Best | None:
    """The point to use. With several objectives and nothing feasible, the least violating."""
    if ledger.engine.hive.noisy and (found := _trusted(ledger)):
        return found
    if len(ledger.goal.objectives) == 1:
        return ledger.best()
    costs = _costs(ledger)
    if (rows := _front_rows(ledger, costs)).size:
        rows = rows[_by_balance(costs[rows])]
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


def _trusted(ledger: Ledger) -> Best | None:
    """The result to choose once noise is allowed for, if models can tell."""
    from abc_tell._insight.recommend import trusted  # loads SciPy

    history, costs = ledger.history, _costs(ledger)
    valid = np.flatnonzero(np.isfinite(costs).all(axis=1) & ~history.outside)
    outputs = np.hstack((costs, history.constraints, history.margins))[valid]
    x, k, feasible = history.x[valid], costs.shape[1], history.feasible[valid]
    found = trusted(ledger.goal.space, x, outputs, np.zeros_like(outputs), k, feasible)
    if found is None:
        return None
    ahead = np.flatnonzero(nondominated(found.wary))
    at = ahead[_by_balance(found.wary[ahead])[0]]
    best = _result(ledger, valid[found.rows[at]], feasible=True)
    return replace(best, value=ledger.sign * found.costs.item(at, 0)) if k == 1 else best


def _result(ledger: Ledger, at: int, feasible: bool) -> Best:
    history = ledger.history
    x, values = np.array(history._row(history._x, at)), history._row(history._values, at)
    value = values[0] if len(values) == 1 else np.nan
    constraints = tuple(history._row(history._constraints, at))
    return Best(
        history._ids[at], history.params(at), x, value, feasible, constraints, history.outputs(at)
    )
