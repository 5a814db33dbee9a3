"""Check that another checkout hands out the same candidates as this one, to the last bit.

Use it after a change that should not alter any search. It runs every variant on a continuous, a
mixed and a constrained problem, with single bees and with batches that come back out of order.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

SEEDS, BUDGET, SOURCES = (0,), 120, 8
PROBLEMS, BATCHES = ("continuous", "mixed", "constrained"), (1, 5)
# The default colony's other paths: the swarm, noise, and the restarts of a longer run.
AUTO_SETTINGS = ({"model": False}, {"noisy": True}, {"budget": 300, "limit": 4})


def _space(problem: str) -> Any:
    from abc_tell import Choice, Float, Int

    if problem != "mixed":
        return [(-5, 5)] * 3
    return {
        "rate": Float(1e-3, 10, log=True),
        "kind": Choice(["a", "b", None]),
        "depth": Int(1, 9, when={"kind": ["a", "b"]}),
        "share": Float(0, 1, step=0.05),
    }


def digest(problem: str, batch: int, **settings: Any) -> str:
    """Of all candidates of one run. Evaluations fail in a strip of the space."""
    from abc_tell import Colony

    colony = Colony(_space(problem), **{"budget": BUDGET, "sources": SOURCES, **settings})
    candidates = hashlib.sha256()
    while not colony.done:
        for candidate in list(colony.ask(batch))[::-1]:
            candidates.update(candidate.x.tobytes())
            x = np.nan_to_num(candidate.x)
            value = None if 2 < x[0] < 3 else float(((x - 1) ** 2).sum() + np.sin(3 * x).sum())
            limits = [x.sum() - 1, 1 - x @ x] if problem == "constrained" else None
            colony.tell(candidate, value, constraints=limits)
    return candidates.hexdigest()


def digests(checkout: Path) -> dict[str, str]:
    sys.path.insert(0, str(checkout))
    import abc_tell

    if not Path(abc_tell.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} holds no abc_tell")
    settings = [{"variant": name} for name in abc_tell.VARIANTS] + list(AUTO_SETTINGS)
    return {
        f"{more}, {problem}, {batch} at a time, seed {seed}": digest(
            problem, batch, seed=seed, **more
        )
        for more, problem, batch, seed in product(settings, PROBLEMS, BATCHES, SEEDS)
    }


def _in_a_process(checkout: Path) -> dict[str, str]:
    command = [sys.executable, "-P", __file__, "--digests", str(checkout)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the folder that holds the other abc_tell/")
    parser.add_argument("--digests", action="store_true", help="print only that one's digests")
    given = parser.parse_args()
    if given.digests:
        print(json.dumps(digests(given.checkout.resolve())))
        return
    ours, theirs = _in_a_process(Path(__file__).parents[1]), _in_a_process(given.checkout)
    differing = [run for run in theirs if ours.get(run) != theirs[run]]
    print(*differing, f"{len(theirs) - len(differing)} of {len(theirs)} runs agree", sep="\n")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
