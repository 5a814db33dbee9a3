"""A result that is told again must say nothing new."""

from typing import Any, NamedTuple

from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.measured import Outputs, same
from abc_tell._colony.reading.results import Results
from abc_tell._colony.results.log import Log, with_errors
from abc_tell._common.checks import show


class Told(NamedTuple):
    """One result: its outputs, and the constraints that were told as numbers."""

    outputs: Outputs
    constraints: list[Any]
    failed: bool

    def repeats(self, old: "Told") -> bool:
        """Whether both are failures, or this is a part of the old one."""
        if self.failed or old.failed:
            return self.failed and old.failed
        outputs = all(same(old.outputs.get(name), value) for name, value in self.outputs.items())
        as_many = len(self.constraints) == len(old.constraints)
        return outputs and as_many and all(map(same, self.constraints, old.constraints))

    def __str__(self) -> str:
        text = repr(self.outputs[VALUE]) if self.outputs.keys() == {VALUE} else show(self.outputs)
        return text + (f" with constraints {self.constraints}" if self.constraints else "")


def recorded(log: Log, at: int) -> Told:
    return Told(log.told(at), log.told_constraints(at), log.failed_at(at))


def described(goal: Goal, results: Results, at: int) -> Told:
    value = {} if goal.named else {VALUE: results.values[at]}
    outputs = results.outputs[at] if results.outputs else {}
    constraints = results.constraints[at].tolist()
    if results.constraint_errors is not None:
        constraints = with_errors(constraints, results.constraint_errors[at].tolist())
    return Told(value | outputs, constraints, results.failed[at])


def conflict(id: int, old: Told, new: Told) -> ValueError:
    return ValueError(
        f"candidate {id} already has the result {old}, got {new}. "
        "To replace it, use correct(); to record a second measurement, use add()"
    )
