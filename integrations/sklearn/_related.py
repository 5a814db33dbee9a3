"""Earlier searches as related runs of a colony."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from abc_tell import Colony

from ._scoring.metrics import Goal
from ._scoring.resource import COLUMN
from ._space.space import SearchSpace

_FEWEST_AT_LEVEL = 10  # candidates, for which more resources are preferred to more candidates


def teach(colony: Colony, related: Any, space: SearchSpace, goal: Goal) -> None:
    """Any search is read by its ``cv_results_``, which has the estimator's own names and units."""
    runs = related if isinstance(related, list | tuple) else [related]
    for at, run in enumerate([] if related is None else runs):
        results = getattr(run, "cv_results_", run)
        try:
            if hasattr(results, "fit"):
                raise ValueError("it must be a fitted search, got one without cv_results_")
            if hasattr(results, "keys") and {"params", "mean_fit_time"} <= set(results.keys()):
                results = _table(results, getattr(run, "refit", None), colony, space, goal)
            colony.learn_from(results)
        except (TypeError, ValueError) as error:
            raise type(error)(f"related[{at}]: {error}") from None


def _table(
    results: Mapping[str, Any], refit: Any, colony: Colony, space: SearchSpace, goal: Goal
) -> list[dict[str, Any]]:
    settings = list(results["params"])
    if not all(isinstance(params, Mapping) for params in settings):
        raise TypeError(f"its params must be dicts, got {settings[0]!r}. Pass the fitted search")
    if goal.traded:
        columns = {name: name for name in colony.objectives if name in results}
    else:
        metrics = [f"mean_test_{name}" for name in (*goal.leaders, "score", refit)]
        columns = dict(zip(colony.objectives, (m for m in metrics if m in results), strict=False))
    if not columns:
        scores = [name for name in results if name.startswith("mean_test_")]
        raise ValueError(f"it must have a metric that this search follows, got {scores}")
    scores_of = {name: list(results[column]) for name, column in columns.items()}
    amounts = list(results.get(COLUMN, [0] * len(settings)))
    counts = Counter(amounts)
    enough = min(max(counts.values()), _FEWEST_AT_LEVEL)
    level = max(amount for amount, count in counts.items() if count >= enough)
    known = {*space.names, *colony.space}  # the colony names the others as left out
    return [
        {name: value for name, value in params.items() if name not in known}
        | space.cells(params)
        | {name: values[at] for name, values in scores_of.items()}
        for at, params in enumerate(settings)
        if amounts[at] == level
    ]
