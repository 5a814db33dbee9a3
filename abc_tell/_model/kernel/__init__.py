"""The covariance of two inputs: a product of factors, each over some of their columns.

A new kind of knowledge is a new column of `Encoding`, and a `Factor` that reads it.
"""

import math
from dataclasses import dataclass
from functools import reduce
from operator import mul

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._common.codec import record
from abc_tell._model.encoding import Encoding
from abc_tell._model.kernel.factor import Factor
from abc_tell._model.kernel.matern import Matern
from abc_tell._model.kernel.priors import FEW

_MOST_ROTATED = 24  # beyond these dimensions, the data at hand cannot pin down a rotation
# Before any fit, opposite walls lie two units apart, and two choices less than one.
_INITIAL_SCALE, _INITIAL_WEIGHT, _INITIAL_NOISE_VAR = 2.0, 0.8, math.exp(-8)


@record
@dataclass(frozen=True)
class Kernel:
    """`Matern` times ``others``. ``noise_var`` is a usual row's, as a share of its variance."""

    matern: Matern
    others: tuple[Factor, ...] = ()
    noise_var: float = _INITIAL_NOISE_VAR

    @classmethod
    def initial(cls, encoding: Encoding, rotates: bool = True) -> "Kernel":
        d, groups = len(encoding.ordered), encoding.groups
        shrunk = math.sqrt(FEW / max(encoding.space.dim, FEW))
        metric = np.full(d, _INITIAL_SCALE * shrunk)
        weights = np.full(groups.max(initial=-1) + 1, _INITIAL_WEIGHT * shrunk)
        rotates = rotates and d <= _MOST_ROTATED
        return cls(Matern(np.diag(metric) if rotates else metric, weights, groups))

    @property
    def factors(self) -> tuple[Factor, ...]:
        return self.matern, *self.others

    def __call__(self, a: Array, b: Array) -> Array:
        return reduce(mul, (factor(a, b) for factor in self.factors))

    def variances(self, inputs: Array) -> Array | float:
        return math.prod(factor.variances(inputs) for factor in self.factors)
