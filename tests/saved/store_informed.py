"""Store runs that use all that format 3 has added: ``python store_informed.py FOLDER``.

Run it once for a format and commit the files. tests/test_saved_formats.py opens them.
"""

import gzip
import json
import pickle
import sys
from pathlib import Path

import numpy as np

from abc_tell import UNMEASURED, Choice, Colony, Fidelity, Float, Measured, Pool
from abc_tell._colony.state.file import FORMAT

TIMES = np.linspace(0, 1, 80)
BOX = {"a": Float(0, 1), "b": Float(0.1, 2, log=True, digits=3)}
METALS = Choice(["Cu", "Ag", "Au"], features={"Cu": [29, 1.9], "Ag": [47, 1.9], "Au": [79, 2.5]})
PARTS = [{"part": f"p{k}", "a": k % 6 / 5, "b": 1 + k // 6} for k in range(30)]


def simulate(a, b, mesh=9, **others):
    return {"mass": (a - 0.3) ** 2 + b + 1 / mesh, "heat": a * b, "curve": a * TIMES + b}


def step(colony, batch):
    colony.tell(batch, [simulate(**params) for params in batch.params])


def midway(space, **settings):
    """With an error, a gap, a bound, a failure and open candidates."""
    colony = Colony(space, constraints=["heat <= 1"], budget=24, seed=3, **settings)
    if colony.variant == "auto":
        rows = [{"a": a, "b": b} for a in (0.1, 0.5, 0.9) for b in (1.0, 1.5, 2.0)]
        colony.learn_from([row | simulate(**row, mesh=2) for row in rows], name="earlier")
    for _ in range(3):
        step(colony, colony.ask(3))
    for heat in Measured(0.5, 0.1), UNMEASURED, "<0.1":
        candidate = colony.ask(1)[0]
        colony.tell(candidate, simulate(**candidate.params) | {"heat": heat})
    colony.tell(colony.ask(1), None, reason="diverged")
    colony.ask(2, shared=["a"])
    return colony


def runs():
    mass, readings = {"mass": "minimize"}, np.where(TIMES < 1, 0.4 * TIMES + 0.5, np.nan)
    made = {
        "fit": midway(BOX, match={"curve": Measured(readings, 0.05)}),
        "levels": midway(BOX | {"mesh": Fidelity([1, 3, 9])}, objectives=mass),
        "pool": midway(Pool(PARTS, label="part"), objectives=mass, variant="gabc", noisy=True),
        "front": midway(BOX | {"metal": METALS}, objectives=mass | {"heat": "maximize"}),
    }
    made["fit"].correct(0, simulate(0.9, 0.9))
    made["pool"].repeat(0)
    made["front"].revise(made["front"].space | {"a": Float(0.5, 0.5)})
    return made


def whole(colony):
    """What a colony reports, as JSON data."""
    report = {
        "problem": [repr(colony.space), colony.objectives, colony.constraints, colony.match],
        "pool": colony.pool and colony.pool.rows,
        "run": [colony.variant, colony.budget, colony.evaluations, colony.spent, colony.spending],
        "related": [[run.name, run.results, run.parameters] for run in colony.related],
        "front": [point.id for point in colony.front],
        "pending": [[candidate.id, candidate.params] for candidate in colony.pending],
        "history": list(colony.history),
        "incomplete": colony.history.incomplete,
        "revisions": [revision["summary"] for revision in colony.revisions],
    }
    text = json.dumps(report, default=lambda v: vars(v) if isinstance(v, Measured) else v.tolist())
    return json.loads(text, parse_constant=str)


def main(folder):
    for name, colony in runs().items():
        stem = f"format-{FORMAT}-{name}"
        colony.save(folder / f"{stem}.informed.json")
        (folder / f"{stem}.informed.pickle").write_bytes(pickle.dumps(colony))
        (folder / f"{stem}.whole.json").write_text(json.dumps(whole(colony)))
    # Zeros, so that the smallest file that is a log takes no room in a repository.
    colony = Colony(BOX, match={"curve": np.zeros(65_000)}, variant="abc", seed=3)
    for value in 1.0, 0.5:
        colony.tell(colony.ask(1)[0], {"curve": np.append(np.zeros(64_999), value)})
        colony.save(path := folder / f"format-{FORMAT}-log.json")
    path.with_suffix(".json.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    path.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
