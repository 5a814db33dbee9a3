"""Adapters for Optuna and scikit-learn. Each needs the extra of its name."""
