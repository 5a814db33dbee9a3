"""How fast a search closes in and starts afresh. A fit learns far more from each result."""

from dataclasses import dataclass

from abc_tell._engine.hive import Hive
from abc_tell._variants.auto.guided import SPARE_STARTS, START_BOX, is_fit

_MISFIT_GAIN = 0.1  # of one measurement's share of the misfit: a third of a standard error


@dataclass(frozen=True)
class Pace:
    """Counts of results are for each dimension."""

    spare: int  # starts beyond one for each dimension
    box: float  # the share of each range that they span
    first_step: float  # of the box's diagonal
    quick: int  # the horizon of a quick restart
    slow: int  # that of a slow one, or 0 if all are quick
    least_gain: float  # the relative gain below which a descent has stalled
    patience: float  # the results that it may then take,
    rounds: int  # or so many batches
    room: int  # results, without which a restart would find nothing


PLAIN = Pace(
    SPARE_STARTS, START_BOX, 0.2, quick=17, slow=120, least_gain=1e-11, patience=8, rounds=6, room=5
)
FIT = Pace(1, 0.35, 0.1, quick=3, slow=0, least_gain=2e-3, patience=1.5, rounds=3, room=2)


def pace_of(hive: Hive) -> Pace:
    return FIT if is_fit(hive) else PLAIN


def least_gain(hive: Hive, row: int) -> float:
    """With many measurements, a small share of the misfit is still many standard errors."""
    residuals = None if hive.misfit is None else hive.residuals[row]
    share = 1.0 if residuals is None else _MISFIT_GAIN / len(residuals)
    return min(pace_of(hive).least_gain, share)
