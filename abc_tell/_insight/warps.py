"""The scale on which an output is modelled."""

import math

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.kernel import Kernel
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import KNEES, LogWarps

# A run's many good results vote for a sharp logarithm, which serves the rest of the space badly.
# So a warp pays this much for each result, times the logarithm of how much it bends.
_PRICE_OF_BENDING = 0.4


class Warps:
    """Logarithms that draw in the high values, and their mirror images for the low ones.

    Both are needed, as an output may be maximized, or be no objective at all.
    """

    def __init__(self, values: Array) -> None:
        self._sides = LogWarps(values), LogWarps(-values)

    def forward(self, values: Array, warp: int) -> Array:
        side, knee = divmod(warp, len(KNEES))
        sign = 1 - 2 * side
        return sign * self._sides[side].forward(sign * values, knee)

    def inverse(self, targets: Array, warp: int) -> Array:
        side, knee = divmod(warp, len(KNEES))
        sign = 1 - 2 * side
        return sign * self._sides[side].inverse(sign * targets, knee)

    def likeliest(self, kernel: Kernel, inputs: Array) -> int:
        """The warp under which the values, which lie at these inputs, suit the kernel best."""
        high, low = self._sides
        bending = _PRICE_OF_BENDING * np.log1p(1 / np.array(KNEES))
        penalties = [s.penalties + len(inputs) * (bending + math.log(s._unit)) for s in self._sides]
        targets = np.hstack((high.targets, -low.targets))
        return Posterior(kernel, inputs, targets, np.concatenate(penalties)).warp
