"""What the colony follows: one metric, or several that it trades off."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import show, unknown

from .fits import Record, has_failed, metric_names, score

ON_FRONT = "on_front"  # the column of cv_results_
_TIMES = ("fit_time", "score_time")


class Goal:
    """Reads a candidate's outcome from the records of its folds: a mean for each objective.

    Attributes
    ----------
    traded : list of str
        The user's ``objectives``; empty if one metric leads.
    leaders : list of str
        What another search may call the metric that leads.
    signs : ndarray
        Turns an outcome into numbers to maximize.
    """

    def __init__(self, scoring: Any, refit: Any, search_metric: Any, objectives: Any) -> None:
        if not isinstance(search_metric, str | None):
            raise TypeError(
                f"search_metric must be the name of a metric, got {show(search_metric)}"
            )
        self._refit, self._search_metric = refit, search_metric
        self.leaders = [name for name in (search_metric, refit, scoring) if isinstance(name, str)]
        self.traded = _read_objectives(objectives, search_metric)
        if isinstance(scoring, str):  # its column is called "score"
            self.traded = ["score" if name == scoring else name for name in self.traded]
        if len(set(self.traded)) < len(self.traded):
            raise ValueError(f"objectives must name each metric once, got {show(objectives)}")
        self.signs = np.array([-1.0 if name in _TIMES else 1.0 for name in self.traded] or [1.0])
        self._names: list[str] | None = None
        if isinstance(scoring, list | tuple | set | dict):
            self._resolve(list(scoring))
        elif not callable(scoring):
            if search_metric not in (None, "score", scoring):
                raise ValueError(
                    f"search_metric must be None while scoring is the one metric {show(scoring)}, "
                    f"got {show(search_metric)}"
                )
            self._resolve(None)

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `Colony`. Objectives are named as the columns of ``cv_results_`` are."""
        if not self.traded:
            return {"direction": "maximize"}
        columns = [
            f"mean_{name}" if name in _TIMES else f"mean_test_{name}" for name in self.traded
        ]
        directions = ["maximize" if sign > 0 else "minimize" for sign in self.signs]
        return {"objectives": dict(zip(columns, directions, strict=True))}

    def outcomes(
        self, results: list[list[Record]], check_refit: Callable[[list[str]], None]
    ) -> list[list[float]]:
        """A row for each candidate, with NaN where a fit or a scorer failed."""
        records = [record for folds in results for record in folds]
        # Only a call that succeeds shows which metrics a scoring function gives.
        if self._names is None and not all(has_failed(record, "score") for record in records):
            if names := metric_names(records):
                check_refit(names)
            self._resolve(names)
        if self._names is None:
            return [[math.nan] * len(self.signs) for _ in results]
        return [[_mean(folds, name) for name in self._names] for folds in results]

    def front(self, outcomes: list[list[float]], full: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which ``full`` candidates did not fail, and are beaten by no other in every objective."""
        import moocore

        gains = np.array(outcomes) * self.signs
        marked = np.isfinite(gains).all(axis=1) & full
        if marked.any():
            marked[marked] = moocore.is_nondominated(-gains[marked], keep_weakly=True)
        return marked

    def _resolve(self, metrics: list[str] | None) -> None:
        known = [*(metrics or ["score"]), *_TIMES]
        for name in self.traded:
            if name not in known:
                raise ValueError(f"objectives: {unknown('metric', name, known)}")
        self._names = self.traded or [self._leader(metrics) if metrics else "score"]

    def _leader(self, metrics: list[str]) -> str:
        """The metric that ``search_metric`` or else ``refit`` picks."""
        if self._search_metric is None and isinstance(self._refit, str):
            return self._refit
        if self._search_metric is None and len(metrics) == 1:
            return metrics[0]
        if self._search_metric is None or self._search_metric not in metrics:
            raise ValueError(
                f"search_metric must say which of the metrics {metrics} the search follows, "
                f"unless refit names one or objectives lists several; "
                f"got {show(self._search_metric)} with refit={show(self._refit)}"
            )
        return self._search_metric


def _read_objectives(objectives: Any, search_metric: str | None) -> list[str]:
    if objectives is None:
        return []
    if not isinstance(objectives, list | tuple) or not all(isinstance(n, str) for n in objectives):
        raise TypeError(
            f"objectives must be a list of metrics, such as ['score', 'fit_time'], "
            f"got {show(objectives)}"
        )
    if len(objectives) < 2:
        raise ValueError(
            f"objectives must list at least two metrics, got {show(objectives)}; "
            "search_metric names a single one"
        )
    if search_metric is not None:
        raise ValueError(f"search_metric must be None beside objectives, got {search_metric!r}")
    return list(objectives)


def _mean(folds: list[Record], name: str) -> float:
    if name in _TIMES:
        values = [math.nan if fold["fit_error"] else fold[name] for fold in folds]
    else:
        values = [math.nan if has_failed(fold, name) else score(fold, name) for fold in folds]
    return sum(map(float, values)) / len(values)
