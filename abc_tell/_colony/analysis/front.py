"""The results to choose from: the front, and the one point that is recommended."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.batch import Best
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import Array, Indices
from abc_tell._space.pool import digests
from abc_tell._variants.auto.front.pareto import nondominated, normalized


def front(ledger: Ledger) -> list[Best]:
    """The feasible results that no other dominates, from the best in the first objective."""
    if not ledger.remembers:
        return [best] if (best := ledger.best()) and best.feasible else []
    return [_result(ledger, at, feasible=True) for at in front_rows(ledger, _costs(ledger))]


def recommendation(ledger: Ledger) -> Best | None:
    """The point to use. With several objectives and nothing feasible, the least violating."""
    stated = any(0 < error < np.inf for errors in ledger.log.errors.values() for error in errors)
    if (ledger.engine.hive.noisy or stated) and (found := _trusted(ledger)):
        return found
    if len(ledger.goal.objectives) == 1:
        return ledger.best()
    costs = _costs(ledger)
    if (rows := front_rows(ledger, costs)).size:
        return _result(ledger, rows[_by_balance(costs[rows])[0]], feasible=True)
    violations = ledger.violations()
    if not np.isfinite(violations).any():
        return None
    return _result(ledger, int(violations.argmin()), feasible=False)


def kept_from_leading(ledger: Ledger, outside: list[int]) -> list[int]:
    """Those of these ids that would be on the front, were it not outside the space."""
    if not outside:
        return []
    log, costs = ledger.log, _costs(ledger)
    leaders = costs[front_rows(ledger, costs)]
    met = (np.hstack((log.constraints, log.margins)) <= 0).all(axis=1)
    rows = np.flatnonzero(log.among(outside) & met & np.isfinite(costs).all(axis=1) & ~log.cheap())
    ahead = [at for at in rows.tolist() if not (leaders <= costs[at]).all(axis=1).any()]
    return [log.ids[at] for at in ahead]


def _costs(ledger: Ledger) -> Array:
    return ledger.log.values * ledger.goal.signs


def front_rows(ledger: Ledger, costs: Array) -> Indices:
    rows = np.flatnonzero(ledger.log.feasible())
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
    """The feasible result to choose once noise is allowed for, if models can tell."""
    from abc_tell._insight.recommend import trusted  # loads SciPy

    log, scores, k = ledger.log, ledger.log.scores(), len(ledger.goal.objectives)
    valid = np.flatnonzero(~scores.failed & ~log.among(log.outside) & ~log.cheap())
    outputs, errors = np.hstack((_costs(ledger), *scores[1:3]))[valid], scores.errors[valid]
    outputs[np.isinf(errors)] = 0.0
    points = np.unique(digests(x := log.x), return_inverse=True)[1]  # repeats have one number
    eligible = log.feasible() & ~_mostly_failed(points, scores.failed)
    found = trusted(
        log.space, x[valid], outputs, errors, k, eligible[valid], ledger.engine.hive.noisy
    )
    if found is None:
        return None
    ahead = np.flatnonzero(nondominated(found.wary))
    at = ahead[_by_balance(found.wary[ahead])[0]]
    row = valid[found.rows[at]]
    margins = np.nansum(outputs[points[valid] == points[row], k:], axis=0)  # of its repeats
    best = _result(ledger, row, feasible=bool((margins <= 0).all()))
    return replace(best, value=ledger.sign * found.costs.item(at, 0)) if k == 1 else best


def _mostly_failed(points: Indices, failed: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows at a point where more than two results in three have failed."""
    return np.asarray((np.bincount(points, failed) > 2 * np.bincount(points, ~failed))[points])


def _result(ledger: Ledger, at: int, feasible: bool) -> Best:
    log = ledger.log
    id, values, constraints = log.ids[at], log.values_at(at), tuple(log.constraints_at(at))
    value = values[0] if len(values) == 1 else np.nan
    return Best(
        id, log.params(at), log.x_at(at), value, feasible, constraints, log.shown(id, values)
    )
