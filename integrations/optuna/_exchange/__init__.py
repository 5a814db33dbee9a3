"""A colony's run as an Optuna study, and a study as a colony."""

from .export import to_study
from .load import from_study

__all__ = ["from_study", "to_study"]
