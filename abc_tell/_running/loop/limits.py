"""The failure policy: when so much has failed that nothing new should start."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.colony import Colony
from abc_tell._running.loop.outcomes import Failure

_FEWEST_JOBS = 3  # or one mishap of a vectorized objective would be enough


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


def failed_rows(colony: Colony) -> NDArray[np.bool_]:
    """Which rows of the history are failures."""
    missing = np.isnan(colony.history.values)
    return np.asarray(missing.any(axis=1)) if missing.ndim > 1 else missing


def has_worked(colony: Colony) -> bool:
    """Whether the run has a valid result. Without a history, only `best` knows."""
    return not failed_rows(colony).all() or (len(colony.objectives) == 1 and bool(colony.best))
