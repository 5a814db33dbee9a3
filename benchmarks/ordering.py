"""Whether a list of numbers should be searched in order, on YAHPO Gym's tasks at 30 trials.

Each numeric range becomes a list of seven values, as people write for a grid search.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from abc_tell import Choice, Colony, Float, Int
from benchmarks import cache
from benchmarks.scores import table
from benchmarks.yahpo import jobs, wins
from benchmarks.yahpo_tasks import MODELS, Task

TRIALS, VALUES = 30, 7
ORDERS = ("none", "sorted", "shuffled")  # the last is a false order, as of numbers that are labels


def _listed(parameter: Float | Int | Choice, order: str, rng: np.random.Generator) -> Choice:
    if isinstance(parameter, Choice):
        return parameter
    values = (np.geomspace if parameter.log else np.linspace)(parameter.low, parameter.high, VALUES)
    values = np.unique(values.round().astype(int) if isinstance(parameter, Int) else values)
    values = rng.permutation(values) if order == "shuffled" else values
    return Choice(values, ordered=order != "none", when=parameter.when)


def lowest_loss(folder: Path, order: str, model: str, code: int, seed: int) -> float:
    task, rng = Task(folder, model, code), np.random.default_rng(1000 * seed + code)
    space = {name: _listed(parameter, order, rng) for name, parameter in task.space.items()}
    colony = Colony(space, budget=TRIALS, seed=rng)
    while not colony.done:
        candidate = colony.ask(1)[0]
        colony.tell(candidate, task.loss(candidate.params))
    return float(f"{colony.best.value:.9g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    runs = {
        order: cache.run(
            cache.RESULTS / "ordering" / f"{order}.jsonl",
            partial(lowest_loss, given.folder, order),
            jobs(given.folder, "gp"),  # the shorter list
            given.workers,
        )
        for order in ORDERS
    }
    rows: list[list[object]] = [
        [name, *(f"{wins(runs[order], runs['none'], models):.0f}%" for order in ORDERS[1:])]
        for name, models in ({model: [model] for model in MODELS} | {"all": MODELS}).items()
    ]
    print(table(["Against no order", *ORDERS[1:]], rows))


if __name__ == "__main__":
    main()
