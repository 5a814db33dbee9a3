"""What `correct` and `revise` cost, as a ratio to one ``abc-tell ask`` on the same run.

The run has 10 parameters, a named objective, a constraint and a further output. Times are CPU
time, the fastest of a few turns; those of commands include starting Python.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from abc_tell import Colony, Float
from benchmarks.scores import table

DIM, TURNS = 10, 3
SPACE = {f"p{j}": Float(0, 1) for j in range(DIM)}
WIDER = SPACE | {"p0": Float(0, 2)}
RESULT = {"mass": 0.5, "stress": 1.0, "steps": 3}


def filled(results: int) -> Colony:
    goal = {"objectives": {"mass": "minimize"}, "constraints": ["stress <= 1.5"]}
    colony = Colony(SPACE, **goal, model=True, seed=0)
    x = np.random.default_rng(0).random((results, DIM))
    outputs = {"mass": ((x - 0.3) ** 2).sum(axis=1), "stress": x[:, :3].sum(axis=1)}
    colony.add(x, outputs | {"steps": np.arange(results)})
    return colony


def command(run: Path, name: str, *arguments: object) -> float:
    copy = shutil.copy(run, run.with_name("copy.json"))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    words = [sys.executable, "-m", "abc_tell", name, copy, *map(str, arguments)]
    subprocess.run(words, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def call(run: Path, change: Callable[[Colony], None]) -> float:
    colony = Colony.load(run)
    start = time.process_time()
    change(colony)
    return time.process_time() - start


def measure(folder: Path, results: int) -> dict[str, float]:
    filled(results).save(run := folder / "run.json")
    (sheet := folder / "fix.csv").write_text("id,mass,stress\n7,0.5,1\n")
    ways = {
        "`abc-tell ask`": lambda: command(run, "ask"),
        "`abc-tell tell --correct`": lambda: command(run, "tell", sheet, "--correct"),
        "`abc-tell revise --constraint`": lambda: command(
            run, "revise", "--constraint", "stress <= 1"
        ),
        "`correct`": lambda: call(run, lambda colony: colony.correct(7, RESULT)),
        "`revise`, a wider range": lambda: call(run, lambda colony: colony.revise(WIDER)),
    }
    turns = [[way() for way in ways.values()] for _ in range(TURNS)]
    return dict(zip(ways, np.min(turns, axis=0), strict=True))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (measure(Path(folder), results) for results in (2_000, 20_000))
    ask = few["`abc-tell ask`"]
    rows = [[k, f"{t:.2f} s", f"{t / ask:.2f}", f"{many[k] / t:.1f}"] for k, t in few.items()]
    print(table(["Work", "2,000 results", "Ratio to `ask`", "Growth to 20,000"], rows))


if __name__ == "__main__":
    main()
