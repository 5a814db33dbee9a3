"""A trial's intermediate values, turned so that lower is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from optuna.trial import FrozenTrial, TrialState

RECENT = 100  # trials; a pruner's standards change as a study goes on


@dataclass(frozen=True, slots=True)
class Curve:
    """The finite values that a trial has reported. ``final`` is None if it was pruned."""

    steps: list[int]
    costs: list[float]
    final: float | None

    @classmethod
    def of(cls, trial: FrozenTrial, sign: float) -> "Curve | None":
        """None for a trial that failed, reported nothing, or ended on no finite value."""
        reports = sorted(trial.intermediate_values.items())
        if not reports or trial.state == TrialState.FAIL:
            return None
        final = sign * trial.values[0] if trial.state == TrialState.COMPLETE else None
        if not math.isfinite(reports[-1][1] if final is None else final):
            return None
        finite = [(step, sign * value) for step, value in reports if math.isfinite(value)]
        return (
            cls([step for step, _ in finite], [cost for _, cost in finite], final)
            if finite
            else None
        )

    def at(self, step: int) -> float | None:
        """The cost at a step, or None outside the reports. Trials need not share their steps."""
        if not self.steps[0] <= step <= self.steps[-1]:
            return None
        return float(np.interp(step, self.steps, self.costs))

    def ends_at(self, step: int) -> bool:
        """Whether the trial was pruned at this step."""
        return self.final is None and self.steps[-1] == step


def behind(curves: Sequence[Curve]) -> float:
    """How often a recently pruned trial was behind one that passed the same step; 1 if unknown."""
    recent = curves[-RECENT:]
    passed: dict[int, list[float]] = {}
    shares = []
    for curve in (curve for curve in recent if curve.final is None):
        if (step := curve.steps[-1]) not in passed:
            costs = (rival.at(step) for rival in recent if not rival.ends_at(step))
            passed[step] = [cost for cost in costs if cost is not None]
        if passed[step]:
            shares.append(np.mean(np.less(passed[step], curve.costs[-1])))
    return float(np.mean(shares)) if shares else 1.0
