"""The Optuna adapter."""

from ._sampler import ABCSampler

__all__ = ["ABCSampler"]
