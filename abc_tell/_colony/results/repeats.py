"""A result that is told again must say nothing new."""

from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal, Outputs
from abc_tell._colony.reading.results import Results
from abc_tell._colony.results.history import History
from abc_tell._common.checks import show

Told = tuple[Outputs, list[float]]
"""The outputs of a result, and the constraints that were told as numbers."""


def recorded(history: History, at: int) -> Told:
    value = {} if history._named else {VALUE: history._values[at]}
    outputs = history._outputs.get(history._ids[at], {})
    return value | outputs, history._row(history._constraints, at)


def described(goal: Goal, results: Results, at: int) -> Told:
    value = {} if goal.named else {VALUE: results.values[at]}
    outputs = results.outputs[at] if results.outputs else {}
    return value | outputs, results.constraints[at].tolist()


def check(goal: Goal, id: int, old: Told, new: Told) -> None:
    """Refuse the new result, unless both are failures or it is a part of the old one."""
    was_valid, is_valid = map(all, np.isfinite(goal.values([old[0], new[0]])))
    agrees = all(same(old[0].get(name), value) for name, value in new[0].items())
    if (was_valid or is_valid) and not (
        is_valid and agrees and np.array_equal(old[1], new[1], equal_nan=True)
    ):
        raise ValueError(
            f"candidate {id} already has the result {_shown(old)}, got {_shown(new)}. "
            "To replace it, use correct(); to record a second measurement, use add()"
        )


def same(a: Any, b: Any) -> bool:
    """Whether two values are equal, or both blank."""
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    return a is b or bool(a == b) or all(v is None or v != v for v in (a, b))


def _shown(result: Told) -> str:
    outputs, constraints = result
    text = repr(outputs[VALUE]) if outputs.keys() == {VALUE} else show(outputs)
    return text + (f" with constraints {constraints}" if constraints else "")
