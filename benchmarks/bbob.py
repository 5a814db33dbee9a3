"""The default colony against its peers on the 24 BBOB functions.

Results are kept in benchmarks/results/bbob. Delete a solver's file to run it again.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from abc_tell import VARIANTS
from benchmarks import cache
from benchmarks.bbob_run import errors
from benchmarks.ours import OURS, PARTS
from benchmarks.peers import PEERS
from benchmarks.scores import table, win_rate

FUNCTIONS = range(1, 25)
INSTANCES = range(6, 16)  # the colony was tuned on 1 to 5
SMALL, MEDIUM, LARGE = SIZES = (5, 100), (10, 200), (10, 2000)
RIVALS = {
    SMALL: ("tpe", "cma", "lq-cma", "gp"),
    MEDIUM: ("tpe", "cma", "lq-cma"),
    LARGE: ("cma", "lq-cma"),
}

Size = tuple[int, int]


class Runs:
    """Results, computed when they are first needed."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def curves(
        self, solver: str, size: Size, instances: range = INSTANCES, lopsided: bool = False
    ) -> dict[cache.Job, list[float]]:
        jobs = [(*size, f, i, *[True] * lopsided) for i in instances for f in FUNCTIONS]
        path, work = cache.RESULTS / "bbob" / f"{solver}.jsonl", (PEERS | OURS)[solver]
        return cache.run(path, partial(errors, work), jobs, self.workers)

    def wins(
        self,
        ours: str,
        peer: str,
        size: Size,
        instances: range = INSTANCES,
        lopsided: bool = False,
        function: int | None = None,
    ) -> str:
        runs = (self.curves(solver, size, instances, lopsided) for solver in (ours, peer))
        finals = [{j: c[-1] for j, c in run.items() if function in (None, j[2])} for run in runs]
        return f"{win_rate(*finals):.0f}%"

    def row(self, ours: str, size: Size) -> list[object]:
        wins = {peer: self.wins(ours, peer, size) for peer in RIVALS[size]}
        return [ours, _name(size), *(wins.get(peer, "") for peer in RIVALS[SMALL])]


def _name(size: Size) -> str:
    return f"{size[0]}-D at {size[1]:,}"


def headline(runs: Runs) -> str:
    rows = [
        runs.row(ours, size)
        for ours in ("auto", "auto-batches", "auto-sampler")
        for size in (SMALL, MEDIUM)
    ]
    rows += [
        ["auto, lopsided", _name(size), runs.wins("auto", "tpe", size, INSTANCES[:5], True)]
        for size in (SMALL, MEDIUM)
    ]
    return table(["Ours", "Size", *RIVALS[SMALL]], rows)


def long(runs: Runs) -> str:
    rows: list[list[object]] = [
        [ours, len(instances), *(runs.wins(ours, peer, LARGE, instances) for peer in RIVALS[LARGE])]
        for ours, instances in (
            ("auto", INSTANCES),
            ("auto", INSTANCES[:2]),
            ("auto-no-scouts", INSTANCES[:2]),
        )
    ]
    return table([f"Ours, {_name(LARGE)}", "Instances", *RIVALS[LARGE]], rows)


def parts(runs: Runs) -> str:
    rows = [runs.row(f"auto-no-{part}", SMALL) for part in ("model", *PARTS)]
    rows = [[*row, runs.wins(str(row[0]), "auto", SMALL)] for row in rows]
    return table(["Ours", "Size", *RIVALS[SMALL], "auto"], rows)


def variants(runs: Runs) -> str:
    pairs = [(SMALL, "tpe"), (MEDIUM, "tpe"), (LARGE, "cma")]
    names = ["auto-no-model", *(name for name in VARIANTS if name != "auto")]
    rows: list[list[object]] = [
        [v, *(runs.wins(v, peer, size) for size, peer in pairs)] for v in names
    ]
    return table(["Variant", *(f"{_name(size)}, {peer}" for size, peer in pairs)], rows)


def functions(runs: Runs) -> str:
    pairs = [(size, peer) for size in SIZES for peer in RIVALS[size]]
    rows: list[list[object]] = [
        [f"f{f}", *(runs.wins("auto", peer, size, function=f) for size, peer in pairs)]
        for f in FUNCTIONS
    ]
    return table(["Function", *(f"{_name(size)}, {peer}" for size, peer in pairs)], rows)


def plot(runs: Runs) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    names = {
        "auto": "auto",
        "abc": "abc",
        "cma": "CMA-ES",
        "lq-cma": "lq-CMA-ES",
        "tpe": "TPE",
        "gp": "GPSampler",
    }
    for axes, size in zip(figure.subplots(1, 3), SIZES, strict=True):
        for colour, (solver, name) in enumerate(names.items()):
            if solver in (*OURS, *RIVALS[size]):
                mean = 10 ** np.log10(list(runs.curves(solver, size).values())).mean(axis=0)
                spent = np.linspace(0, size[1], len(mean) + 1)[1:]
                axes.semilogy(
                    spent, mean, f"C{colour}", label=name, lw=2.5 if solver == "auto" else 1.2
                )
        axes.set(title=_name(size), xlabel="evaluations")
    figure.axes[0].set_ylabel("error, geometric mean")
    figure.legend(handles=figure.axes[0].lines, loc="outside right", frameon=False)
    path = Path("docs/images/convergence.png")
    figure.savefig(path, dpi=100)
    return f"wrote {path}"


def main() -> None:
    reports = {
        report.__name__: report for report in (headline, parts, variants, long, functions, plot)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=reports, default=reports)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    for name in arguments.only:
        print(reports[name](Runs(arguments.workers)), flush=True)


if __name__ == "__main__":
    main()
