"""The default colony's own time for a trial against TPE's, in 10-D, in process CPU time."""

import time

import numpy as np
from numpy.typing import NDArray

from abc_tell import Colony
from benchmarks.peers import optimize_box, optuna_study

BOX = [(-5.0, 5.0)] * 10
TRIALS, TURN = 200, 20


def rastrigin(x: NDArray[np.float64]) -> float:
    z = x - np.linspace(-3, 3, len(x))
    return float(np.sum(z * z + 10 - 10 * np.cos(2 * np.pi * z)))


def step(colony: Colony, n: int) -> None:
    for _ in range(n):
        batch = colony.ask(1)
        colony.tell(batch, rastrigin(batch.x[0]))


def main() -> None:
    young, old = Colony(BOX, seed=0), Colony(BOX, seed=0)
    step(old, 9 * TRIALS)
    tpe, sampler = optuna_study("TPESampler", 0), optuna_study("ABCSampler", 0)
    runs = {
        "TPE, trials 1 to 200": lambda: optimize_box(tpe, rastrigin, BOX, TURN),
        "auto, 1 to 200": lambda: step(young, TURN),
        "ABCSampler, 1 to 200": lambda: optimize_box(sampler, rastrigin, BOX, TURN),
        "auto, 1,801 to 2,000": lambda: step(old, TURN),
    }
    seconds = np.zeros(len(runs))
    for _ in range(TRIALS // TURN):
        for at, run in enumerate(runs.values()):
            start = time.process_time()
            run()
            seconds[at] += time.process_time() - start
    for name, spent in zip(runs, seconds, strict=True):
        print(f"{name}: {spent / TRIALS * 1e3:.1f} ms, {spent / seconds[0]:.2f} of TPE's")


if __name__ == "__main__":
    main()
