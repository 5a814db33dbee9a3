"""Every use of Optuna's private API, and every difference between its versions.

Optuna gives samplers no public way to read one trial or to write a system attribute.
"""

from collections.abc import Sequence
from typing import Any

from optuna.samplers import PartialFixedSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

_CONSTRAINTS = "constraints"  # where Optuna looks for the result of a constraints_func
_FEW = 4  # more trials than this are cheaper to read all at once
_NAMED_CONSTRAINTS = hasattr(FrozenTrial, "constraints")  # since Optuna 5


def whole_study(study: Study) -> Study:
    """The study itself, where HyperbandPruner passes a new view of one bracket at each call."""
    return getattr(study, "_study", study)


def refresh(study: Study, watched: dict[int, FrozenTrial], count: int, current: FrozenTrial) -> int:
    """Bring ``watched`` up to date, and add the trials from number ``count`` on.

    Returns the new count. ``current``, the trial that is being sampled, need not be read.
    """
    storage, study_id, own = study._storage, study._study_id, current.number
    if len(watched) + own - count > _FEW:
        trials = storage.get_all_trials(study_id, deepcopy=False)
        if len(trials) >= count and trials[-1].number == len(trials) - 1:
            watched.update({n: trials[n] for n in (*watched, *range(count, len(trials)))})
            return len(trials)
    for number, trial in watched.items():
        if number != own:
            watched[number] = storage.get_trial(trial._trial_id)
    while True:
        if count == own:
            watched[count] = current
        else:
            try:
                trial_id = storage.get_trial_id_from_study_id_trial_number(study_id, count)
            except KeyError:
                return count
            watched[count] = storage.get_trial(trial_id)
        count += 1


def set_attribute(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def fixed(study: Study) -> dict[str, Any]:
    """The parameters that ``PartialFixedSampler``s set, without asking the sampler inside them."""
    sampler, params = study.sampler, dict[str, Any]()
    while isinstance(sampler, PartialFixedSampler):
        params = sampler._fixed_params | params
        sampler = sampler._base_sampler
    return params


def dictated(trial: FrozenTrial, fixed: dict[str, Any] | None = None) -> dict[str, Any]:
    """The values that a trial will have whatever its sampler says.

    Those that it has already, as a retry does, come before those of ``study.enqueue_trial``, and
    these before the ``fixed`` ones.
    """
    return {**(fixed or {}), **trial.system_attrs.get("fixed_params", {}), **trial.params}


def fail(study: Study, trial: FrozenTrial) -> None:
    """End a trial that Optuna has opened and would leave running."""
    study._storage.set_trial_state_values(trial._trial_id, TrialState.FAIL)


def constraints(trial: FrozenTrial) -> dict[str, float]:
    """The constraint values by name."""
    if _NAMED_CONSTRAINTS:
        return trial.constraints
    return {str(at): value for at, value in enumerate(trial.system_attrs.get(_CONSTRAINTS) or ())}


def set_constraints(study: Study, trial: FrozenTrial, values: Sequence[float]) -> None:
    set_attribute(study, trial, _CONSTRAINTS, values)
