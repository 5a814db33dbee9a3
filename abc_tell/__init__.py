"""Artificial Bee Colony optimizers with an ask/tell interface."""

from abc_tell import _moved, _runs
from abc_tell._colony.analysis.prediction import Prediction
from abc_tell._colony.batch import Batch, Best, Candidate
from abc_tell._colony.colony import Colony, PassedOverWarning
from abc_tell._colony.problem.measured import UNMEASURED, Measured
from abc_tell._colony.problem.related import Related
from abc_tell._colony.results.history import History
from abc_tell._report import report
from abc_tell._running.minimize import Result, minimize
from abc_tell._space.parameters import Choice, Fidelity, Float, Int
from abc_tell._space.pool import Pool
from abc_tell._variants import VARIANTS

_moved.install()
Colony._opened = staticmethod(_runs.opened)  # the colony knows neither hosts nor tables' files

__version__ = "0.1.0"

__all__ = [
    "UNMEASURED",
    "VARIANTS",
    "Batch",
    "Best",
    "Candidate",
    "Choice",
    "Colony",
    "Fidelity",
    "Float",
    "History",
    "Int",
    "Measured",
    "PassedOverWarning",
    "Pool",
    "Prediction",
    "Related",
    "Result",
    "minimize",
    "report",
]
