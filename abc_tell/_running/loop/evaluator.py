"""What the loop needs of a place to evaluate. A new one is a subclass of `Evaluator`."""

from abc import ABC, abstractmethod
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.loop.outcomes import Failure, Outcome, Unfinished

# Jobs that have ended, each with its answer, a `Failure` or an `Unfinished`.
Arrivals = list[tuple[Batch, Any]]


class Evaluator(ABC):
    """Somewhere to run jobs, ``size`` of them at a time.

    Attributes
    ----------
    outlives_the_run : bool
        Whether its jobs go on without this process, and a later run can take them up.
    has_news : bool
        Whether it has something to `record`.
    """

    size = 1
    outlives_the_run = False
    has_news = False

    @property
    @abstractmethod
    def busy(self) -> int:
        """The jobs that are submitted and not collected."""

    @property
    def free(self) -> int:
        """The jobs that could start now."""
        return self.size - self.busy

    @abstractmethod
    def submit(self, colony: Colony, job: Batch) -> Unfinished | None:
        """Start a job, or say why that cannot be done."""

    @abstractmethod
    def collect(self, timeout: float) -> Arrivals:
        """The jobs that have ended. If there are none, wait for one for so many seconds."""

    @abstractmethod
    def read(self, colony: Colony, job: Batch, answer: Any) -> Outcome | Failure | Unfinished:
        """What an answer means for the colony as it is now."""

    @abstractmethod
    def explain(self, colony: Colony, answer: Any, error: Exception) -> Failure | Unfinished:
        """What to make of an answer that `read` or the colony has refused."""

    def record(self, colony: Colony) -> None:  # noqa: B027
        """Put what a later run should know into the colony's notes."""

    def abandon(self) -> Arrivals:
        """The run is interrupted. Returns what has ended by now."""
        return self.collect(0)

    def close(self) -> None:  # noqa: B027
        """Give up what is running."""
