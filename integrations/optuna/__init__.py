"""The Optuna adapter. It needs the ``optuna`` extra."""

try:
    import optuna.samplers  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError(
        'ABCSampler needs Optuna, the extra abc-tell[optuna]. In a clone: pip install ".[optuna]"',
        name="optuna",
    ) from error

from ._exchange import from_study, to_study
from ._sampler import ABCSampler

__all__ = ["ABCSampler", "from_study", "to_study"]
