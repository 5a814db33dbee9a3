"""A sampler for Optuna."""

import math
import secrets
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from abc_tell import Colony, PassedOverWarning
from abc_tell._common.checks import show, whole
from abc_tell._expressions import limited, parse_rules
from abc_tell.parts import Recipe

from . import _private as private
from ._search.follower import Follower
from ._search.related import read_related
from ._search.settings import Direction, Settings

_T = TypeVar("_T")
_DIRECTIONS: dict[StudyDirection, Direction] = {
    StudyDirection.MINIMIZE: "minimize",
    StudyDirection.MAXIMIZE: "maximize",
}
_UNPICKLED = ("_lock", "_followers", "_parsed")
_NOT_OPTIONS = {
    "space": "the objective's suggest calls define it",
    "direction": "pass it to optuna.create_study",
    "objectives": "pass directions to optuna.create_study",
    "constraints": "pass constraints_func, or rules for limits on the parameters",
    "match": "return the misfit from the objective, or use a Colony",
    "history": "the study holds the history",
    "target": "call study.stop() from a callback",
    "patience": "call study.stop() from a callback",
}


class ABCSampler(BaseSampler):
    """Samples a study's trials with a bee colony.

    The colony searches float, int and categorical parameters together, including those of
    branches and those whose range changes. It is rebuilt from the study's storage, so threads,
    processes and resumed studies need nothing more. A failed trial counts as a failure, and a
    pruned one with a forecast from its intermediate values. Enqueued trials and those of other
    samplers count at the parameters that they really had. A study with several directions needs
    the default variant.

    Parameters
    ----------
    variant : str or Recipe
        A key of `abc_tell.VARIANTS`, or a recipe of your own.
    seed : int, optional
        Workers may share a seed.
    budget : int, optional
        The number of trials that you plan for the whole study. The colony sizes itself by it,
        and the study may run on beyond it.
    constraints_func : callable, optional
        Gives the constraint values of a complete or pruned trial; feasible means that all are at
        most zero. With Optuna 5 the objective can call ``trial.set_constraint`` instead.
    rules : list of str, optional
        Limits on parameters that every trial is to obey, such as ``"inner <= outer"``. A
        trial that asks for a parameter for the first time can break one, with a warning.
    related : list, optional
        Earlier studies of similar problems, or anything else that `Colony.learn_from` takes. They
        guide the search as far as this study's trials bear them out.
    **options
        ``noisy``, ``sources``, ``limit`` and the variant's own options, as for `abc_tell.Colony`.
        Without a budget, a published variant gets 10 sources.

    Examples
    --------
    >>> import optuna
    >>> study = optuna.create_study(sampler=ABCSampler(seed=0))
    >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=30)
    """

    def __init__(
        self,
        *,
        variant: str | Recipe = "auto",
        seed: int | None = None,
        budget: int | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        rules: Sequence[str] | None = None,
        related: Sequence[Any] | None = None,
        **options: Any,
    ) -> None:
        for name, instead in _NOT_OPTIONS.items():
            if name in options:
                raise TypeError(
                    f"ABCSampler takes no {name}, got {name}={show(options[name])}; {instead}"
                )
        if constraints_func is not None and not callable(constraints_func):
            raise TypeError(
                f"constraints_func must be a function of a trial, got {show(constraints_func)}"
            )
        self._variant = variant
        self._options: dict[str, Any] = options | {"budget": budget}
        probe = Colony([(0, 1)], variant=variant, **self._options)  # refuses bad ones at once
        self._related = read_related(related, probe)
        self._seed = None if seed is None else whole("seed", seed, 0)
        self._constraints_func = constraints_func
        self._rules = [rule.text for rule in parse_rules(limited("rules", rules))]
        self._forget()

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        """Refuse objectives that the variant cannot take, before the objective runs."""
        study = private.whole_study(study)
        if len(study.directions) == 1 or study in self._followers:
            return
        try:
            goal = self._settings(study).goal()
            Colony([(0, 1)], variant=self._variant, **self._options, **goal)
        except ValueError:
            private.fail(study, trial)
            raise

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """The parameters that the trial's candidate holds."""
        return self._call(Follower.search_space, study, trial)

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The values of the trial's candidate."""
        return self._call(Follower.values, study, trial, search_space)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """The colony's value for a parameter whose distribution was not known in advance."""
        wanted = {param_name: param_distribution}
        return self._call(Follower.values, study, trial, wanted)[param_name]

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Store what ``constraints_func`` gives for a complete or a pruned trial."""
        if self._constraints_func is None:
            return
        if state == TrialState.PRUNED:
            with suppress(Exception):  # it was pruned before it had what the function reads
                constraints = _read_constraints(self._constraints_func(trial))
                private.set_constraints(study, trial, constraints)
        elif state == TrialState.COMPLETE:
            # Optuna completes the trial even if this raises, and it must not pass for feasible.
            constraints = [math.inf]
            try:
                constraints = _read_constraints(self._constraints_func(trial))
            finally:
                private.set_constraints(study, trial, constraints)

    def __getstate__(self) -> dict[str, Any]:
        """Only the settings are pickled. The rest comes back from the storage."""
        return {k: v for k, v in vars(self).items() if k not in _UNPICKLED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_rules": [], "_related": []} | state)  # earlier releases lack them
        self._forget()

    def _forget(self) -> None:
        self._parsed = parse_rules(self._rules)
        self._lock = threading.Lock()
        self._followers: WeakKeyDictionary[Study, Follower] = WeakKeyDictionary()

    def _call(self, method: Callable[..., _T], study: Study, *arguments: Any) -> _T:
        study = private.whole_study(study)
        # Optuna picks its own best trial, even one that breaks a rule.
        quiet = warnings.catch_warnings(action="ignore", category=PassedOverWarning)
        with self._lock, quiet if self._rules else nullcontext():
            if (follower := self._followers.get(study)) is None:
                seed = secrets.randbits(48) if self._seed is None else self._seed
                follower = self._followers[study] = Follower(self._settings(study), seed)
            try:
                return method(follower, study, *arguments)
            except BaseException:
                del self._followers[study]  # an interrupt may have left it halfway
                raise

    def _settings(self, study: Study) -> Settings:
        directions = tuple(_DIRECTIONS[direction] for direction in study.directions)
        metrics = study.metric_names if self._related else None
        return Settings(
            self._variant, self._options, directions, self._parsed, self._related, metrics
        )


def _read_constraints(given: Any) -> list[float]:
    try:
        values = [float(value) for value in given]
    except (TypeError, ValueError):
        raise TypeError(
            f"constraints_func must return a sequence of numbers, got {show(given)}"
        ) from None
    if any(map(math.isnan, values)):
        raise ValueError(f"constraints_func must return numbers other than NaN, got {show(given)}")
    return values
