"""Artificial Bee Colony optimizers with an ask/tell interface."""

from abc_tell._batch import Batch, Best, Candidate
from abc_tell._colony import Colony
from abc_tell._history import History
from abc_tell._minimize import Result, minimize
from abc_tell._parameters import Choice, Float, Int
from abc_tell._variants import VARIANTS

__version__ = "0.1.0"

__all__ = [
    "VARIANTS",
    "Batch",
    "Best",
    "Candidate",
    "Choice",
    "Colony",
    "Float",
    "History",
    "Int",
    "Result",
    "minimize",
]
