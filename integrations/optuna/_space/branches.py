"""Infer the branches of a define-by-run objective from the parameters that its trials had."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from optuna.trial import FrozenTrial, TrialState

from .axis import Axis

_MOST_VALUES = 32  # of a parent: each value that is met may cost a new colony

Condition = dict[str, set[float]]
"""For each parent, the coordinates at which the child is known to be absent."""


def infer(axes: Mapping[str, Axis], trials: Sequence[FrozenTrial]) -> dict[str, Condition]:
    """A condition for each parameter that a complete trial lacked; empty if none explains it.

    Only complete trials prove an absence, since the others may have stopped before the call.
    A parent is in more trials than its child, so the conditions cannot form a cycle.
    """
    complete = {at for at, trial in enumerate(trials) if trial.state == TrialState.COMPLETE}
    present = {name: {at for at, t in enumerate(trials) if name in t.params} for name in axes}
    children = [name for name in axes if not complete <= present[name]]
    if not children:
        return {}
    groups: dict[str, dict[float | None, set[int]]] = {}
    for name, axis in axes.items():
        if not axis.relative and 1 < axis.size <= _MOST_VALUES:
            groups[name] = defaultdict(set)
            for at in present[name]:
                groups[name][_coordinate(axis, name, trials[at])].add(at)
    order = {name: at for at, name in enumerate(axes)}

    def explain(child: str) -> Condition:
        absent, options = complete - present[child], []
        for parent, group in groups.items():
            if not present[child] < present[parent]:
                continue
            denied = {
                value
                for value, members in group.items()
                if value is not None and members & absent and members.isdisjoint(present[child])
            }
            if len(denied) < axes[parent].size:
                allowed = [group[value] for value in group.keys() - denied - {None}]
                unexplained = absent & set().union(*allowed)
                # The likeliest parent is a choice that was suggested shortly before its child.
                gap = order[child] - order[parent]
                doubt = gap < 0, not axes[parent].categorical, abs(gap)
                options.append((len(unexplained), doubt, parent, denied, unexplained))
        if not options:
            return {}
        options.sort(key=lambda option: option[:2])
        _, _, first, denied, unexplained = options[0]
        if not unexplained:
            return {first: denied}
        for _, _, second, also_denied, rest in options[1:]:
            if unexplained.isdisjoint(rest):
                return {first: denied, second: also_denied}
        return {}

    return {child: explain(child) for child in children}


def contradicts(
    trial: FrozenTrial, child: str, condition: Condition, axes: Mapping[str, Axis]
) -> bool:
    """Whether a finished trial shows that a condition is wrong."""
    expected = True
    for parent, denied in condition.items():
        if parent not in trial.params:
            expected = False
        elif (value := _coordinate(axes[parent], parent, trial)) is None:
            return False
        elif value in denied:
            expected = False
    if child in trial.params:
        return not expected
    return expected and trial.state == TrialState.COMPLETE


def _coordinate(axis: Axis, name: str, trial: FrozenTrial) -> float | None:
    return axis.coordinate(trial.params[name], trial.distributions[name])
