"""When nothing new should start: so much has failed, or so little time is left."""

import time
from collections import defaultdict, deque
from dataclasses import dataclass

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.loop.outcomes import Failure

_FEWEST_JOBS = 3  # or one mishap of a vectorized objective would be enough
_LATEST = 100  # jobs, whose times foretell that of the next
_LIKELY = 0.9


@dataclass
class Failures:
    """Counts failures in a row.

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
    last : Failure or None
    mistake : Exception or None
        The last answer of the wrong form.
    """

    at_first: int
    later: int
    limit: int | None = None
    whole_run: bool = False

    worked: bool = False
    results: int = 0
    streak: int = 0
    last: Failure | None = None
    mistake: Exception | None = None
    _jobs: int = 0  # in the streak

    def count(self, results: int, failed: int = 0, failure: Failure | None = None) -> None:
        """Take note of one job's results."""
        self.results += results
        if failure:
            self.last, self.mistake = failure, failure.mistake or self.mistake
        if failed < results:
            self.worked, self.streak, self._jobs = True, 0, 0
        else:
            self.streak += failed
            self._jobs += 1

    def too_many(self, colony: Colony) -> bool:
        if not self.streak:
            return False
        if self.mistake and not self.worked:
            return True
        if self.limit:
            return self.streak >= self.limit
        worked = self.worked or (self.whole_run and has_worked(colony))
        most = self.later if worked else self.at_first
        return self.streak >= most and self._jobs >= _FEWEST_JOBS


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
        now = time.monotonic()
        times = defaultdict(list, {level: [*taken] for level, taken in self._taken.items()})
        for since, level in self._started.values():
            times[level].append(now - since)
        expected = max((sorted(t)[int(_LIKELY * len(t))] for t in times.values()), default=0)
        self._near |= now + expected > self._end
        return not self._near

    def start(self, job: Batch, level: float, since: float) -> None:
        self._started[id(job)] = since, level

    def end(self, job: Batch) -> None:
        since, level = self._started.pop(id(job))
        self._taken[level].append(time.monotonic() - since)


def has_worked(colony: Colony) -> bool:
    """Whether the run has a valid result. Without a history, only `best` knows."""
    return not colony.history.failed.all() or (len(colony.objectives) == 1 and bool(colony.best))
