"""What a factor of the kernel offers, to the regressor and to the fit."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from abc_tell._common.checks import Array
from abc_tell._model.kernel.priors import Prior

MOST_STRIDES: float = 5  # by which one fit may change a scale


class Trial(NamedTuple):
    """A factor after a step in its hyperparameters."""

    factor: "Factor"
    matrix: Array  # among the inputs
    penalty: float  # its negative log prior
    gradient: Callable[[Array], Array]  # of loss plus penalty, given the loss's by the matrix


class Factor(Protocol):
    def __call__(self, a: Array, b: Array) -> Array:
        """The covariance of each of ``a`` with each of ``b``."""

    def variances(self, inputs: Array) -> Array | float:
        """That of each input with itself."""

    def room(self) -> list[tuple[float, float]]:
        """The bounds of each entry of a step. A step of zeros changes nothing."""

    def trial(self, step: Array, inputs: Array, prior: Prior) -> Trial: ...
