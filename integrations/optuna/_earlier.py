"""Earlier trials that are worth a second look, and those that a new one must not repeat."""

import heapq
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from ._private import constraints
from ._settings import Direction
from ._space import SearchSpace

Params = dict[str, Any]

_REVISITED = 3  # enough for a model to start from


def revisits(
    space: SearchSpace, trials: Sequence[FrozenTrial], directions: Sequence[Direction]
) -> Iterator[list[float]]:
    """If the best trials lie outside the space, the nearest points inside."""

    def rank(trial: FrozenTrial) -> tuple[float, ...]:
        violation = sum(max(excess, 0.0) for excess in constraints(trial).values())
        pairs = zip(trial.values, directions, strict=True)
        return violation, *(value if way == "minimize" else -value for value, way in pairs)

    complete = (trial for trial in trials if trial.state == TrialState.COMPLETE)
    for trial in heapq.nsmallest(_REVISITED, complete, key=rank):
        if space.row(trial):
            return
        if row := space.row(trial, clip=True):
            yield row


def twins(trials: Sequence[FrozenTrial], enqueued: Params) -> list[Params]:
    """The other parameters of the trials that ran with the enqueued values, if there are any."""
    if not enqueued:
        return []
    alike = (trial.params for trial in trials if enqueued.items() <= trial.params.items())
    return [rest for params in alike if (rest := without(params, enqueued))]


def without(params: Params, names: Collection[str]) -> Params:
    return {name: value for name, value in params.items() if name not in names}
