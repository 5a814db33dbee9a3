"""How well predictions order results. Either correlation is 0 if one side is constant."""

import numpy as np

from abc_tell._common.checks import Array


def rank_correlation(a: Array, b: Array, weights: Array) -> float:
    """Spearman's, with a weight for each pair."""
    a, b = _ranks(a, weights), _ranks(b, weights)
    spread = np.sqrt((weights @ a**2) * (weights @ b**2))
    return float(weights @ (a * b) / spread) if spread else 0.0


def gini_correlation(predictions: Array, values: Array) -> float:
    """Two results count by how much they differ, so a crowd at the optimum decides nothing."""
    weights, values = np.ones(len(values)), values / (np.abs(values).max(initial=0) or 1)
    spread = _ranks(values, weights) @ values
    return float(_ranks(predictions, weights) @ values / spread) if spread > 0 else 0.0


def _ranks(values: Array, weights: Array) -> Array:
    """The weight below each value less that above it."""
    return np.greater.outer(values, values) @ weights - np.less.outer(values, values) @ weights
