"""Which candidates go out next. A *job* is the batch that goes into one evaluation."""

import math
from collections import deque
from typing import Any, Protocol

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._common.checks import Array
from abc_tell._running.loop.outcomes import Outcome

Fixed = dict[str, Any] | None


class Jobs(Protocol):
    """Takes jobs from a colony, and gives it their results."""

    def take(self, colony: Colony, free: int, fixed: Fixed) -> list[Batch]:
        """At most ``free`` jobs, beside those that are running already. New ones have ``fixed``."""

    def enter(self, colony: Colony, job: Batch, outcome: Outcome) -> None:
        """Tell the results of a job."""

    def settle(self, ended: list[Batch], saved: bool) -> None:
        """Let go of jobs, once the turn that they ended in is saved, or cannot be."""


class Queue:
    """The `Jobs` of a colony that has no other user: its open candidates, and then new ones."""

    def __init__(self, colony: Colony, vectorized: bool, batch_size: int | None) -> None:
        self._vectorized, self._batch_size = vectorized, batch_size
        self._waiting: deque[Batch] = deque()
        self._dearest = 1.0  # the cost of a job: one that confirms must not outlast all others
        self._add(colony.pending)

    def take(self, colony: Colony, free: int, fixed: Fixed) -> list[Batch]:
        jobs, waiting = [], self._waiting
        while free > 0:
            if not waiting:
                n = self._batch_size or (None if self._vectorized else free)
                if fixed and n and self._vectorized:
                    n = min(n, int(self._dearest))
                self._add(colony.ask(n, fixed=fixed))
                if not waiting:
                    break
            jobs.append(waiting.popleft())
            free -= 1
            if self._vectorized and colony._space.fidelity is not None:
                self._dearest = max(self._dearest, costs(colony, jobs[-1]).sum())
        return jobs

    def enter(self, colony: Colony, job: Batch, outcome: Outcome) -> None:
        colony.tell(job, outcome.values, constraints=outcome.constraints, reason=outcome.reasons)

    def settle(self, ended: list[Batch], saved: bool) -> None:
        pass

    def _add(self, batch: Batch) -> None:
        count = len(batch)
        size = (self._batch_size or count) if self._vectorized else 1
        if count > size:
            self._waiting.extend(batch[at : at + size] for at in range(0, count, size))
        elif count:
            self._waiting.append(batch)


def last_level(colony: Colony) -> Fixed:
    """What makes a candidate the real thing, if there are cheap ones."""
    space = colony._space
    if space.fidelity is None:
        return None
    axis = space.axes[space.fidelity]
    return {axis.name: axis.value(axis.high)}


def costs(colony: Colony, batch: Batch) -> Array:
    """The budget that each candidate takes: 1, or less at a cheap level."""
    return colony._space.costs[colony._space.levels(batch.x)]


def ruled_out(colony: Colony, budget: float | None) -> dict[int, str]:
    """The open candidates that a revision has left outside the space or the budget, and which."""
    pending, found = colony.pending, {}
    left = math.inf if budget is None else budget - colony.spent
    for id, cost in zip(pending.ids.tolist(), costs(colony, pending).tolist(), strict=True):
        if id in colony._ledger.log.outside:
            found[id] = "outside the space or its rules"
        elif round(left - cost, 9) < 0:
            found[id] = "beyond the budget"
        else:
            left -= cost
    return found
