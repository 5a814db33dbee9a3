"""The command line and the table of a benchmark with a development set and a report set.

A job is a family of problems, one member of it, and a seed. Its result is a number, of which less
is better, or None if the solver does not apply. A set's jobs take the families in turn, so that
the first few are a fair sample.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import cache
from benchmarks.scores import table

SETS = ("development", "report")
_RESULTS_HELP = "where to keep the runs. After a change to the search, name a new folder"

Members = Mapping[str, Sequence[Any]]  # of each family in a set
Runs = dict[cache.Job, dict[str, float]]  # the "score" and the CPU "seconds" of each job


def jobs(members: Members) -> Iterator[cache.Job]:
    """Without end: the next member of each family, with a new seed."""
    for seed in count():
        for family, its in members.items():
            yield family, its[seed % len(its)], seed


def wins(ours: Runs, theirs: Runs) -> tuple[float, int]:
    """The percentage of wins, with ties as half, and the number of independent pairs.

    Each of our runs meets each of theirs on the same problem. A problem counts for as many pairs
    as the side with fewer runs has.
    """
    scores: dict[cache.Job, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for side, runs in enumerate((ours, theirs)):
        for job, run in runs.items():
            scores[job[:2]][side].append(run["score"])
    shared = [(a, b) for a, b in scores.values() if a and b]
    if not shared:
        return np.nan, 0
    rates = [50 * (1 + np.sign(np.subtract.outer(b, a))).mean() for a, b in shared]
    pairs = [min(len(a), len(b)) for a, b in shared]
    return float(np.average(rates, weights=pairs)), sum(pairs)


def among(runs: Runs, families: Iterable[str]) -> Runs:
    return {job: run for job, run in runs.items() if job[0] in families}


@dataclass(frozen=True)
class Comparison:
    """A benchmark. ``data`` describes its folder argument, if it has one."""

    name: str  # of its folder of results
    data: str | None
    members: Callable[[Path, str], Members]  # of the data's folder and the set
    problem: Callable[[Path, str, Any], Any]  # of the data's folder, a family and a member
    solvers: Mapping[str, Callable[[Any, int], float | None]]  # of a problem and a seed
    sizes: Mapping[str, tuple[int, int]]  # a slow solver's runs in each of SETS; "" for the rest
    pairs: Sequence[tuple[str, str]]
    groups: Mapping[str, Iterable[str]]  # the families that are reported together

    def main(self, description: str | None) -> dict[str, Runs]:
        """Run what the command line asks for, print the table, and return each solver's runs."""
        given = self._arguments(description)
        members = self.members(given.folder, given.set)
        for solver in given.run:
            size = given.runs or self.sizes.get(solver, self.sizes[""])[SETS.index(given.set)]
            work = partial(self._run, given.folder, solver)
            path = self._path(given.results, given.set, solver)
            cache.run(path, work, islice(jobs(members), size), given.workers)
        runs = {solver: self._recorded(given.results, given.set, solver) for solver in self.solvers}
        groups = {f: [f] for f in members} if given.families else {}
        if self.pairs:
            print(self._table(runs, groups | dict(self.groups)))
        for solver, its in runs.items():
            if its:
                seconds = np.median([run["seconds"] for run in its.values()])
                print(f"{solver}: {len(its)} runs, with a median CPU time of {seconds:.2f} s")
        return runs

    def _arguments(self, description: str | None) -> argparse.Namespace:
        parser = argparse.ArgumentParser(description=description)
        parser.set_defaults(folder=None)
        add = parser.add_argument
        if self.data:
            add("folder", type=Path, help=self.data)
        add("--set", choices=SETS, default="report")
        add("--run", nargs="+", choices=self.solvers, default=(), help="solvers to run first")
        add("--runs", type=int, help="how many runs of each, instead of the set's number")
        add("--results", type=Path, default=cache.RESULTS, help=_RESULTS_HELP)
        add("--families", action="store_true", help="give each family a column too")
        add("--workers", type=int, default=1)
        return parser.parse_args()

    def _path(self, results: Path, half: str, solver: str) -> Path:
        return results / self.name / half / f"{solver}.jsonl"

    def _run(self, folder: Path, solver: str, family: str, member: Any, seed: int) -> Any:
        problem = self.problem(folder, family, member)
        start = time.process_time()
        score = self.solvers[solver](problem, seed)
        seconds = round(time.process_time() - start, 2)
        return None if score is None else {"score": float(f"{score:.7g}"), "seconds": seconds}

    def _recorded(self, results: Path, half: str, solver: str) -> Runs:
        """A solver's runs in ``results``, or else those that the project keeps."""
        own, kept = (cache.recorded(self._path(r, half, solver)) for r in (results, cache.RESULTS))
        return {job: run for job, run in (own or kept).items() if run}

    def _table(self, runs: dict[str, Runs], groups: Mapping[str, Iterable[str]]) -> str:
        rows: list[list[object]] = []
        for ours, theirs in self.pairs:
            if runs[ours] and runs[theirs]:
                rates = (wins(among(runs[ours], group), runs[theirs]) for group in groups.values())
                rows.append([ours, theirs, *(f"{r:.0f}% of {n}" if n else "" for r, n in rates)])
        return table(["Wins of", "Against", *groups], rows)
