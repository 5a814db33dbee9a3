"""Pictures of a run. They need matplotlib: in a clone, ``pip install ".[plot]"``."""

try:
    from matplotlib import pyplot as _  # noqa: F401
except ImportError as error:
    raise ImportError(
        'plots need matplotlib, the extra abc-tell[plot]. In a clone: pip install ".[plot]"',
        name="matplotlib",
    ) from error

from abc_tell.plot._fit import fit
from abc_tell.plot._front import front
from abc_tell.plot._parameters import parameters
from abc_tell.plot._progress import progress

__all__ = ["fit", "front", "parameters", "progress"]
