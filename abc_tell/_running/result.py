"""What `minimize` returns, and what it says when it ends early."""

import inspect
import math
import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from abc_tell._colony import display
from abc_tell._colony.batch import Best
from abc_tell._colony.colony import Colony
from abc_tell._common.checks import Array

if TYPE_CHECKING:
    from abc_tell._running.loop.loop import Loop

_MESSAGES = {
    "budget": "The budget is spent.",
    "target": "The target is reached.",
    "patience": "The patience has run out.",
    "exhausted": "Every point of the space is evaluated.",
}


@dataclass(frozen=True, eq=False)
class Result:
    """What `minimize` found, in SciPy's manner.

    Attributes
    ----------
    x, params, fun
        The colony's recommendation and its value; None, None and NaN without a valid result.
        With noise or stated errors, ``fun`` is the model's estimate, and ``outputs`` is as told.
        With several objectives it is a balanced point of the front, and ``fun`` is NaN.
    nfev : int
        The evaluations at any level, with failures and with those in a resumed checkpoint.
    success : bool
        Whether the run came to its end, with a feasible result.
    message : str
        Why the run ended.
    colony : Colony
        With the history, and the candidates that are still open.
    outputs : dict or None
        Each output of that point, by name.
    front : list of Best
        The feasible results that no other dominates.
    """

    x: Array | None
    params: dict[str, Any] | None
    fun: float
    nfev: int
    success: bool
    message: str
    colony: Colony = field(repr=False)
    outputs: dict[str, Any] | None = None
    front: list[Best] = field(default_factory=list, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "front" not in state:  # a pickle of 0.1.0
            outputs = None if state["x"] is None else {"value": state["fun"]}
            state = state | {"outputs": outputs, "front": state["colony"].front}
        vars(self).update(state)

    def _repr_html_(self) -> str:
        return display.result(self.colony, self.message)


def conclude(loop: "Loop") -> Result:
    """Raises instead if nothing has worked, and the cause is a mistake in the call."""
    from abc_tell._running.loop.limits import has_worked

    colony, failures, best = loop.colony, loop.failures, loop.colony.recommendation
    error = failures.mistake or (loop.unfinished.error if loop.unfinished else None)
    if error and not failures.worked:
        raise error
    ended = colony.done and best is not None
    out_of_time = loop.deadline and loop.deadline.reached and not (colony.done or loop.unfinished)
    trace = ""
    if ended:
        message = _MESSAGES[str(colony.stop_reason)]
    elif loop.unfinished:
        message = loop.unfinished.message
    elif out_of_time:
        message = "The time limit is reached. " + (
            "The same call continues the run."
            if loop.checkpoint
            else "To go on, save result.colony to a file, and pass that as checkpoint."
        )
    elif failures.streak and not (colony.done and has_worked(colony, real=True)):
        message = failures.in_words(colony, None if best or failures.worked else "Every evaluation")
        trace = failures.streak[-1].failure.trace
    elif colony.done and not colony.history.failed.all():
        message = f"{_MESSAGES[str(colony.stop_reason)]} No result can be the best: each has failed"
        message += ", lacks an output, is at a cheap level or lies outside the space."
    else:
        reason = colony.history[-1]["reason"] if colony.history else None
        message = "Every evaluation failed" + (f", the last with: {reason}" if reason else ".")
    if ended and best and not best.feasible:
        message += " No feasible point was found."
    if unsaved := loop.checkpoint and loop.checkpoint.error:
        message += f" The checkpoint is out of date ({unsaved}); save result.colony elsewhere."
    if unsaved or not (ended or out_of_time):
        warn(f"{message}\n{trace}".rstrip())
    facts = colony.evaluations, bool(ended and best and best.feasible), message, colony
    if best is None:
        return Result(None, None, math.nan, *facts)
    return Result(best.x, best.params, best.value, *facts, best.outputs, colony.front)


def in_order(result: Result, names: list[str]) -> Result:
    """With each ``x`` in the order of these parameters, which a resumed run need not have."""
    saved = list(result.colony.space)
    if result.x is None or saved == names:
        return result
    order = [saved.index(name) for name in names]
    front = [replace(point, x=point.x[order]) for point in result.front]
    return replace(result, x=result.x[order], front=front)


def warn(message: str) -> None:
    """Issue a warning that points at the user's call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("abc_tell."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
