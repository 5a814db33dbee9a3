"""The CPU time of a batch of five from a large pool of 20 columns, against a box's; and memory."""

import argparse
import resource
import time
from typing import Any

import numpy as np

import abc_tell
from abc_tell import Colony, Float
from benchmarks.labs.campaigns import BATCH, BATCHES

NAMES = [f"x{j}" for j in range(20)]
BOX = {name: Float(0, 1) for name in NAMES}


def batch_seconds(space: Any) -> float:
    """The mean time of ``ask`` and ``tell`` over a campaign."""
    colony, centre = Colony(space, seed=0), np.linspace(0.2, 0.8, len(NAMES))
    start = time.process_time()
    for _ in range(BATCHES):
        batch = colony.ask(BATCH)
        colony.tell(batch, np.sum((batch.x - centre) ** 2, axis=1))
    return (time.process_time() - start) / BATCHES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=(100_000, 1_000_000))
    sizes = sorted(parser.parse_args().rows)
    batch_seconds(BOX)  # imports SciPy
    box = batch_seconds(BOX)
    print(f"A box: {box * 1e3:.0f} ms")
    for rows in sizes:
        columns = np.random.default_rng(0).random((len(NAMES), rows))
        start = time.process_time()
        pool = abc_tell.Pool(dict(zip(NAMES, columns, strict=True)))
        reading, seconds = time.process_time() - start, batch_seconds(pool)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # in MB on Linux
        print(
            f"{rows:,} rows: {seconds * 1e3:.0f} ms, {seconds / box:.1f} times a box's; "
            f"read in {reading:.2f} s; the process has taken at most {peak:.0f} MB"
        )


if __name__ == "__main__":
    main()
