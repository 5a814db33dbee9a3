"""How runs are compared."""

from collections.abc import Mapping

import numpy as np

from benchmarks.cache import Job

SOLVED = 1e-8


def win_rate(ours: Mapping[Job, float], theirs: Mapping[Job, float]) -> float:
    """The percentage of shared jobs on which ours is lower, with ties as half."""
    pairs = np.array([(ours[job], theirs[job]) for job in ours if job in theirs])
    return float(50 * (1 + np.sign(pairs[:, 1] - pairs[:, 0])).mean())


def table(header: list[str], rows: list[list[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"
