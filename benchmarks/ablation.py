"""The default colony without one of its parts, against the whole, on the development problems."""

import argparse
import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from abc_tell._model.encoding import Encoding
from abc_tell._variants.auto.front import hypervolume, objective
from abc_tell._variants.auto.guided import moves, turn
from abc_tell._variants.auto.single import improvement, policy
from benchmarks import cache
from benchmarks.scores import table, win_rate
from benchmarks.sets import sets

RUNS = {"5-D": 48, "10-D": 12, "affine": 24, "mixed": 24, "constrained": 18, "tuning": 82}
_STRIDES = {"10-D": 2, "constrained": 3, "tuning": 3}  # to span each set


def _policy(**fields: Any) -> AbstractContextManager[Any]:
    return patch.object(
        improvement, "next_policy", lambda h: replace(policy.next_policy(h), **fields)
    )


def _bee(missing: int, substitute: int) -> AbstractContextManager[Any]:
    """Another bee takes its turn."""
    return patch.object(policy, "turn", lambda *at: {missing: substitute}.get(turn(*at), turn(*at)))


def _front_policies(**fields: float) -> AbstractContextManager[Any]:
    policies = [each._replace(**fields) for each in hypervolume.POLICIES]
    return patch.object(hypervolume, "POLICIES", policies)


Parts = dict[str, Callable[[], AbstractContextManager[Any]]]
WITHOUT: Parts = {
    "nothing": nullcontext,
    "employed bee": partial(_bee, 0, 1),
    "first onlooker": partial(_bee, 1, 2),
    "second onlooker": partial(_bee, 2, 1),
    "spacing": partial(_policy, spacing=0.0),
    "impatience": partial(_policy, impatient=False),
    "local model": partial(_policy, local=False),
    "trust in walls": partial(_policy, walls=False),
    "damping at walls": partial(patch.object, improvement, "_WALL_DAMPING", 0.0),
    "Newton steps": partial(patch.object, moves.Moves, "_newton", lambda _, at: at[None][:0]),
}
FRONTS_WITHOUT: Parts = {
    "nothing": nullcontext,
    "three reference points": partial(_front_policies, margin=0.3, quantile=0.7),
    "ends": partial(_front_policies, ends=0),
    "step to zero": partial(_front_policies, zero=0),
    "homing": partial(_front_policies, homing=0),
    "logarithms": partial(patch.object, Encoding, "has_logarithms", False),
    "censoring": partial(patch.object, objective, "_FEWEST_EXACT", math.inf),
    "Newton steps": WITHOUT["Newton steps"],
}


def loss(folder: Path, part: str, name: str, *job: Any) -> float:
    with (WITHOUT | FRONTS_WITHOUT)[part]():
        return sets(folder)[name].loss(*job)


def jobs(folder: Path, sizes: dict[str, int]) -> list[cache.Job]:
    return [
        (name, *job)
        for name, n in sizes.items()
        for job in sets(folder)[name].development[:: _STRIDES.get(name, 1)][:n]
    ]


def ablated(folder: Path, parts: Parts, sizes: dict[str, int], workers: int) -> str:
    """The table of win rates against the whole colony."""
    runs, rows = {}, []
    for part in parts:
        path = cache.RESULTS / "ablation" / f"{part.lower().replace(' ', '-')}.jsonl"
        runs[part] = cache.run(path, partial(loss, folder, part), jobs(folder, sizes), workers)
    whole = runs.pop("nothing")
    for part, its in runs.items():
        each = [{job: its[job] for job in its if job[0] == name} for name in sizes]
        rows.append([part, *(f"{win_rate(some, whole):.0f}%" for some in (*each, its))])
    return table(["Without", *sizes, "All"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    print(ablated(given.folder, WITHOUT, RUNS, given.workers))
    print(ablated(given.folder, FRONTS_WITHOUT, {"fronts": 190}, given.workers))


if __name__ == "__main__":
    main()
