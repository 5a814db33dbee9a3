"""Fitting models to noisy data: `match` against solvers for least squares."""
