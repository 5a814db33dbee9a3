"""What each guided bee looks for: the part of the objective space in which a gain counts."""

from typing import NamedTuple

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._variants.auto.front.boxes import Boxes
from abc_tell._variants.auto.front.pareto import nondominated

# The most points of a front that are cut into boxes, whose number grows as a power of theirs.
_MOST_POINTS = {2: 100, 3: 100, 4: 80, 5: 40, 6: 25}
_LEAST_SPAN = 1e-9  # of an objective's typical size


class Policy(NamedTuple):
    """Where the reference point lies, and what counts beside the hypervolume."""

    margin: float  # of the reference point beyond the front's worst values, in its spans
    quantile: float  # of all results, up to which the reference point reaches at least
    ends: float = 0.0  # the weight of a new best value, however bad the other objectives are
    zero: float = 0.0  # the step from any value to a floor at zero counts this share of the range
    homing: float = 0.0  # the log gain that a squared step away from the front's sources costs


# No reference point suits all fronts: a near one never finds the rest of a front, and a far one
# neglects its middle. The employed bee looks far, and to the ends, which a heavy tail puts beyond
# any reference point. The first onlooker fills in the middle. The second is between them, and
# tells no violation from a small one, which the hypervolume hardly does. Once the models prove
# poor guides, onlookers stay near the sources, and so keep what the models do not know to be good.
POLICIES = (
    Policy(1.0, 1.0, ends=0.5),
    Policy(0.1, 0.0, homing=60),
    Policy(0.3, 0.7, zero=0.01, homing=30),
)


def open_boxes(policy: Policy, front: Array, costs: Array, floor: Array, home: Array) -> Boxes:
    """What a front leaves to gain, given the ``costs`` of all results, feasible or not.

    Of a large front, only the window around ``home`` counts.
    """
    span, spread = np.ptp(front, axis=0), np.median(np.abs(costs - front[0]), axis=0)
    span = np.where(span > 0, span, np.maximum(spread, _LEAST_SPAN))
    least = np.quantile(costs, policy.quantile, axis=0)
    reference = np.maximum(front.max(axis=0) + policy.margin * span, least)
    most, distances = _MOST_POINTS[len(home)], np.abs((front - home) / span).max(axis=1)
    if len(front) > most:  # the window stays open on the sides where the front ends
        reach = np.sort(distances)[most // 2] * span
        floor = np.where(home - reach > front.min(axis=0), home - reach, floor)
        reference = np.where(home + reach < front.max(axis=0), home + reach, reference)
    rows = np.flatnonzero((front < reference).all(axis=1))
    front = np.maximum(front, floor)
    rows = rows[nondominated(front[rows])]
    return Boxes(front[rows[distances[rows].argsort(kind="stable")[:most]]], floor, reference)
