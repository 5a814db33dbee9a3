"""The factor over cheap levels and related runs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._model.kernel.factor import MOST_STRIDES, Trial
from abc_tell._model.kernel.priors import Prior

_STRIDE = 0.6  # a fit's unit step in a log weight or scale
_WEIGHT_DOUBT, _SCALE_DOUBT = 1.0, 1.0  # the prior's deviations of those


@record
@dataclass(frozen=True)
class Tasks:
    """Task 0 is the problem; the others are cheap levels and related runs.

    Each other task informs one: a level the next, and a run the problem. A task is the weighted sum
    of those that inform it and of a part of its own, as in Kennedy and O'Hagan, "Predicting the
    Output from a Complex Computer Code When Fast Approximations Are Available". So only a task's
    own results can raise the weight of another in it.

    Attributes
    ----------
    informs : ndarray of shape (t,)
        For each task, an earlier one; -1 for task 0.
    expected, weights : ndarray of shape (t - 1,)
        Of each other task against that own part: before the results, and after them.
    scales : ndarray of shape (t - 1,)
        Its standard deviation, where task 0 has 1.
    """

    informs: Indices
    expected: Array
    weights: Array
    scales: Array

    @cached_property
    def _paths(self) -> tuple[Array, Array]:
        """Which tasks' links lie between two tasks, and whether one of them informs the other."""
        upwards = np.eye(len(self.informs), dtype=bool)
        for task, informed in enumerate(self.informs[1:], 1):
            upwards[task] |= upwards[informed]
        between = upwards[:, None, 1:] ^ upwards[:, 1:]
        return between.astype(float), (upwards | upwards.T).astype(float)

    @cached_property
    def links(self) -> Array:
        """The correlation of each other task with the one that it informs."""
        totals = 1 + np.bincount(self.informs[1:], self.weights**2)
        return self.weights / np.sqrt(totals[self.informs[1:]])

    @cached_property
    def _covariance(self) -> Array:
        (between, related), scales = self._paths, np.append(1, self.scales)
        return related * np.exp(between @ np.log(self.links)) * np.outer(scales, scales)

    def __call__(self, a: Array, b: Array) -> Array:
        return self._covariance[tasks_of(a)].take(tasks_of(b), axis=1)

    def variances(self, inputs: Array) -> Array:
        return self._covariance.diagonal()[tasks_of(inputs)]

    def room(self) -> list[tuple[float, float]]:
        return [(-MOST_STRIDES, MOST_STRIDES)] * 2 * len(self.weights)

    def trial(self, step: Array, inputs: Array, prior: Prior) -> Trial:
        on_weights, on_scales = np.exp(_STRIDE * step).reshape(2, -1)
        new = replace(self, weights=self.weights * on_weights, scales=self.scales * on_scales)
        doubts = np.repeat([_WEIGHT_DOUBT, _SCALE_DOUBT], len(self.weights))
        unusual = np.log(np.append(new.weights / new.expected, new.scales)) / doubts

        def gradient(by_matrix: Array) -> Array:
            members, informs = np.eye(len(self.informs))[tasks_of(inputs)], self.informs[1:]
            by_logs = members.T @ by_matrix @ members * new._covariance
            by_links = np.tensordot(by_logs, new._paths[0])
            by_weights = by_links - new.links**2 * np.bincount(informs, by_links)[informs]
            by_scales = 2 * by_logs.sum(axis=1)[1:]
            return _STRIDE * (np.append(by_weights, by_scales) + unusual / doubts)

        return Trial(new, new(inputs, inputs), unusual @ unusual / 2, gradient)


def tasks_of(inputs: Array) -> Indices:
    return inputs[:, -1].astype(np.intp)
