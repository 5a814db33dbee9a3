"""Our colonies behind the peers' signature, and the default one with a part switched off."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

from abc_tell import VARIANTS, Colony
from abc_tell._model import fit, warping
from abc_tell._variants.auto.guided import bee, moves, policy
from benchmarks.peers import Objective, Solver, with_optuna

Bounds = list[tuple[float, float]]


def _colony(f: Objective, box: Bounds, budget: int, seed: int, n: int = 1, **more: Any) -> None:
    colony = Colony(box, budget=budget, seed=seed, **more)
    while not colony.done:
        batch = colony.ask(n)
        colony.tell(batch, [f(x) for x in batch.x])


def _switch(part: str) -> AbstractContextManager[Any]:
    def changed(**changes: Any) -> AbstractContextManager[Any]:
        return patch.object(bee, "next_policy", lambda h: replace(policy.next_policy(h), **changes))

    return {
        "spacing": changed(spacing=0.0),
        "leaps": changed(leap=False),
        "local-model": changed(local=False),
        "rotation": patch.object(fit, "_MOST_ROTATED", 0),
        "warping": patch.object(warping, "KNEES", (1000,)),
        "newton-steps": patch.object(moves.Moves, "_newton", lambda self, point: point[None][:0]),
        "wall-damping": patch.object(bee, "_WALL_DAMPING", 0.0),
    }[part]


def _without(part: str, f: Objective, box: Bounds, budget: int, seed: int) -> None:
    with _switch(part):
        _colony(f, box, budget, seed)


PARTS = (
    "spacing",
    "rotation",
    "warping",
    "newton-steps",
    "local-model",
    "leaps",
    "wall-damping",
)

OURS: dict[str, Solver] = {
    **{variant: partial(_colony, variant=variant) for variant in VARIANTS},
    "auto-batches": partial(_colony, n=8),
    "auto-sampler": partial(with_optuna, "ABCSampler"),
    "auto-no-model": partial(_colony, model=False),
    **{f"auto-no-{part}": partial(_without, part) for part in PARTS},
}
