"""How well predictions order results."""

import numpy as np

from abc_tell._common.checks import Array


def rank_correlation(a: Array, b: Array, weights: Array | float = 1.0) -> float:
    """Spearman's, with a weight for each pair. It is 0 if either side is constant."""
    weights = np.broadcast_to(weights, len(a))
    a, b = (np.greater.outer(v, v) @ weights - np.less.outer(v, v) @ weights for v in (a, b))
    spread = np.sqrt((weights @ a**2) * (weights @ b**2))
    return float(weights @ (a * b) / spread) if spread else 0.0
