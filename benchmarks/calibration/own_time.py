"""The CPU time of `ask` with long curves, against one number, after 500 results in 6-D."""

import time

import numpy as np

from abc_tell import Colony, Measured
from abc_tell._common.checks import Array

RESULTS, TRIALS, POINTS = 500, 60, (10_000, 100_000)
TRUTH = np.array([0.3, 0.1, 0.6, 0.4, 0.8, 0.9])


def decays(x: Array, points: int) -> Array:
    return x[::2] @ np.exp(-np.outer(20 * x[1::2], np.linspace(0, 1, points)))


def main() -> None:
    rng, box = np.random.default_rng(0), [(0, 1)] * len(TRUTH)
    targets = {n: decays(TRUTH, n) + rng.normal(0, 0.01, n) for n in POINTS}
    colonies = {n: Colony(box, match={"y": Measured(y, 0.01)}, seed=0) for n, y in targets.items()}
    colonies = {1: Colony(box, seed=0)} | colonies

    def result(x: Array, n: int) -> object:
        if n > 1:
            return {"y": decays(x, n)}
        return np.square(decays(x, POINTS[0]) - targets[POINTS[0]]).sum()

    for x in rng.random((RESULTS - TRIALS // 2, len(TRUTH))):
        for n, colony in colonies.items():
            colony.add(x, result(x, n))
    seconds: dict[int, list[float]] = {n: [] for n in colonies}
    for _ in range(TRIALS):
        for n, colony in colonies.items():
            start = time.process_time()
            (candidate,) = colony.ask(1)
            taken = time.process_time() - start
            colony.tell(candidate, result(candidate.x, n))
            if colony.history[-1]["role"] != "scout":  # which needs no model
                seconds[n].append(taken)
    for n, its in seconds.items():
        median = np.median(its)
        print(f"{n:,}: {median * 1e3:.1f} ms, a ratio of {median / np.median(seconds[1]):.2f}")


if __name__ == "__main__":
    main()
