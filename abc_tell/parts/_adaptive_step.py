"""A move whose step follows the steps that have lately succeeded, as in our reading of BCABC."""

import numpy as np
from numpy.random import Generator

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell.parts._coordinate import Draws
from abc_tell.parts._vector_moves import crossover

_DEVIATION = 0.1  # that of the crossover rate in EABC-BB, eq. 10


def around_fitter(hive: Hive, slots: Indices, rng: Generator) -> tuple[Array, Array]:
    """x_r1 ± F (x_r1 − x_r2) on one coordinate, where r1 is the fitter of two random partners.

    Each bee draws its step F, which is its note for `remember_step`. The option ``step`` is the
    first mean of F.
    """
    draws, rank = Draws(hive, slots, rng), hive.ranking().argsort()
    first = draws.partner()
    second = draws.partner(first)
    fitter, other = hive.x[np.where(rank[first] < rank[second], (first, second), (second, first))]
    mean = hive.memory.get("step", hive.options["step"])
    steps = rng.normal(mean, _DEVIATION, (len(slots), 1)).clip(0, 1)
    trial = fitter + np.where(rng.random(steps.shape) < 0.5, -steps, steps) * (fitter - other)
    return crossover(hive, hive.x[slots], trial, 0.0, rng), steps


def remember_step(hive: Hive, slot: int, note: Array | None, cost: float, violation: float) -> None:
    """The ``reward`` that keeps the steps of successful `around_fitter` bees."""
    if note is not None:
        hive.memory.setdefault("good_steps", []).append(float(note[0]))


def adapt_step(hive: Hive, rng: Generator) -> None:
    """The ``review`` that centres the step on the cycle's good ones, if any."""
    if steps := hive.memory.pop("good_steps", None):
        hive.memory["step"] = sum(steps) / len(steps)
