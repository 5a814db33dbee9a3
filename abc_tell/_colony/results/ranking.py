"""Results as the search compares them: by their violation, and then by their cost."""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.problem.goal import Scores
from abc_tell._colony.problem.related import Matched
from abc_tell._common.checks import Array
from abc_tell._engine.lessons import Lessons

_LEAST = sys.float_info.min  # what a violation keeps however large its scale is


def ranks(values: list[float], constraints: Array, sign: float) -> tuple[list[float], list[float]]:
    """The cost and the violation of each result; both are infinite for a failure."""
    costs = values if sign > 0 else [-value for value in values]
    violations = _total(constraints).tolist() if constraints.size else [0.0] * len(values)
    if math.isfinite(sum(costs)):
        return costs, violations
    return (
        [cost if math.isfinite(cost) else math.inf for cost in costs],
        [v if math.isfinite(cost) else math.inf for cost, v in zip(costs, violations, strict=True)],
    )


def ranked(
    scores: Scores, signs: Array, scales: Array, barred: NDArray[np.bool_]
) -> tuple[Array, Array, Array, Array | None]:
    """The costs, violations, constraints and errors of `Lessons`.

    A result that is ``barred`` from leading, or has not measured all, has an infinite violation.
    """
    failed = scores.failed
    gaps = np.isinf(errors := np.where(failed[:, None], 0.0, scores.errors))
    numbers = np.where(gaps, 0.0, np.hstack((scores.values * signs, *scores[1:3])))
    costs, constraints = np.hsplit(numbers, [len(signs)])
    told, margins = np.hsplit(constraints, [scores.constraints.shape[1]])
    with np.errstate(all="ignore"):
        scaled = np.where(margins > 0, np.maximum(margins / scales, _LEAST), margins)
    violations = _total(np.hstack((told, scaled)))
    violations[failed | barred | gaps.any(axis=1)] = np.inf
    costs = np.where(failed[:, None], np.inf, costs)
    return costs, violations, constraints, errors if errors.any() else None


def related(run: Matched, signs: Array, limits: Array) -> Lessons:
    """The results of a related run. A constraint that it lacks is no violation."""
    points, scores, residuals, _ = run
    sizes, barred = scales(limits, scores.margins), np.zeros(len(points), dtype=bool)
    costs, _, constraints, errors = ranked(scores, signs, sizes, barred)
    sizes = np.append(np.ones(scores.constraints.shape[1]), np.where(sizes > 0, sizes, 1))
    with np.errstate(over="ignore"):
        violations = _total(np.nan_to_num(constraints) / sizes)
    return Lessons(points, costs, violations, constraints, errors, residuals)


def scales(limits: Array, margins: Array) -> Array:
    """What each margin is measured in, so that a limit in pascals does not drown one in metres.

    That is the size of its limit. Where the limit is zero or no constant, it is the largest margin
    up to the first result that breaks it, and 0 until there is one. So a scale is settled before
    it is first used, and no result ever has to be ranked anew.
    """
    found = limits.copy()
    for link in np.flatnonzero(limits == 0):
        known = margins[np.isfinite(margins[:, link]), link]
        if (broken := known > 0).any():
            found[link] = np.abs(known[: broken.argmax() + 1]).max()
    return found


def _total(constraints: Array) -> Array:
    with np.errstate(over="ignore"):  # an unknown constraint is as bad as any can be
        return np.fmin(np.maximum(constraints, 0).sum(axis=1), sys.float_info.max)
