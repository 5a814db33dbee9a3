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


def limits(x: NDArray[np.float64]) -> list[float]:
    """Ten curved constraints, which cut off the optimum."""
    return ((x - 0.3 * np.roll(x, 1)) ** 2 + x.sum() / 10 - 4).tolist()


def step(colony: Colony, n: int, constrained: bool = False) -> None:
    for _ in range(n):
        x = (batch := colony.ask(1)).x[0]
        colony.tell(batch, rastrigin(x), constraints=[limits(x)] if constrained else None)


def main() -> None:
    young, old, bound = (Colony(BOX, seed=0) for _ in range(3))
    past = np.random.default_rng(0).uniform(-5, 5, (9 * TRIALS, len(BOX)))
    old.add(past, [rastrigin(x) for x in past])
    tpe, sampler = optuna_study("TPESampler", 0), optuna_study("ABCSampler", 0)
    bound_tpe = optuna_study(
        "TPESampler", 0, constraints_func=lambda trial: limits(np.array([*trial.params.values()]))
    )
    runs = {
        "TPE, trials 1 to 200": lambda: optimize_box(tpe, rastrigin, BOX, TURN),
        "auto, 1 to 200": lambda: step(young, TURN),
        "ABCSampler, 1 to 200": lambda: optimize_box(sampler, rastrigin, BOX, TURN),
        "auto, 200 after 1,800 added results": lambda: step(old, TURN),
        "TPE, 10 constraints": lambda: optimize_box(bound_tpe, rastrigin, BOX, TURN),
        "auto, 10 constraints": lambda: step(bound, TURN, constrained=True),
    }
    step(Colony(BOX, seed=0), TURN)  # imports SciPy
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
