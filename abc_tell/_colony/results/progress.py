"""How long ago a run last got anywhere, which is what its patience counts."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import Array
from abc_tell._engine.hive import ADDED

# A continuous front can be filled in for ever, so a gain must exceed this share: of the value,
# or if that is less, of the distance between the best value so far and the median.
_LEAST_GAIN = 1e-3


class _Count(NamedTuple):
    revisions: int
    rows: int
    stalled: int


_COUNTS: WeakKeyDictionary[Ledger, _Count] = WeakKeyDictionary()  # only saves time


def stalled(ledger: Ledger) -> int:
    """The evaluations since the best or the front last improved, or the problem changed.

    Those at cheap levels do not count, as they could not have improved it.
    """
    since, log = _since(ledger), ledger.log
    if ledger.goal.space.fidelity is None or not since:
        return since
    asked = np.array([role != ADDED for role in log.roles], dtype=bool)
    return int(np.count_nonzero(~log.cheap()[asked][-since:]))


def _since(ledger: Ledger) -> int:
    evaluations = ledger.engine.hive.evaluations
    if len(ledger.goal.objectives) == 1:
        return evaluations - ledger.record_at
    revisions, rows = len(ledger.revisions), len(ledger.log)
    known = _COUNTS.get(ledger)
    if known is None or known.revisions != revisions:
        known = _Count(revisions, 0, 0)
    if known.rows < rows:
        known = _COUNTS[ledger] = _Count(revisions, rows, _counted(ledger, known))
    return min(known.stalled, evaluations - ledger.revised_after)


def _counted(ledger: Ledger, known: _Count) -> int:
    """Go back from the latest result to the last gain, or to those already counted."""
    log, count = ledger.log, 0
    costs, feasible = log.values * ledger.goal.signs, log.feasible()
    first = int(feasible.argmax()) if feasible.any() else len(log)
    violations = ledger.violations() if first > known.rows else np.empty(0)
    for at in range(len(log) - 1, known.rows - 1, -1):
        if at < first:
            gain = violations[at] < violations[:at].min(initial=np.inf)
        else:
            gain = at == first or (feasible[at] and _gains(costs[at], costs[:at][feasible[:at]]))
        if gain:
            return count
        count += log.roles[at] != ADDED
    return known.stalled + count


def _gains(cost: Array, earlier: Array) -> bool:
    """Whether a result is clearly better than each earlier one in some objective."""
    cost, earlier = cost / 2, earlier / 2  # differences of halves cannot overflow
    spread = np.median(earlier, axis=0) - earlier.min(axis=0)
    least = _LEAST_GAIN * np.minimum(np.abs(cost), spread)
    return bool((earlier - cost > least).any(axis=1).all())
