"""Our colonies behind the peers' signature."""

from functools import partial
from typing import Any

from abc_tell import VARIANTS, Colony
from benchmarks.peers import Objective, Solver, with_optuna

Bounds = list[tuple[float, float]]


def _colony(f: Objective, box: Bounds, budget: int, seed: int, n: int = 1, **more: Any) -> None:
    colony = Colony(box, budget=budget, seed=seed, **more)
    while not colony.done:
        batch = colony.ask(n)
        colony.tell(batch, [f(x) for x in batch.x])


OURS: dict[str, Solver] = {
    **{variant: partial(_colony, variant=variant) for variant in VARIANTS},
    "auto-batches": partial(_colony, n=8),
    "auto-sampler": partial(with_optuna, "ABCSampler"),
    "auto-no-model": partial(_colony, model=False),
}
