"""The rule that judges a row, and the tables of verdicts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from benchmarks.reproduction.outcomes import collect
from benchmarks.reproduction.papers import Row
from benchmarks.reproduction.runs import Outcome
from benchmarks.scores import SOLVED, table

MARKS = {"matches": "=", "better": "+", "worse": "**−**"}


class Judged(NamedTuple):
    """A row with our mean error and the paper's."""

    row: Row
    ours: float
    theirs: float


def verdict(ours: float, theirs: float, factor: float = 10) -> str:
    """Whether our error is within a factor of the paper's. Only zero is within a factor of zero."""
    if ours > factor * theirs:
        return "worse"
    return "better" if theirs > factor * ours else "matches"


def mean_error(runs: Iterable[Outcome]) -> float:
    """The mean, where an error or a mean below 1e-8 is zero."""
    return _counted(fmean(_counted(run.error) for run in runs))


def judge(name: str, rows: Sequence[Row], workers: int) -> list[Judged]:
    """Run the rows of a paper."""
    outcomes = collect(name, (row.setting for row in rows), workers)
    return [Judged(row, mean_error(outcomes[row.setting]), _counted(row.printed)) for row in rows]


def comparison(judged: Iterable[Judged]) -> str:
    """A line for each function and a column for each variant."""
    lines: dict[str, dict[str, str]] = {}
    for row, ours, theirs in judged:
        lines.setdefault(row.function, {})[f"`{row.column}`"] = cell(ours, theirs)
    header = ["Function", *next(iter(lines.values()))]
    return table(header, [[function, *cells.values()] for function, cells in lines.items()])


def summary(papers: Mapping[str, Sequence[Judged]]) -> str:
    """The count of each verdict, by paper and in all."""
    lines: list[list[object]] = []
    for title, judged in {**papers, "All": [j for js in papers.values() for j in js]}.items():
        tenfold, twofold = (Counter(verdict(j.ours, j.theirs, k) for j in judged) for k in (10, 2))
        shares = [f"{1 - count['worse'] / len(judged):.1%}" for count in (tenfold, twofold)]
        lines.append([title, len(judged), *(tenfold[name] for name in MARKS), *shares])
    shares = [f"Within a factor of {k}, or better" for k in (10, 2)]
    return table(["Tables", "Rows", *map(str.capitalize, MARKS), *shares], lines)


def cell(ours: float, theirs: float) -> str:
    """Both errors and the mark of the verdict."""
    return f"{figure(ours)} / {figure(theirs)} {MARKS[verdict(ours, theirs)]}"


def figure(error: float) -> str:
    """Three digits, with a short exponent."""
    if error == 0 or 0.01 <= error < 999.5:
        return f"{error:.3g}"
    return f"{error:.2e}".replace("e+0", "e").replace("e-0", "e-")


def _counted(error: float) -> float:
    return error if error >= SOLVED else 0.0
