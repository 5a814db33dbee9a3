"""The colony's CPU time with 20 related runs of 2,000 results, against none, in 10-D."""

import time

import numpy as np

from abc_tell import Colony, Float, minimize

RUNS, RESULTS, TRIALS = 20, 2000, 50
SPACE = {f"x{j}": Float(-5, 5) for j in range(10)}


def loss(x: np.ndarray, centre: np.ndarray) -> np.ndarray:
    return np.sum((x - centre) ** 2 - 2 * np.cos(x - centre), axis=-1)


def main() -> None:
    rng, centre = np.random.default_rng(0), np.linspace(-3, 3, len(SPACE))
    minimize(lambda params: sum(params.values()), SPACE, budget=20, seed=0)  # loads SciPy
    alone, taught = (Colony(SPACE, budget=TRIALS, seed=0) for _ in range(2))
    start = time.process_time()
    for _ in range(RUNS):
        x = rng.uniform(-5, 5, (RESULTS, len(SPACE)))
        columns = dict(zip(SPACE, x.T, strict=True))
        taught.learn_from(columns | {"value": loss(x, rng.normal(centre, 0.5))})
    print(f"learn_from: {(time.process_time() - start) / RUNS * 1e3:.0f} ms for a run")
    colonies = {"none": alone, "related": taught}
    seconds = dict.fromkeys(colonies, 0.0)
    for _ in range(TRIALS):
        for name, colony in colonies.items():
            start = time.process_time()
            batch = colony.ask(1)
            seconds[name] += time.process_time() - start
            colony.tell(batch, loss(batch.x, centre))
    for name in ("none", "related"):
        ratio = seconds[name] / seconds["none"]
        print(f"ask with {name}: {seconds[name] / TRIALS * 1e3:.1f} ms, a ratio of {ratio:.2f}")


if __name__ == "__main__":
    main()
