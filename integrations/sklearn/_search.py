"""A bee colony in place of scikit-learn's RandomizedSearchCV."""

import copy
import math
import time
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any, Self

import numpy as np
from sklearn.base import is_classifier
from sklearn.model_selection import RandomizedSearchCV, check_cv
from sklearn.utils import check_random_state

from abc_tell._common.checks import MAX_BATCH, real, show, whole

from ._proposals import Proposals
from ._related import teach
from ._scoring.fits import ErrorScore, Fits, Job, Record, SameFolds, SearchTask, draft
from ._scoring.metrics import ON_FRONT, Goal
from ._scoring.resource import Data, Resource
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
    "max_resources_",
    "min_resources_",
    "n_resources_",
    "refit_time_",
)
_LATER_ARGUMENTS = {  # which the pickles of earlier releases lack
    **dict.fromkeys(("objectives", "rules", "related", "resource")),
    "min_resources": "smallest",
    "max_resources": "auto",
}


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
        The number of candidates, or with a ``resource`` the cost of so many full ones. There are
        fewer if the space runs out or the search stops early.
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
        Start no new batch after this many full candidates without a better score or front.
    max_time : float, optional
        Start no new batch after this many seconds.
    search_metric : str, optional
        Which of several metrics the colony follows. By default the one that ``refit`` names;
        required if it names none.
    objectives : list of str, optional
        Metrics to trade off instead: names from ``scoring``, "score" if that is a single metric,
        "fit_time" and "score_time". ``cv_results_["on_front"]`` then marks the best compromises.
    rules : list of str, optional
        Limits on parameters that every candidate obeys, such as ``"a * b <= 512"``.
    related : list, optional
        Results on similar data: fitted searches of any class, their ``cv_results_``, or whatever
        `Colony.learn_from` takes. They guide the search as far as its own scores bear them out.
    resource : str, optional
        "n_samples", or a parameter that takes a whole number, such as "n_estimators". The colony
        then chooses how much of it each candidate gets, and only a full one can be the best.
    min_resources : int, "smallest" or "exhaust"
        The least amount. By default a ninth of the most, but no less than the halving searches'
        "smallest". The amounts between the two are a factor of about 3 apart.
    max_resources : int or "auto"
        The amount of a full candidate. "auto" is all samples; a parameter needs a number.
    scoring, n_jobs, refit, cv, verbose, pre_dispatch, random_state, error_score, return_train_score
        As for `sklearn.model_selection.RandomizedSearchCV`.

    Attributes
    ----------
    cv_results_ : dict
        The columns of RandomizedSearchCV, with the candidates in the order of their scoring. Its
        other attributes, such as ``best_params_`` and ``best_estimator_``, are all there too.
    n_resources_, min_resources_, max_resources_
        With a ``resource``: its amounts, the least and the most. ``cv_results_["n_resources"]``
        has each candidate's.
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

    cv: Any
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
        related: Any = None,
        resource: str | None = None,
        min_resources: int | str = "smallest",
        max_resources: int | str = "auto",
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
        self.related = related
        self.resource = resource
        self.min_resources = min_resources
        self.max_resources = max_resources

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Run the search. The arguments are those of ``RandomizedSearchCV.fit``."""
        given = {"error_score": self.error_score, "cv": self.cv}
        try:
            if isinstance(self.error_score, Real):
                self.error_score = ErrorScore(self.error_score)
            if self.resource is not None:  # subsamples need the splitter itself
                self.cv = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
                routed = self._get_routed_params_for_fit(params)
                splits = self.cv.get_n_splits(X, y, **routed.splitter.split)
                self._data = Data.of(self.estimator, X, y, splits)
            return super().fit(X, y, **params)
        finally:
            self.__dict__.update(given)
            self.__dict__.pop("_data", None)

    def __sklearn_clone__(self) -> Self:
        """A clone shares the related runs. A clone of a search among them would be unfitted."""
        bare = copy.copy(self)
        bare.related = None
        twin = super(ABCSearchCV, bare).__sklearn_clone__()
        twin.related = self.related
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(_LATER_ARGUMENTS | state)

    def _run_search(self, evaluate_candidates: Any, *, callback_ctx: Any = None) -> None:
        size, patience, deadline = self._limits()
        goal = Goal(self.scoring, self.refit, self.search_metric, self.objectives)
        proposals, resource = self._prepare(goal)
        # From a number or an iterable the base class makes folds that do not change.
        folds = SameFolds(self.cv) if hasattr(self.cv, "split") else None
        fits = Fits(evaluate_candidates, folds, self.error_score, resource)
        for name in _OPTIONAL_RESULTS:
            self.__dict__.pop(name, None)

        # Before scikit-learn 1.9 there are no callbacks, and no context.
        task = callback_ctx and SearchTask(
            callback_ctx, self, proposals.most and proposals.most * self.n_splits_
        )

        def score(jobs: list[Job]) -> bool:
            if jobs:
                proposals.tell(
                    goal.outcomes(fits.run(jobs, task), self._check_refit_for_multimetric)
                )
            return bool(jobs)

        reason = None
        while reason is None:
            scored = score(proposals.ask(size))
            endings = {
                "n_iter": proposals.spent,
                "exhausted": not scored,
                "patience": proposals.stale >= patience,
                "max_time": time.monotonic() >= deadline,
            }
            reason = next((name for name, holds in endings.items() if holds), None)
        score(proposals.confirmation())
        outcomes, full = proposals.outcomes, np.equal(fits.amounts, proposals.full)
        fits.finish(
            super()._format_results, {ON_FRONT: goal.front(outcomes, full)} if goal.traded else {}
        )
        if resource:
            self.n_resources_ = levels = resource.levels
            self.min_resources_, self.max_resources_ = levels[0], levels[-1]
        if task:
            task.end()
        self.colony_, self.stop_reason_ = proposals.colony, reason
        if reason == "exhausted":
            warnings.warn(  # begins as RandomizedSearchCV's does, so that the same filters apply
                f"The total space of parameters {full.sum()} is smaller than "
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

    def _prepare(self, goal: Goal) -> tuple[Proposals, Resource | None]:
        rng = check_random_state(self.random_state)
        seed = int(rng.randint(2**31 - 1))
        space = SearchSpace(self.param_distributions, self.rules, self.estimator, self.n_iter, rng)
        resource = None if self.resource is None else Resource.of(self, self._data, seed)
        if resource is None and (self.min_resources, self.max_resources) != ("smallest", "auto"):
            raise ValueError("min_resources and max_resources need a resource, such as 'n_samples'")
        colony = self.variant, self.variant_options, seed
        proposals = Proposals(space, goal, resource, self.starting_points, self.n_iter, *colony)
        teach(proposals.colony, self.related, space, goal)
        return proposals, resource
