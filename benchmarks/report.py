"""The time and size of a report, against one command-line ask on the same run.

Usage: python -m benchmarks.report
"""

import statistics
import tempfile
from pathlib import Path

from abc_tell import Colony
from benchmarks.command_line import COMMAND, timed
from benchmarks.scores import table

ROUNDS = 3
ONE = {"value": "minimize"}
THREE = {"value": "minimize", "mass": "minimize", "life": "maximize"}
# The parameters, the objectives, the constraints and the results.
RUNS = [
    (10, ONE, [], 2000),
    (10, ONE, [], 20_000),
    (50, ONE, [], 2000),
    (10, THREE, ["stress <= 20"], 2000),
    (10, THREE, ["stress <= 20"], 20_000),
    (10, THREE, ["stress <= 20", "gap <= 4", "tilt <= 9"], 2000),
]


def fill(path: Path, dim: int, objectives: dict, constraints: list, results: int) -> None:
    """A run of the default colony without its model, whose ask is the quickest to compare with."""
    named = {"objectives": objectives, "constraints": constraints} if constraints else {}
    colony = Colony([(-5, 5)] * dim, budget=results + 100, seed=0, model=False, **named)
    while colony.evaluations < results:
        x = (batch := colony.ask(50)).x
        values = (x**2).sum(axis=1) + abs(x[:, :10].prod(axis=1)) ** 0.1
        outputs = zip(
            values,
            x[:, :3].sum(axis=1),
            -((x - 2) ** 2).sum(axis=1),
            *(x[:, :3] ** 2).T,
            strict=True,
        )
        names = [*THREE, "stress", "gap", "tilt"]
        colony.tell(
            batch, [dict(zip(names, row, strict=True)) for row in outputs] if named else values
        )
    colony.save(path)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "run.json")
        for dim, objectives, constraints, results in RUNS:
            fill(path, dim, objectives, constraints, results)
            rounds = [
                [timed([*COMMAND, verb, path])[1] for verb in ("ask", "report")]
                for _ in range(ROUNDS)
            ]
            ask, report = map(statistics.median, zip(*rounds, strict=True))
            page = path.with_suffix(".html").read_bytes()
            times = f"{ask:.2f} s", f"{report:.2f} s", f"{report / ask:.1f}"
            models = page.count(b"<h3>Importance")
            rows.append(
                [dim, len(objectives), models, f"{results:,}", *times, f"{len(page) / 1e6:.2f} MB"]
            )
    print(
        table(
            ["Parameters", "Objectives", "Models", "Results", "ask", "report", "Ratio", "Size"],
            rows,
        )
    )


if __name__ == "__main__":
    main()
