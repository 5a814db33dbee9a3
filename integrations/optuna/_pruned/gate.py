"""The pruner's first decision, as a constraint that the colony can learn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .curves import RECENT, Curve

_LENIENT = 0.25  # the share of refused costs that a later trial may pass with, at a strict gate


@dataclass(frozen=True)
class Gate:
    """A trial is pruned at ``step`` if its cost there exceeds ``limit``.

    The median pruner is strict in this way, and the best final values are of no use behind it.
    Hyperband is not: it lets any trial pass in some brackets.
    """

    step: int
    limit: float

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> "Gate | None":
        """The gate that the trials show, in their order, or None if there is no strict one."""
        curves = curves[-RECENT:]
        step = min((curve.steps[-1] for curve in curves if curve.final is None), default=None)
        if step is None:
            return None
        passed, refused, overruled, worst = [], [], 0, -math.inf
        for curve in reversed(curves):
            if (cost := curve.at(step)) is None:
                continue
            if not curve.ends_at(step):
                passed.append(cost)
                worst = max(worst, cost)
            elif cost > worst:
                refused.append(cost)
            else:
                overruled += 1
        if not refused or overruled > _LENIENT * (overruled + len(refused)):
            return None
        below = [cost for cost in passed if cost < min(refused)]
        return cls(step, max(below) / 2 + min(refused) / 2) if below else None

    def margin(self, curve: Curve | None) -> float:
        """At most zero for a trial that would pass today."""
        cost = curve.at(self.step) if curve else None
        return 0.0 if cost is None else cost - self.limit

    def explains(self, curve: Curve) -> bool:
        """Whether the pruner did with a trial what the gate says."""
        return curve.ends_at(self.step) == (self.margin(curve) > 0)
