"""Tell numbers that defeat a model from a bug in it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class NumericalError(ArithmeticError):
    """The numbers have defeated a model. Its user can go on without it."""


@contextmanager
def numerical() -> Iterator[None]:
    """Silence NumPy's warnings, and raise its numerical failures as `NumericalError`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as error:
        if "dimension" in str(error):  # NumPy reports a wrong shape with the same class
            raise
        raise NumericalError(str(error) or type(error).__name__) from error
