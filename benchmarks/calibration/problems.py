"""A model, a box around its true parameters, and noisy measurements."""

import zlib

import numpy as np

from abc_tell import Float
from abc_tell._common.checks import Array
from benchmarks.calibration.models import MODELS

_MARGIN = 0.1  # of each range, between the truth and a wall


class Problem:
    """The seed draws the measurements' noise, and where in the box the truth lies.

    In a ``wide`` box, each range on a log scale has twice as many decades.
    """

    def __init__(self, name: str, wide: bool, seed: int) -> None:
        self.curve, self.error, unknowns = MODELS[name]
        rng = np.random.default_rng([zlib.crc32(name.encode()), wide, seed])
        self.truth = {name: unknown.truth for name, unknown in unknowns.items()}
        self.dim = len(unknowns)
        self.space = {}
        for name, (truth, width, log) in unknowns.items():
            ends = np.array([0, 1]) - rng.uniform(_MARGIN, 1 - _MARGIN)
            low, high = truth * width ** (ends * (1 + wide)) if log else truth + width * ends
            self.space[name] = Float(low, high, log=log)
        exact = self.curve(**self.truth)
        self.measured = exact + self.error * rng.standard_normal(len(exact))

    def residuals(self, unit: Array) -> Array:
        """At a point of the unit cube, which has the log scales of the space."""
        params = {
            name: p.low * (p.high / p.low) ** share if p.log else p.low + (p.high - p.low) * share
            for (name, p), share in zip(self.space.items(), unit.tolist(), strict=True)
        }
        return (self.curve(**params) - self.measured) / self.error
