"""Fits with a cheap level or a related run, against the same fits without.

The aid is the model itself at distorted parameters. A level costs an eighth, and a related run is a
fit of six evaluations for each parameter. Misfits within 2% of each other tie.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from abc_tell import Colony, Fidelity, Float, Measured
from abc_tell._common.checks import Array
from benchmarks import cache
from benchmarks.calibration.__main__ import SETS, TIE
from benchmarks.calibration.problems import Problem
from benchmarks.scores import table

BUDGETS = 2, 5  # full evaluations for each parameter
AIDS, KINDS = ("level", "run"), ("near", "far", "blind", "unrelated")
_SHIFTS = {"near": 0.015, "far": 0.07}  # of a range
_COST, _EARLIER = 8, 6

Distortion = Callable[[Array], Array]


def distortion(kind: str, dim: int, seed: int) -> Distortion:
    """Of the unit cube. A blind one holds a parameter at the middle of its range."""
    rng = np.random.default_rng([seed, dim])
    mix, shift = rng.normal(size=(dim, dim)) / np.sqrt(dim), rng.normal(size=dim)
    if kind in _SHIFTS:
        return lambda u: u + _SHIFTS[kind] * (shift + mix @ (2 * u - 1))
    if kind == "blind":
        held = np.arange(dim) == rng.integers(dim)
        return lambda u: np.where(held, 0.5, u)
    return lambda u: 0.5 + 0.5 * np.sin(3 * shift + 4 * mix @ u)


def fitted(
    problem: Problem,
    each: int,
    seed: int,
    real: Distortion = np.asarray,
    cheap: Distortion | None = None,
    related: Colony | None = None,
) -> Colony:
    names = [f"u{j}" for j in range(problem.dim)]
    space = dict.fromkeys(names, Float(0, 1)) | ({"level": Fidelity([1, _COST])} if cheap else {})
    match = {"curve": Measured(problem.measured, problem.error)}
    colony = Colony(space, match=match, budget=each * problem.dim, seed=seed)
    if related:
        colony.learn_from(related)
    while not colony.done:
        (candidate,) = colony.ask(1)
        seen = cheap if cheap and candidate.params["level"] < _COST else real
        residuals = problem.residuals(seen(np.array([candidate.params[name] for name in names])))
        colony.tell(candidate, {"curve": problem.measured + problem.error * residuals})
    return colony


def misfit(aid: str, kind: str, each: int, name: str, seed: int) -> float:
    problem = Problem(name, False, seed)
    distorted = distortion(kind, problem.dim, seed)
    earlier = fitted(problem, _EARLIER, seed + 1, distorted) if aid == "run" else None
    cheap = distorted if aid == "level" else None
    best = fitted(problem, each, seed, cheap=cheap, related=earlier).best
    assert best is not None
    return float(f"{best.value:.5g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--seeds", type=int, default=12, help="for each model")
    parser.add_argument("--aids", choices=AIDS, nargs="+", default=AIDS)
    parser.add_argument("--results", type=Path, default=cache.RESULTS)
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    jobs = [(name, seed) for seed in range(given.seeds) for name in SETS[given.set]]

    def run(aid: str, kind: str, each: int) -> Array:
        path = given.results / "calibration" / "aids" / f"{aid}-{kind}-{each}.jsonl"
        found = cache.run(path, partial(misfit, aid, kind, each), jobs, given.workers)
        return np.array(list(found.values()))

    def outcome(aid: str, kind: str, each: int) -> str:
        ratios = run(aid, kind, each) / run("no", "aid", each)
        wins = np.mean(ratios < 1 / TIE) + np.mean((ratios >= 1 / TIE) & (ratios <= TIE)) / 2
        return f"{wins:.0%}; ×{np.exp(np.log(ratios).mean()):.2g}"

    rows: list[list[object]] = [
        [f"A {aid}, {each} for each parameter", *(outcome(aid, kind, each) for kind in KINDS)]
        for aid in given.aids
        for each in BUDGETS
    ]
    print(table([f"{len(jobs)} fits: wins; misfit", *KINDS], rows))


if __name__ == "__main__":
    main()
