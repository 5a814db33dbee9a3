"""The cost of an evaluation, as a ratio to a peer in the same run.

The problem is the 30-D sphere with 50 sources, the history on and the objective included. Each side
has the quickest plain objective that its interface allows: ``x.dot(x)``, which beats ``x @ x``, or
``np.vecdot`` for a batch. Rivals take turns, each is timed in process CPU time, and its
fastest turn counts.
"""

import argparse
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell import VARIANTS, Colony

DIM, SOURCES, EDGE = 30, 50, 100.0
BOX = [(-EDGE, EDGE)] * DIM

Run = Callable[[int], object]


def spheres(x: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.vecdot(x, x)


def in_batches(variant: str, budget: int, **settings: Any) -> Colony:
    settings = {"sources": SOURCES} | settings
    colony = Colony(BOX, variant=variant, budget=budget, seed=0, **settings)
    while not colony.done:
        batch = colony.ask()
        colony.tell(batch, spheres(batch.x))
    return colony


def one_by_one(budget: int) -> None:
    colony = Colony(BOX, variant="abc", budget=budget, sources=SOURCES, seed=0)
    while not colony.done:
        batch = colony.ask(1)
        x = batch.x[0]
        colony.tell(batch, x.dot(x))


def with_pygmo(budget: int) -> None:
    import pygmo

    class Sphere:
        def fitness(self, x: NDArray[np.float64]) -> list[float]:
            return [x.dot(x)]

        def get_bounds(self) -> tuple[list[float], list[float]]:
            return [-EDGE] * DIM, [EDGE] * DIM

    bees = pygmo.bee_colony(gen=budget // (2 * SOURCES), limit=SOURCES * DIM, seed=0)
    pygmo.algorithm(bees).evolve(pygmo.population(Sphere(), SOURCES, seed=0))


def with_niapy(budget: int) -> None:
    from niapy.algorithms.basic import ArtificialBeeColonyAlgorithm
    from niapy.problems import Problem
    from niapy.task import Task

    class Sphere(Problem):
        def _evaluate(self, x: NDArray[np.float64]) -> float:
            return x.dot(x)

    bees = ArtificialBeeColonyAlgorithm(population_size=2 * SOURCES, limit=SOURCES * DIM, seed=0)
    bees.run(Task(Sphere(DIM, -EDGE, EDGE), max_evals=budget))


def with_pycma(budget: int, **options: Any) -> None:
    import cma

    options |= {"seed": 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy([EDGE / 2] * DIM, EDGE / 3, options)
    for _ in range(round(budget / strategy.popsize)):
        points = strategy.ask()
        strategy.tell(points, [x.dot(x) for x in points])


def with_swarm_seek(budget: int) -> None:
    import swarm_seek

    space = swarm_seek.ContinuousSpace(BOX)
    bees = swarm_seek.ABC(space, pop_size=SOURCES, limit=SOURCES * DIM, max_evals=budget, seed=0)
    bees.minimize(spheres)


def microseconds(runs: dict[str, tuple[Run, int]], turns: int) -> dict[str, float]:
    """The time of an evaluation for each (run, budget)."""
    fastest = dict.fromkeys(runs, np.inf)
    for _ in range(turns):
        for name, (run, budget) in runs.items():
            start = time.process_time()
            run(budget)
            fastest[name] = min(fastest[name], (time.process_time() - start) / budget * 1e6)
    return fastest


def compare(ours: dict[str, tuple[Run, int]], peer: str, run: tuple[Run, int], turns: int) -> None:
    times = microseconds({peer: run} | ours, turns)
    for name in ours:
        ratio = times[name] / times[peer]
        print(f"| {name} | {times[name]:.1f} µs | {peer} | {times[peer]:.1f} µs | {ratio:.2f} |")


def kept_bytes(budget: int, history: bool) -> int:
    tracemalloc.start()
    colony = in_batches("abc", budget, history=history)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del colony
    return kept


def import_seconds(module: str) -> float:
    code = f"import time; t = time.process_time(); import {module}; print(time.process_time() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=7)
    turns = parser.parse_args().turns
    abc = partial(in_batches, "abc")
    print("| Path | Ours | Peer | Theirs | Ratio |\n|---|---|---|---|---|")
    compare({"`abc`, phases": (abc, 30_000)}, "pygmo", (with_pygmo, 30_000), turns)
    compare({"`abc`, phases": (abc, 30_000)}, "swarm-seek", (with_swarm_seek, 30_000), turns)
    compare({"`abc`, `ask(1)`": (one_by_one, 10_000)}, "NiaPy", (with_niapy, 10_000), turns)
    published = {f"`{v}`": (partial(in_batches, v), 10_000) for v in VARIANTS if v != "auto"}
    auto = {"`auto`, own size": (partial(in_batches, "auto", sources=None), 100_000)}
    compare(published | auto, "pycma, 50", (partial(with_pycma, popsize=SOURCES), 10_000), turns)
    compare(auto, "pycma, own size", (with_pycma, 10_000), turns)
    compare({"`abc`, 300,000": (abc, 300_000)}, "`abc`, 30,000", (abc, 30_000), turns)
    print(f"\nhistory: {kept_bytes(100_000, True) / 100_000 / DIM:.1f} bytes a coordinate")
    print(f"no history: {kept_bytes(10_000, False):,} and {kept_bytes(100_000, False):,} bytes")
    imports = [[import_seconds(name) for name in ("abc_tell", "numpy")] for _ in range(turns)]
    print(f"import abc_tell over import numpy: {np.divide(*np.min(imports, axis=0)):.2f}")


if __name__ == "__main__":
    main()
