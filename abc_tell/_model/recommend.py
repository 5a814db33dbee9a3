"""The result to trust when values are noisy."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.fit import fit_kernel
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import NOISY
from abc_tell._model.posterior import Posterior
from abc_tell._space.space import Space

_MOST_RESULTS, _CALLS = 300, 25
_FEWEST_RESULTS, _MOST_DIMENSIONS = 5, 500
_WARINESS = 1.0  # deviations that count against a result
_CAP = 4  # medians above the lowest cost


def trusted(
    space: Space, x: Array, cost: Array, eligible: NDArray[np.bool_]
) -> tuple[int, float] | None:
    """The eligible result whose expected cost is surely lowest, and that cost.

    The rows of ``x`` are in the order of arrival. None if a model cannot tell.
    """
    if len(cost) < _FEWEST_RESULTS or space.dim > _MOST_DIMENSIONS or not eligible.any():
        return None
    points = canonical(space, space.points(x, np.tile(space.low, (len(x), 1))))
    at = int(np.where(eligible, cost, np.inf).argmin())
    encoding = Encoding(space, points[at])
    kernel = Kernel.initial(len(encoding.ordered), len(encoding.choices))
    with np.errstate(all="ignore"):
        # The latest results show where the search has settled, and the best ones how it is there.
        gaps = kernel.squared_distances(encoding(points), encoding(points[at, None]))[:, 0]
        gaps[-_MOST_RESULTS // 2 :] = gaps[at] = -1
        near = gaps.argsort(kind="stable")[:_MOST_RESULTS]
        # Results far above the rest are capped: they would pass for noise. Nothing else is bent,
        # so that the estimate is of the mean.
        low, middle = cost[near].min(), np.median(cost[near])
        scale = (middle - low) or np.ptp(cost[near]) or 1.0
        rows, targets = encoding(points[near]), np.minimum((cost[near, None] - low) / scale, _CAP)
        try:
            kernel = fit_kernel(kernel, rows, targets, NOISY, _CALLS)
            model = Posterior(kernel, rows, targets)
        except (ArithmeticError, ValueError):
            return None
        means, deviations, _ = model.predict(rows)
        best = np.where(eligible[near], (means + _WARINESS * deviations)[:, 0], np.inf).argmin()
        estimate = float(low + scale * means[best, 0])
    return (int(near[best]), estimate) if np.isfinite(estimate) else None
