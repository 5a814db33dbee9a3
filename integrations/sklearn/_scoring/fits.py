"""Cross-validation in many batches that ends as if it had been one.

scikit-learn's base class treats each batch as a whole search: it draws new folds, warns about
failures, raises if all its fits failed, and builds ``cv_results_`` anew. This module and the class
ABCSearchCV are the only code that relies on scikit-learn's private names.
"""

import traceback
import warnings
from collections.abc import Callable
from itertools import count, groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection._validation import _warn_or_raise_about_fit_failures

from .._space.space import Settings
from .resource import COLUMN, SAMPLES, Resource

Record = dict[str, Any]  # scikit-learn's account of one fit: scores, times and the error, if any


class Job(NamedTuple):
    """Settings to cross-validate, with an amount of the resource, or 1 if there is none."""

    settings: Settings
    amount: int


class ErrorScore(float):
    """``error_score`` under a type of its own, the only trace that a scorer's failure leaves."""


class SameFolds:
    """A splitter that is asked once, and then gives the same answer."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._folds: list[Any] | None = None

    def split(self, *args: Any, **kwargs: Any) -> list[Any]:
        if self._folds is None:
            self._folds = list(self._splitter.split(*args, **kwargs))
        return self._folds


class Subsampled(NamedTuple):
    """The same folds with smaller training sets. Test sets stay whole, so scores compare."""

    folds: SameFolds
    resource: Resource
    amount: int

    def split(self, X: Any, y: Any, **kwargs: Any) -> list[Any]:
        folds = self.folds.split(X, y, **kwargs)
        return [(self.resource.subsample(train, y, self.amount), test) for train, test in folds]


class SearchTask:
    """What callbacks see: one task that holds every fit, as in RandomizedSearchCV."""

    def __init__(self, root: Any, search: Any, fits: int | None) -> None:
        self._search, self._ids = search, count()
        self._context = root.subcontext("search", max_subtasks=fits, sequential_subtasks=False)
        self._context.call_on_fit_task_begin(estimator=search)

    def subcontext(self, **arguments: Any) -> Any:
        """The base class numbers the fits of each batch from zero; here they count on."""
        return self._context.subcontext(**arguments | {"task_id": next(self._ids)})

    def end(self) -> None:
        self._context.call_on_fit_task_end(estimator=self._search)


def draft(records: list[Record]) -> dict[str, Any]:
    """What stands in for ``cv_results_`` until `Fits.finish` fills it."""
    return {"records": records}


class Fits:
    """Runs batches through the base class's ``evaluate_candidates`` and keeps every record."""

    def __init__(
        self,
        evaluate: Callable[..., dict[str, Any]],
        folds: SameFolds | None,
        error_score: Any,
        resource: Resource | None,
    ) -> None:
        self._evaluate, self._error_score = evaluate, error_score
        self._folds, self._resource = folds, resource
        self._settings: list[Settings] = []
        self._records: list[Record] = []
        self._draft = draft([])
        self.amounts: list[int] = []

    def run(self, jobs: list[Job], task: SearchTask | None) -> list[list[Record]]:
        """Cross-validate a batch. Returns the records of each candidate's folds."""
        self.amounts += [job.amount for job in jobs]
        if (resource := self._resource) is None:
            return self._run([job.settings for job in jobs], self._folds, task)
        if resource.name != SAMPLES:
            batch = [job.settings | {resource.name: job.amount} for job in jobs]
            return self._run(batch, self._folds, task)
        assert self._folds is not None
        results = []
        for amount, alike in groupby(jobs, lambda job: job.amount):
            cv = Subsampled(self._folds, resource, amount)
            results += self._run([job.settings for job in alike], cv, task)
        return results

    def _run(self, batch: list[Settings], cv: Any, task: SearchTask | None) -> list[list[Record]]:
        callbacks = {} if task is None else {"callback_ctx": task}
        accepted = len(self._draft["records"])
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", r"\s*\d+ fits failed", FitFailedWarning)
                self._draft = self._evaluate(batch, cv=cv, **callbacks)
            records = self._draft["records"][accepted:]
        except ValueError as error:
            if self._error_score == "raise" or not (records := _failed_batch(error)):
                raise
        self._settings += batch
        self._records += records
        folds = len(records) // len(batch)
        return [records[first : first + folds] for first in range(0, len(records), folds)]

    def finish(self, tabulate: Callable[..., dict[str, Any]], more: dict[str, Any]) -> None:
        """Report failures once, and turn the draft, which the base class holds, into the table."""
        _warn_or_raise_about_fit_failures(self._records, self._error_score)
        if names := metric_names(self._records):
            # Only a call shows that a scoring function gives several metrics, so failures got one.
            for record in self._records:
                for part in record.keys() & {"test_scores", "train_scores"}:
                    if not isinstance(record[part], dict):
                        record[part] = dict.fromkeys(names, record[part])
        table = tabulate(self._settings, len(self._records) // len(self._settings), self._records)
        for metric in names or ["score"]:
            failures = np.array([has_failed(record, metric) for record in self._records])
            failed, key = (
                failures.reshape(len(self._settings), -1).any(axis=1),
                f"rank_test_{metric}",
            )
            table[key] = _demoted(table[key], failed)
            if self._resource:
                failed |= np.isnan(table[f"mean_test_{metric}"])
                table[key] = _by_amount(table[key], np.where(failed, 0, self.amounts))
        self._draft.clear()
        self._draft.update(
            table | more | ({COLUMN: np.array(self.amounts)} if self._resource else {})
        )


def metric_names(records: list[Record]) -> list[str] | None:
    """The names of the metrics, or None if no record has named ones."""
    scores = (record["test_scores"] for record in records)
    return next((list(named) for named in scores if isinstance(named, dict)), None)


def score(record: Record, metric: str) -> Any:
    """A fit's test score. A single number stands for all metrics: it may be ``error_score``."""
    scores = record["test_scores"]
    return scores.get(metric) if isinstance(scores, dict) else scores


def has_failed(record: Record, metric: str) -> bool:
    """Whether the fit or the metric's scorer raised, however good ``error_score`` may look."""
    return bool(record["fit_error"]) or isinstance(score(record, metric), ErrorScore)


def _demoted(ranks: Any, failed: Any) -> Any:
    """If ``error_score`` has put a failure first, failures tie for the last rank, as with NaN."""
    if failed.all() or not failed[ranks.argmin()]:
        return ranks
    return rankdata(np.where(failed, len(ranks) + 1, ranks), method="min").astype(ranks.dtype)


def _by_amount(ranks: Any, amounts: Any) -> Any:
    """A score with fewer resources ranks behind every one with more, however good it looks."""
    behind = rankdata(-amounts, method="dense") * (len(ranks) + 1)
    return rankdata(behind + ranks, method="min").astype(ranks.dtype)


def _failed_batch(error: ValueError) -> list[Record]:
    """The records behind the error that all fits failed; none for any other error.

    The base class drops them as it raises, so the traceback is the only place that has them.
    """
    code = _warn_or_raise_about_fit_failures.__code__
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code is code:
            return frame.f_locals[code.co_varnames[0]]
    return []
