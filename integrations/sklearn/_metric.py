"""Which of several metrics the colony follows."""

from typing import Any

from abc_tell._common.checks import show


def declared_metric(scoring: Any, refit: Any, search_metric: Any) -> str | None:
    """The leading metric, as far as the arguments show it before any fit."""
    if not isinstance(search_metric, str | None):
        raise TypeError(f"search_metric must be the name of a metric, got {show(search_metric)}")
    if isinstance(scoring, list | tuple | set | dict):
        return leading_metric(list(scoring), refit, search_metric)
    if not callable(scoring) and search_metric not in (None, "score", scoring):
        raise ValueError(
            f"search_metric must be None while scoring is the one metric {show(scoring)}, "
            f"got {show(search_metric)}"
        )
    return None


def leading_metric(names: list[str], refit: Any, search_metric: str | None) -> str:
    """The one of ``names`` that ``search_metric`` or else ``refit`` picks."""
    if search_metric is None and isinstance(refit, str):
        return refit
    if search_metric is None and len(names) == 1:
        return names[0]
    if search_metric is None or search_metric not in names:
        raise ValueError(
            f"search_metric must say which of the metrics {names} the search follows, "
            f"unless refit names one; got {show(search_metric)} with refit={show(refit)}"
        )
    return search_metric
