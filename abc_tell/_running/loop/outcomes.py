"""What can come of an evaluation."""

import traceback
from typing import Any, NamedTuple

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.match import MISFIT
from abc_tell._colony.problem.measured import Outputs, value_of

_LONGEST_REASON = 1000


class Outcome(NamedTuple):
    """The results of a job, as `Colony.tell` takes them.

    Attributes
    ----------
    reasons : list or None
        For each candidate, why it failed, or None. It is None as a whole if none failed.
    """

    values: Any
    constraints: Any = None
    reasons: list[str | None] | None = None


class Failure(NamedTuple):
    """A job without an answer. It is text, since not every exception survives a pickle.

    Attributes
    ----------
    mistake : Exception or None
        What to raise if nothing has worked yet: the objective answers in the wrong form.
    """

    reason: str
    trace: str = ""
    mistake: Exception | None = None

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        report = traceback.TracebackException.from_exception(error)
        reason = " ".join("".join(report.format_exception_only()).split())
        if len(reason) > _LONGEST_REASON:
            half = _LONGEST_REASON // 2
            reason = f"{reason[:half]} ... {reason[-half:]}"
        return cls(reason, "".join(report.format()))


class Unfinished(NamedTuple):
    """A job that was cut short through no fault of its candidates. They stay open; the run ends.

    Attributes
    ----------
    error : Exception or None
        For the front end to raise.
    """

    message: str
    error: Exception | None = None

    @classmethod
    def of(cls, error: Exception) -> "Unfinished":
        return cls(str(error), error)


INTERRUPTED = Unfinished("Interrupted.")


def not_finite(colony: Colony, outputs: Outputs) -> tuple[str, float] | None:
    """The output that makes a result a failure, and its first number that is not finite."""
    goal = colony._ledger.goal
    for name in *goal.match, *goal.objectives:
        value = value_of(goal.told(outputs, name) if name == MISFIT else outputs.get(name))
        if isinstance(value, float | np.ndarray):
            numbers = goal.match[name].picked(value) if name in goal.match else np.ravel(value)
            for number in numbers[~np.isfinite(numbers)]:
                return name, float(number)
    return None
