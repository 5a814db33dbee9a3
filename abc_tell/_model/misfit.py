"""A model of vectors of residuals, and the misfit that follows from it: their sum of squares.

Each residual is nearly linear where their sum is a narrow, curved valley. They are the outputs of
one `Regressor`, so a long curve costs hardly more than one number.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding
from abc_tell._model.kernel import Kernel
from abc_tell._model.kernel.priors import FAINT_RIPPLES, NOISY, SMOOTH
from abc_tell._model.kernel.tasks import Tasks, tasks_of
from abc_tell._model.regressor import Prediction, Regressor
from abc_tell._model.warps import Warp

EXACT_RESIDUALS = replace(
    SMOOTH,
    axis_aligned=2.0,
    noise_var=replace(SMOOTH.noise_var, centre=-14.0, deviation=6.0, low=-30.0),
    ripple_var=replace(FAINT_RIPPLES, centre=-20.0, deviation=1.0),
    pooled=True,
)
NOISY_RESIDUALS = replace(NOISY, pooled=True)
_TAME = 10.0  # times the shortest row: a length that is never wild
_WILD = 1e3  # times the median row: one that always is, though wild rows set the usual slope
_FEW_WILD = 2
_CALLS = 20  # of the likelihood, in a fit from nothing
_TWO_COSTS = np.array([1.0, 0.5])  # of two levels, only the order matters
_TINY = 1e-100


def compressed(vectors: Sequence[Array] | Array) -> Array:
    """The vectors as rows with no more columns than rows, and with the same inner products.

    It works on their differences from the first, each at length 1, so that small ones keep their
    digits.
    """
    rows = np.array(vectors)
    if rows.shape[1] <= len(rows):
        return rows
    rows[1:] -= rows[0]
    gram = rows @ rows.T
    lengths = np.sqrt(gram.diagonal())[:, None] + _TINY
    squares, axes = np.linalg.eigh(gram / lengths / lengths.T)
    rows = lengths * axes * np.sqrt(np.maximum(squares, 0))
    rows[1:] += rows[0]
    return rows


def tamed(inputs: Array, residuals: Array, spread: bool = False) -> Array:
    """The rows, with wild ones drawn in by a logarithm, so that they do not bend the good ones.

    A row is wild if it is far longer than the shortest, and than the usual slope would make any.
    Where good rows are ``spread`` out, as over dictated values, that slope is none, and every miss
    would be wild. Then only the longest few can be.
    """
    lengths = np.linalg.norm(residuals, axis=1, keepdims=True)
    steps, changes = (np.linalg.norm(a - a[lengths.argmin()], axis=1) for a in (inputs, residuals))
    slopes = changes[steps > 0] / steps[steps > 0]
    usual = np.median(slopes) * steps.max() if slopes.size else 0
    usual = min(usual, _WILD * np.quantile(lengths, 0.5, method="lower"))
    if spread:
        usual = max(usual, _TAME * np.sort(lengths, axis=None)[-_FEW_WILD - 1 :][0])
    knee = max(_TAME * lengths.min(), usual, _TINY)
    excess = np.maximum(lengths / knee, 1)
    return residuals * (1 + np.log(excess)) / excess


def residual_model(
    encoding: Encoding, inputs: Array, residuals: Array, noisy: bool = False, fits: int = 1
) -> Regressor:
    """For a user that keeps no kernel. Some inputs may be of one cheap level, as task 1."""
    levels = (Tasks.initial(_TWO_COSTS, 1, runs=0),) if tasks_of(inputs).any() else ()
    kernel = replace(Kernel.initial(encoding), others=levels)
    model = Regressor(kernel, inputs, tamed(inputs, residuals))
    for _ in range(fits):
        model.fit(NOISY_RESIDUALS if noisy else EXACT_RESIDUALS, _CALLS)
    return model


class Misfit:
    """It answers as a `Regressor` of log(1 + misfit / least misfit) would, from one of residuals.

    The ``warp`` is that for misfits in units of ``size``.
    """

    def __init__(self, residuals: Regressor, size: float = 1.0) -> None:
        self._residuals, self.kernel = residuals, residuals.kernel
        told, fitted = _squares(residuals.targets), _squares(residuals.fitted)
        self._least = max(float(fitted.min()), _TINY)
        self.warp = Warp(0.0, self._least / size / 2, 1.0)
        self.targets, self.fitted = np.log1p(told / self._least), np.log1p(fitted / self._least)
        self.noise_deviations = (self.targets - self.fitted).std(axis=0)

    @property
    def inputs(self) -> Array:
        return self._residuals.inputs

    def predict(self, inputs: Array, near: NDArray[np.bool_] | bool = True) -> Prediction:
        """The deviation is what the residuals' errors would add if they all pointed outwards."""
        means, deviations, gaps = self._residuals.predict(inputs, near)
        misfits, doubts = _squares(means), _squares(deviations)
        added = (2 * np.sqrt(misfits * doubts) + doubts) / (self._least + misfits)
        return Prediction(np.log1p(misfits / self._least), np.log1p(added) + _TINY, gaps)

    def believe(self, inputs: Array) -> None:
        self._residuals.believe(inputs)

    def gradients(self, at: Array) -> Array:
        """Jᵀr: that of half the misfit itself."""
        return self._residuals.predict(at[None]).means @ self._residuals.gradients(at)

    def quadratic(self, at: Array) -> tuple[Array, Array]:
        """Jᵀr and JᵀJ, with which a Newton step is one of Gauss and Newton."""
        jacobian = self._residuals.gradients(at)
        return self._residuals.predict(at[None]).means[0] @ jacobian, jacobian.T @ jacobian


def _squares(rows: Array) -> Array:
    return np.square(rows).sum(axis=1, keepdims=True)
