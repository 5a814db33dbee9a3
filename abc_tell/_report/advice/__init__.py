"""What is amiss with a run, in plain words, and the command that acts on it.

``status`` shows it, so nothing here fits a model or imports SciPy.
"""

import os
import shlex
import subprocess
from dataclasses import dataclass

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._report.advice.bounds import on_bounds
from abc_tell._report.advice.failures import failures
from abc_tell._report.advice.limits import unmet_limits
from abc_tell._report.advice.progress import disagreeing_repeats, no_gain
from abc_tell._report.advice.remedies import Remedy


@dataclass(frozen=True)
class Advice:
    """One thing that is amiss.

    Attributes
    ----------
    kind : {"failures", "limit", "repeats", "bound", "stalled"}
    text : str
    command : str
        A line for the shell, or without a run file, Python for a variable named ``colony``.
    """

    kind: str
    text: str
    command: str


def advice(colony: Colony, path: str | None = None) -> list[Advice]:
    """The advice for a run, the gravest first. A healthy run has none."""
    if not colony.history:
        return []
    with np.errstate(all="ignore"):
        found = {
            "failures": failures(colony),
            "limit": unmet_limits(colony),
            "repeats": disagreeing_repeats(colony),
            "bound": on_bounds(colony),
        }
        if not any(found.values()):  # each of those explains a standstill, and has a better cure
            found["stalled"] = no_gain(colony)
    return [Advice(kind, f[0], _command(f[1], path)) for kind, f in found.items() if f]


def _command(remedy: Remedy, path: str | None) -> str:
    if path is None:
        return remedy.code
    file = f"./{path}" if path.startswith("-") else path
    words = ["abc-tell", remedy.verb, file, *remedy.options]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
