"""The factor over tasks: the problem itself, its cheap levels, and related runs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from abc_tell._common.checks import Array, Indices
from abc_tell._common.codec import record
from abc_tell._model.kernel.factor import MOST_STRIDES, Trial
from abc_tell._model.kernel.priors import Prior

_SCALE_DOUBT, _SIZE_DOUBT = 0.5, 1.0  # the prior's deviations of a task's and a part's log factor
_STRIDE = 0.6  # a fit's unit step, in those deviations
_JITTER = 1e-6  # two levels that are not heard have the same weights
# Before any result, as shares of a task's deviation:
_LEVEL_ERROR = 0.4  # the error of the cheapest level
_IRREGULAR = 0.5  # of a step between two levels, what the trend leaves
_UNRELATED = 0.5  # what related runs leave of the problem


@record
@dataclass(frozen=True)
class Tasks:
    """Each task is a weighted sum of independent parts: the linear model of coregionalization.

    Attributes
    ----------
    expected : ndarray of shape (tasks, parts)
        The weights before any result.
    shifts : ndarray of shape (tasks + parts,)
        What the results say: a log factor on each row and each column, in its prior's deviations.
    """

    expected: Array
    shifts: Array

    @classmethod
    def initial(cls, costs: Array, cheapest: int, runs: int) -> "Tasks":
        """For levels of these costs, from the last down to the ``cheapest``, and then the runs.

        The cheapest is the mean of the runs and a part of its own. From there each level adds a
        step, as in Kennedy and O'Hagan, "Predicting the Output from a Complex Computer Code When
        Fast Approximations Are Available". An error falls about as one over the cost, so the steps
        have a trend in common: two cheap levels foretell the last, as by Richardson extrapolation.
        """
        n, removed = len(costs), (1 / costs[cheapest] - 1 / costs).clip(0)
        trend = _LEVEL_ERROR * removed / (removed[0] or 1)
        rises = -np.diff(trend)[:cheapest]  # equal costs say nothing of one
        steps = np.triu(np.tile(_IRREGULAR * np.where(rises > 0, rises, _LEVEL_ERROR), (n, 1)))
        own = np.full(n, _UNRELATED if runs else 1)
        levels = np.column_stack((own, trend, steps, np.ones((n, runs)) / max(runs, 1)))
        expected = np.vstack((levels, np.eye(runs, levels.shape[1], cheapest + 2)))
        return cls(expected, np.zeros(sum(expected.shape)))

    @cached_property
    def _weights(self) -> Array:
        scales, sizes = np.split(self.shifts, [len(self.expected)])
        return self.expected * np.exp(_SCALE_DOUBT * scales[:, None] + _SIZE_DOUBT * sizes)

    @cached_property
    def _covariance(self) -> Array:
        return self._weights @ self._weights.T

    @cached_property
    def _strides(self) -> Array:
        """A level's scale moves by the share of its variance that the other levels leave.

        The results pin it that sharply, so a longer step would spend a fit's few calls on the line
        search.
        """
        levels = np.flatnonzero(self.expected[:, 0])
        among = self._covariance[np.ix_(levels, levels)] * (1 + _JITTER * np.eye(len(levels)))
        strides = np.full(len(self.shifts), _STRIDE)
        strides[levels] /= among.diagonal() * np.linalg.inv(among).diagonal()
        return strides

    def __call__(self, a: Array, b: Array) -> Array:
        return self._covariance[tasks_of(a)].take(tasks_of(b), axis=1)

    def variances(self, inputs: Array) -> Array:
        return self._covariance.diagonal()[tasks_of(inputs)]

    def room(self) -> list[tuple[float, float]]:
        return [(-MOST_STRIDES, MOST_STRIDES)] * len(self.shifts)

    def trial(self, step: Array, inputs: Array, prior: Prior) -> Trial:
        new = replace(self, shifts=self.shifts + self._strides * step)

        def gradient(by_matrix: Array) -> Array:
            members = np.eye(len(self.expected))[tasks_of(inputs)]
            by_logs = 2 * members.T @ by_matrix @ members @ new._weights * new._weights
            by_shifts = _SCALE_DOUBT * by_logs.sum(axis=1), _SIZE_DOUBT * by_logs.sum(axis=0)
            return self._strides * (np.concatenate(by_shifts) + new.shifts)

        return Trial(new, new(inputs, inputs), float(new.shifts @ new.shifts) / 2, gradient)


def tasks_of(inputs: Array) -> Indices:
    return inputs[:, -1].astype(np.intp)
