"""How busy minimize keeps 8 workers, and what its serial and vectorised loops cost.

Usage: python -m benchmarks.utilisation [busy] [overhead]
"""

import random
import sys
import tempfile
import time
from pathlib import Path

from abc_tell import Colony, minimize

BOX, WORKERS = [(-5, 5)] * 10, 8


def sphere(x):
    return (x**2).sum(axis=-1)


def sleeper(x):
    """Sleep for 0.2 to 2 s, and report the time as a constraint that is always met."""
    start = time.monotonic()
    time.sleep(random.Random(x.tobytes()).uniform(0.2, 2))
    return sphere(x), [start - time.monotonic()]


def busy() -> None:
    """The time inside the objective, over workers times the whole call with its start and end."""
    for budget in 80, 400:
        with tempfile.TemporaryDirectory() as folder:
            options = {"workers": WORKERS, "checkpoint": Path(folder, "run.json"), "seed": 0}
            start = time.monotonic()
            result = minimize(sleeper, BOX, budget=budget, **options)
            wall = time.monotonic() - start
        share = -result.colony.history.constraints.sum() / (WORKERS * wall)
        print(f"{result.nfev} evaluations in {wall:.1f} s: {WORKERS} workers {share:.1%} busy")


def overhead() -> None:
    """CPU time for each evaluation, against a bare loop. The least of five runs counts."""
    settings = {"budget": 10_000, "variant": "abc", "seed": 0}

    def bare(vectorized: bool) -> None:
        colony = Colony(BOX, **settings)
        while not colony.done:
            batch = colony.ask(None if vectorized else 1)
            colony.tell(batch, sphere(batch.x if vectorized else batch.x[0]))

    def written(vectorized: bool) -> None:
        minimize(sphere, BOX, vectorized=vectorized, progress=False, **settings)

    for vectorized in False, True:
        times = {bare: [], written: []}
        for loop in [bare, written] * 5:
            start = time.process_time()
            loop(vectorized)
            times[loop].append((time.process_time() - start) / settings["budget"] * 1e6)
        print(
            f"{vectorized=}: minimize {min(times[written]):.1f} µs, "
            f"bare loop {min(times[bare]):.1f} µs"
        )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["busy", "overhead"]:
        {"busy": busy, "overhead": overhead}[name]()
