"""Where evaluations fail: a regression on labels, whose own kernel finds the border."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from abc_tell._common.checks import Array
from abc_tell._model.posterior import Posterior

_SAFE_ENOUGH = 1.2  # deviations; seeking more would freeze a search whose failures are random
_LEAST_DEVIATION = 0.3  # on the labels' scale
# Where the cost falls towards a failing region, no fixed weight would keep bees out of it.
_LEAST_WEIGHT, _WEIGHT_RANGE = 4, 1e4  # with no recent failure; times this if all were failures


def labels(valid: NDArray[np.bool_]) -> Array:
    """The model's targets: a column of -1 for a result and 1 for a failure."""
    return np.where(valid[:, None], -1.0, 1.0)


def log_safety(model: Posterior, inputs: Array, failure_rate: float) -> Array:
    """The log chance that each evaluation succeeds, weighted by the share of recent failures."""
    means, deviations, _ = model.predict(inputs)
    margins = -means[:, 0] / np.hypot(deviations[:, 0], _LEAST_DEVIATION)
    return _LEAST_WEIGHT * _WEIGHT_RANGE**failure_rate * log_ndtr(np.minimum(margins, _SAFE_ENOUGH))
