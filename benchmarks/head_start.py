"""What the default colony makes of earlier results, against a fresh run with the same budget left.

The problems are smooth and have three parameters. Each run ends with 30 evaluations on [0, 2]^3.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.stats import ortho_group

from abc_tell import Colony, Float
from benchmarks import cache
from benchmarks.scores import SOLVED, table, win_rate

BUDGET, ADDED = 30, 100
SEEDS = range(6, 21)  # the colony was tuned on others
WIDE = {name: Float(0, 2) for name in "abc"}
SHAPES = {
    "sphere": lambda z: z @ z,
    "ellipsoid": lambda z: z * z @ [1, 5, 25],
    "well": lambda z: 1 - np.exp(-z @ z),
    "banana": lambda z: z[0] ** 2 + 5 * (z[1] - z[0] ** 2) ** 2 + np.expm1(z[2]) ** 2,
}
ROOMS = ("new", "old")  # whether the optimum lies outside [0, 1]^3

Objective = Callable[[NDArray[np.float64]], float]


def _problem(shape: str, room: str, seed: int) -> Objective:
    rng = np.random.default_rng([seed, list(SHAPES).index(shape)])
    optimum, rotation = rng.uniform(0.1, 0.9, 3), ortho_group.rvs(3, random_state=rng)
    if room == "new":
        optimum += rng.permutation([1, *rng.integers(2, size=2)])
    return lambda x: float(SHAPES[shape]((x - optimum) @ rotation))


def _spend(colony: Colony, f: Objective) -> Colony:
    colony.budget = colony.evaluations + BUDGET
    while not colony.done:
        candidate = colony.ask(1)[0]
        colony.tell(candidate, f(candidate.x))
    return colony


def _fresh(f: Objective, seed: int) -> Colony:
    return Colony(WIDE, budget=BUDGET, seed=seed)


def _widened(f: Objective, seed: int) -> Colony:
    colony = _spend(Colony({name: Float(0, 1) for name in WIDE}, budget=BUDGET, seed=seed), f)
    colony.revise(WIDE)
    return colony


def _extended(f: Objective, seed: int) -> Colony:
    colony = Colony({name: WIDE[name] for name in "ab"}, budget=BUDGET, seed=seed)
    _spend(colony, lambda x: f(np.append(x, 0.5))).revise(WIDE, defaults={"c": 0.5})
    return colony


def _added(f: Objective, seed: int) -> Colony:
    colony, points = _fresh(f, seed), np.random.default_rng(seed).uniform(0, 2, (ADDED, 3))
    colony.add(points, [f(x) for x in points])
    return colony


STARTS = {"fresh": _fresh, "widened": _widened, "extended": _extended, "added": _added}
TITLES = {
    "widened": f"{BUDGET} results on [0, 1]^3, then the ranges widened",
    "extended": f"{BUDGET} results on two parameters, then the third added",
    "added": f"{ADDED} random results, added before the first ask",
}


def error(start: str, shape: str, room: str, seed: int) -> float:
    f = _problem(shape, room, seed)
    return float(f"{max(_spend(STARTS[start](f, seed), f).best.value, SOLVED):.6g}")


def results(start: str, room: str, workers: int) -> dict[cache.Job, float]:
    jobs = [(shape, room, seed) for shape in SHAPES for seed in SEEDS]
    path = cache.RESULTS / "head-start" / f"{start}.jsonl"
    return cache.run(path, partial(error, start), jobs, workers)


def main() -> None:
    run = partial(results, workers=cache.read_workers(__doc__))
    rows: list[list[object]] = [
        [title, *(f"{win_rate(run(start, room), run('fresh', room)):.0f}%" for room in ROOMS)]
        for start, title in TITLES.items()
    ]
    print(table(["Before", "Optimum outside [0, 1]^3", "Inside"], rows))


if __name__ == "__main__":
    main()
