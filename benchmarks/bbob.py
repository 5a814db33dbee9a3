"""The default colony against its peers on the 24 BBOB functions.

Results are kept in benchmarks/results/bbob. Delete a solver's file to run it again. Runs that use
the model take seconds each, so some rows are on a subset of the problems unless --whole is given.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from abc_tell import VARIANTS
from benchmarks import cache
from benchmarks.bbob_run import errors
from benchmarks.ours import OURS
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
Problems = list[tuple[int, int]]  # function and instance

ALL: Problems = [(function, instance) for instance in INSTANCES for function in FUNCTIONS]
FIVE_INSTANCES = ALL[: 5 * len(FUNCTIONS)]
SUBSETS = {SMALL: ALL, MEDIUM: ALL, LARGE: ALL[: 2 * len(FUNCTIONS)]}
SIDE_SUBSETS = {SMALL: ALL, MEDIUM: FIVE_INSTANCES}  # for batches and the sampler


class Runs:
    """Results, computed when they are first needed."""

    def __init__(self, workers: int, whole: bool) -> None:
        self.workers, self.whole = workers, whole

    def curves(
        self, solver: str, size: Size, problems: Problems, lopsided: bool = False
    ) -> dict[cache.Job, list[float]]:
        jobs = [(*size, f, i, *[True] * lopsided) for f, i in (ALL if self.whole else problems)]
        path, work = cache.RESULTS / "bbob" / f"{solver}.jsonl", (PEERS | OURS)[solver]
        return cache.run(path, partial(errors, work), jobs, self.workers)

    def wins(
        self,
        ours: str,
        peer: str,
        size: Size,
        problems: Problems,
        lopsided: bool = False,
        function: int | None = None,
    ) -> str:
        runs = (self.curves(solver, size, problems, lopsided) for solver in (ours, peer))
        finals = [{j: c[-1] for j, c in run.items() if function in (None, j[2])} for run in runs]
        return f"{win_rate(*finals):.0f}%" if finals[0] else ""

    def row(self, ours: str, size: Size, problems: Problems) -> list[object]:
        wins = {peer: self.wins(ours, peer, size, problems) for peer in RIVALS[size]}
        count = len(self.curves(ours, size, problems))
        return [ours, _name(size), count, *(wins.get(peer, "") for peer in RIVALS[SMALL])]


def _name(size: Size) -> str:
    return f"{size[0]}-D at {size[1]:,}"


def headline(runs: Runs) -> str:
    rows = [runs.row("auto", size, SUBSETS[size]) for size in SIZES]
    for ours in ("auto-batches", "auto-sampler"):
        rows += [runs.row(ours, size, problems) for size, problems in SIDE_SUBSETS.items()]
    for size in (SMALL, MEDIUM):
        count = len(runs.curves("auto", size, FIVE_INSTANCES, lopsided=True))
        lopsided = runs.wins("auto", "tpe", size, FIVE_INSTANCES, lopsided=True)
        rows.append(["auto, lopsided", _name(size), count, lopsided])
    return table(["Ours", "Size", "Problems", *RIVALS[SMALL]], rows)


def variants(runs: Runs) -> str:
    pairs = [(SMALL, "tpe"), (MEDIUM, "tpe"), (LARGE, "cma")]
    names = ["auto-no-model", *(name for name in VARIANTS if name != "auto")]
    rows: list[list[object]] = [
        [v, *(runs.wins(v, peer, size, ALL) for size, peer in pairs)] for v in names
    ]
    return table(["Variant", *(f"{_name(size)}, {peer}" for size, peer in pairs)], rows)


def functions(runs: Runs) -> str:
    pairs = [(size, peer) for size in SIZES for peer in RIVALS[size]]
    rows: list[list[object]] = [
        [
            f"f{f}",
            *(runs.wins("auto", peer, size, SUBSETS[size], function=f) for size, peer in pairs),
        ]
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
                mean = 10 ** np.log10(list(runs.curves(solver, size, SUBSETS[size]).values())).mean(
                    axis=0
                )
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
    reports = {report.__name__: report for report in (headline, variants, functions, plot)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=reports, default=list(reports))
    parser.add_argument("--whole", action="store_true", help="all ten instances in every row")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    for name in arguments.only:
        print(reports[name](Runs(arguments.workers, arguments.whole)), flush=True)


if __name__ == "__main__":
    main()
