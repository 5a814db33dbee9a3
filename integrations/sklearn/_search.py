"""A bee colony in place of scikit-learn's RandomizedSearchCV."""

import math
import time
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any, Self

import numpy as np
from sklearn.model_selection import RandomizedSearchCV
from sklearn.utils import check_random_state

from abc_tell._common.checks import MAX_BATCH, real, show, whole

from ._proposals import Proposals
from ._scoring.fits import ErrorScore, Fits, Record, SearchTask, draft
from ._scoring.metrics import ON_FRONT, Goal
from ._space.space import SearchSpace

_ROUNDS, _LARGEST_DEFAULT_BATCH = 25, 8
# These are set only in some fits, and those of an earlier one must not stay.
_OPTIONAL_RESULTS = (
    "best_estimator_",
    "best_index_",
    "best_params_",
    "best_score_",
    "colony_",
    "feature_names_in_",
    "refit_time_",
)


class ABCSearchCV(RandomizedSearchCV):  # type: ignore[misc]
    """Search an estimator's parameters with a bee colony, which learns from the scores so far.

    Every candidate is scored on the same folds, and no candidate twice. The results depend on
    ``random_state`` and ``batch_size``, and not on ``n_jobs``.

    Parameters
    ----------
    estimator : estimator
    param_distributions : dict or list of dict
        For each parameter a list of values, a frozen scipy.stats distribution, or a `Float`, `Int`
        or `Choice`. Of several dicts, each candidate uses one.
    n_iter : int
        The number of candidates. There are fewer if the space runs out or the search stops early.
    variant : str or Recipe
        A key of `abc_tell.VARIANTS`, or a recipe of your own.
    variant_options : dict, optional
        ``sources``, ``limit`` and the variant's own options, as `Colony` takes them.
    batch_size : int, optional
        The candidates scored before the colony learns from them. At most this many times the
        number of folds can be fitted at once. By default ``n_iter // 25``, kept from 1 to 8.
    starting_points : "current", dict, or a list of those, optional
        Candidates to score first, as part of ``n_iter``. "current" is the estimator's own settings,
        which also complete a dict. One outside the space is scored, but the colony cannot use it.
    patience : int, optional
        Start no new batch after this many candidates in a row without a better score or front.
    max_time : float, optional
        Start no new batch after this many seconds.
    search_metric : str, optional
        Which of several metrics the colony follows. By default the one that ``refit`` names;
        required if it names none.
    objectives : list of str, optional
        Metrics to trade off instead: names from ``scoring``, "score" if that is a single metric,
        "fit_time" and "score_time". ``cv_results_["on_front"]`` then marks the best compromises.
    rules : list of str, optional
        Comparisons of parameters that every candidate obeys, such as ``"a * b <= 512"``.
    scoring, n_jobs, refit, cv, verbose, pre_dispatch, random_state, error_score, return_train_score
        As for `sklearn.model_selection.RandomizedSearchCV`.

    Attributes
    ----------
    cv_results_ : dict
        The columns of RandomizedSearchCV, with the candidates in the order of their scoring. Its
        other attributes, such as ``best_params_`` and ``best_estimator_``, are all there too.
    colony_ : Colony
        The colony that did the search.
    stop_reason_ : {"n_iter", "exhausted", "patience", "max_time"}
        Why the search ended.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> search = ABCSearchCV(SVC(), {"C": loguniform(0.01, 100)}, n_iter=10, random_state=0)
    >>> len(search.fit(*load_iris(return_X_y=True)).cv_results_["params"])
    10
    """

    error_score: Any

    def __init__(
        self,
        estimator: Any,
        param_distributions: Any,
        *,
        n_iter: int = 50,
        variant: Any = "auto",
        variant_options: dict[str, Any] | None = None,
        batch_size: int | None = None,
        starting_points: Any = None,
        patience: int | None = None,
        max_time: float | None = None,
        search_metric: str | None = None,
        objectives: list[str] | None = None,
        rules: list[str] | None = None,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[dict[str, Any]], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Any = None,
        error_score: float | str = math.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            param_distributions,
            n_iter=n_iter,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            random_state=random_state,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.variant = variant
        self.variant_options = variant_options
        self.batch_size = batch_size
        self.starting_points = starting_points
        self.patience = patience
        self.max_time = max_time
        self.search_metric = search_metric
        self.objectives = objectives
        self.rules = rules

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Run the search. The arguments are those of ``RandomizedSearchCV.fit``."""
        given = self.error_score
        if isinstance(given, Real):
            self.error_score = ErrorScore(given)
        try:
            return super().fit(X, y, **params)
        finally:
            self.error_score = given

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The first release had no objectives and no rules."""
        super().__setstate__({"objectives": None, "rules": None} | state)

    def _run_search(self, evaluate_candidates: Any, *, callback_ctx: Any = None) -> None:
        size, patience, deadline = self._limits()
        goal = Goal(self.scoring, self.refit, self.search_metric, self.objectives)
        proposals = self._proposals(goal)
        outcomes = proposals.outcomes
        fits = Fits(evaluate_candidates, self.cv, self.error_score)
        for name in _OPTIONAL_RESULTS:
            self.__dict__.pop(name, None)

        # Before scikit-learn 1.9 there are no callbacks, and no context.
        task = callback_ctx and SearchTask(callback_ctx, self, proposals.most * self.n_splits_)
        reason = "exhausted"
        while batch := proposals.ask(min(size, self.n_iter - len(outcomes))):
            proposals.tell(goal.outcomes(fits.run(batch, task), self._check_refit_for_multimetric))
            endings = {
                "n_iter": len(outcomes) == self.n_iter,
                "patience": proposals.stale >= patience,
                "max_time": time.monotonic() >= deadline,
            }
            if any(endings.values()):
                reason = next(name for name, holds in endings.items() if holds)
                break
        marks = {ON_FRONT: goal.front(outcomes)} if goal.traded else {}
        fits.finish(super()._format_results, marks)
        if task:
            task.end()
        self.colony_, self.stop_reason_ = proposals.colony, reason
        if reason == "exhausted":
            warnings.warn(  # begins as RandomizedSearchCV's does, so that the same filters apply
                f"The total space of parameters {len(outcomes)} is smaller than "
                f"n_iter={self.n_iter}. Every candidate in it was scored.",
                UserWarning,
                stacklevel=5,
            )

    def _format_results(
        self, candidate_params: Any, n_splits: int, out: list[Record], more_results: Any = None
    ) -> dict[str, Any]:
        """The base class calls this after each batch; the table is built once, at the end."""
        return draft(out)

    def _select_best_index(self, refit: Any, refit_metric: str, results: dict[str, Any]) -> Any:
        """Of candidates that tie for the best score, prefer one on the front."""
        if callable(refit) or ON_FRONT not in results:
            return super()._select_best_index(refit, refit_metric, results)
        return np.lexsort((~results[ON_FRONT], results[f"rank_test_{refit_metric}"]))[0]

    def _limits(self) -> tuple[int, float, float]:
        """The size of a batch, the patience, and the clock's reading when time is up."""
        size = min(max(self.n_iter // _ROUNDS, 1), _LARGEST_DEFAULT_BATCH)
        if self.batch_size is not None:
            size = whole("batch_size", self.batch_size, 1, MAX_BATCH)
        patience = math.inf if self.patience is None else whole("patience", self.patience, 1)
        seconds = math.inf if self.max_time is None else real("max_time", self.max_time)
        if seconds <= 0:
            raise ValueError(f"max_time must be above zero seconds, got {show(self.max_time)}")
        return size, patience, time.monotonic() + seconds

    def _proposals(self, goal: Goal) -> Proposals:
        rng = check_random_state(self.random_state)
        seed = int(rng.randint(2**31 - 1))
        space = SearchSpace(self.param_distributions, self.rules, self.estimator, self.n_iter, rng)
        return Proposals(
            space, goal, self.starting_points, self.n_iter, self.variant, self.variant_options, seed
        )
