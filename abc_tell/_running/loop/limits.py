"""When nothing new should start: so much has failed, or so little time is left."""

import time
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.transfer import below_last_level
from abc_tell._common.console import counted
from abc_tell._running.loop.outcomes import Failure

_FEWEST_JOBS = 3  # or one mishap of a vectorized objective would be enough
_LATEST = 100  # jobs, whose times foretell that of the next
_LIKELY = 0.9
_CLOSING = 3  # jobs in a row: two to confirm, and one that may still begin before them


class _Failed(NamedTuple):
    id: int
    job: int
    real: bool  # whether it is at the last level, as all are without a `Fidelity`
    failure: Failure


@dataclass
class Failures:
    """Counts failures in a row. A valid result at a cheap level says nothing of the last level.

    Attributes
    ----------
    at_first, later : int
        How many stop a run before its first valid result, and after. An objective that has worked
        may just be in a bad region.
    limit : int or None
        The user's number, in place of both.
    whole_run : bool
        Whether any valid result of the run counts as the first, and not only one of this loop's.
    worked : bool
        Whether this loop has had a valid result.
    mistake : Exception or None
        The last answer of the wrong form.
    streak : list
        The failures in a row.
    """

    at_first: int
    later: int
    limit: int | None = None
    whole_run: bool = False

    worked: bool = False
    results: int = 0
    mistake: Exception | None = None
    streak: list[_Failed] = field(default_factory=list)
    _really_worked: bool = False

    def count(self, colony: Colony, job: Batch, failures: Sequence[Failure | None]) -> None:
        """Take note of one job's results, each with its failure or None."""
        real = [True] * len(failures)
        if colony._space.fidelity is not None:
            real = (~below_last_level(colony._space, job.x)).tolist()
        valid = set()
        for at, failure in enumerate(failures):
            if failure is None:
                valid.add(real[at])
            else:
                self.streak.append(_Failed(job._ids[at], self.results, real[at], failure))
                self.mistake = failure.mistake or self.mistake
        self.results += len(failures)
        if valid:
            self.worked = True
            self._really_worked |= True in valid
            self.streak = [] if True in valid else [one for one in self.streak if one.real]

    def too_many(self, colony: Colony) -> bool:
        if not self.streak:
            return False
        if self.mistake and not self.worked:
            return True
        at_last = [one.failure for one in self.streak if one.real]
        if any(failure.mistake for failure in at_last) and self._is_unproven(colony):
            return True
        if self.limit:
            return len(self.streak) >= self.limit
        if not at_last and not self.worked and not has_worked(colony):
            return False  # the colony gives up such a level, and the last one may work
        real = len(at_last) == len(self.streak)
        worked = self._really_worked if real else self.worked
        worked = worked or (self.whole_run and has_worked(colony, real))
        most = self.later if worked else self.at_first
        return len(self.streak) >= most and len({one.job for one in self.streak}) >= _FEWEST_JOBS

    def _is_unproven(self, colony: Colony) -> bool:
        """Whether the last level has never worked."""
        return not (self._really_worked or has_worked(colony, real=True))

    def in_words(self, colony: Colony, count: str | None = None) -> str:
        """What a streak is of. ``count`` replaces its length."""
        levels, where = {one.real for one in self.streak}, ""
        if colony._space.fidelity is not None and len(levels) == 1:
            where = " at the last level" if True in levels else " at a cheap level"
        count = count or f"{counted(len(self.streak), 'evaluation')} in a row"
        return f"{count} failed{where}, the last with: {self.streak[-1].failure.reason}"


class Deadline:
    """Lets a job start only if it is likely to end within so many seconds from now.

    It expects a job to take as long as nine in ten of the latest have, at the slowest level. Those
    that are still running count with their time so far, since the quick ones end first.
    """

    def __init__(self, seconds: float) -> None:
        self._end, self._near = time.monotonic() + seconds, False
        self._started: dict[int, tuple[float, float]] = {}  # when, and at which level's cost
        self._taken: dict[float, deque[float]] = defaultdict(lambda: deque(maxlen=_LATEST))

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end

    @property
    def reached(self) -> bool:
        """Whether it has `passed`, or has been found too near."""
        return self._near or self.passed

    def allows_more(self) -> bool:
        """Once it has said no, it is `reached`."""
        self._near |= not self._has_time_for(1)
        return not self._near

    def closing(self, colony: Colony) -> bool:
        """Whether the time that is left should confirm what cheap levels have found.

        The last level may take longer than the whole limit. So if only an earlier call has run it,
        its time is foretold by the costs, and there must be room for that.
        """
        if self._taken.get(1.0):
            return not self._has_time_for(_CLOSING)
        likely = max((_likely(taken) / cost for cost, taken in self._taken.items()), default=0)
        near = likely <= self._end - time.monotonic() < _CLOSING * likely
        return near and has_worked(colony, real=True)

    def _has_time_for(self, jobs: int) -> bool:
        now = time.monotonic()
        times = defaultdict(list, {level: [*taken] for level, taken in self._taken.items()})
        for since, level in self._started.values():
            times[level].append(now - since)
        expected = max(map(_likely, times.values()), default=0)
        return now + jobs * expected <= self._end

    def start(self, job: Batch, level: float, since: float) -> None:
        self._started[id(job)] = since, level

    def end(self, job: Batch) -> None:
        since, level = self._started.pop(id(job))
        self._taken[level].append(time.monotonic() - since)


def _likely(times: Sequence[float]) -> float:
    return sorted(times)[int(_LIKELY * len(times))]


def has_worked(colony: Colony, real: bool = False) -> bool:
    """Whether the run has a valid result, or one at the last level if ``real``.

    Without a history, only `best` knows.
    """
    void = colony.history.failed | (real and colony.history.cheap)
    return not void.all() or (len(colony.objectives) == 1 and bool(colony.best))
