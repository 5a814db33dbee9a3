"""The ask/tell loop, written for you."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from abc_tell._checks import Array, flag, show, whole
from abc_tell._colony import Colony
from abc_tell._space import SpaceLike

_MESSAGES = {
    "budget": "The budget is spent.",
    "target": "The target is reached.",
    "patience": "The patience has run out.",
    "exhausted": "Every point of the space is evaluated.",
}


@dataclass(frozen=True)
class Result:
    """What `minimize` found, in SciPy's manner.

    Attributes
    ----------
    x, params, fun
        The best point and its value; None, None and NaN if every evaluation failed.
    nfev : int
    success : bool
        Whether there is a valid, feasible result.
    message : str
    colony : Colony
    """

    x: Array | None
    params: dict[str, Any] | None
    fun: float
    nfev: int
    success: bool
    message: str
    colony: Colony = field(repr=False)


def minimize(
    f: Callable[[Any], Any],
    space: SpaceLike,
    *,
    budget: int,
    vectorized: bool = False,
    batch_size: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Result:
    """Minimize ``f`` over ``space``.

    Parameters
    ----------
    f : callable
        Gets an array, or a dict for a named space. Returns a value, or ``(value, constraints)``.
    space, budget, **settings
        As for `Colony`.
    vectorized : bool
        ``f`` gets a whole batch, as a 2-D array or a list of dicts, and returns a value for each.
    batch_size : int, optional
        The default is one at a time, or the natural batch if ``vectorized``.
    progress : bool, optional
        Show a progress bar. The default is to do so on a terminal only.
    """
    from tqdm import tqdm

    if not callable(f):
        raise TypeError(f"f must be a function, got {show(f)}")
    colony = Colony(space, budget=whole("budget", budget, 1), **settings)
    named, vectorized = isinstance(space, Mapping), flag("vectorized", vectorized)
    size = (None if vectorized else 1) if batch_size is None else whole("batch_size", batch_size, 1)
    with tqdm(total=budget, unit="eval", disable=None if progress is None else not progress) as bar:
        while not colony.done:
            batch = colony.ask(size)
            points = [candidate.params for candidate in batch] if named else batch.x
            jobs = [(batch, points)] if vectorized else zip(batch.ids, points, strict=True)
            for what, argument in jobs:
                answer = f(argument)
                values, constraints = answer if isinstance(answer, tuple) else (answer, None)
                colony.tell(what, values, constraints=constraints)
            bar.update(len(batch))
    best, message = colony.recommendation, _MESSAGES[str(colony.stop_reason)]
    if best is None:
        message = "Every evaluation failed."
        return Result(None, None, float("nan"), colony.evaluations, False, message, colony)
    if not best.feasible:
        message += " No feasible point was found."
    return Result(
        best.x, best.params, best.value, colony.evaluations, best.feasible, message, colony
    )
