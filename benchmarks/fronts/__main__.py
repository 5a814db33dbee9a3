"""The default colony with several objectives against its peers, on the held-out problems."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks import cache
from benchmarks.fronts import tuning
from benchmarks.fronts.problems import HELD_OUT
from benchmarks.fronts.runs import scores
from benchmarks.scores import table
from benchmarks.yahpo_tasks import MODELS

SHORT, LONG = 80, 2000
# GPSampler takes up to minutes for a run, so it has one on each of these.
GP_SUBSET = (
    *("truss2d+v", "cantilever+v", "spring+v", "clutch+v", "srn+v", "g10+v"),
    *("truss2d", "biobj:13:3", "zdt6:4", "dtlz7:6:3", "water", "carside+v"),
)
# The problems and the seeds of each solver's runs.
PLAN = {
    ("auto", SHORT): (HELD_OUT, 3),
    ("auto-batches", SHORT): (HELD_OUT, 1),
    ("tpe", SHORT): (HELD_OUT, 3),
    ("nsga2", SHORT): (HELD_OUT, 3),
    ("gp", SHORT): (GP_SUBSET, 1),
    ("auto", LONG): (HELD_OUT, 1),
    ("auto-no-model", LONG): (HELD_OUT, 1),
    ("pymoo-nsga2", LONG): (HELD_OUT, 1),
    ("pymoo-sms", LONG): (HELD_OUT, 1),
}
CONTESTS = [
    *(("auto", peer, SHORT) for peer in ("tpe", "nsga2", "gp")),
    ("auto-batches", "tpe", SHORT),
    *((a, b, LONG) for a in ("auto", "auto-no-model") for b in ("pymoo-nsga2", "pymoo-sms")),
]

Runs = dict[cache.Job, dict[str, float]]


def outcomes(ours: Runs, theirs: Runs) -> dict[str, float]:
    """By problem, the share of wins of each of our runs over each of theirs. Ties count half."""
    pairs: dict[str, list[float]] = {}
    for (name, _), run in ours.items():
        for rival in (rival for job, rival in theirs.items() if job[0] == name):
            pairs.setdefault(name, []).append((1 + np.sign(run["share"] - rival["share"])) / 2)
    return {name: float(np.mean(wins)) for name, wins in pairs.items()}


def typical(runs: Runs, name: str, field: str) -> float:
    found = [run[field] for job, run in runs.items() if job[0] == name]
    return float(np.median(found)) if found else np.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--yahpo", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    runs = {
        (solver, budget): scores(solver, names, budget, seeds, given.workers)
        for (solver, budget), (names, seeds) in PLAN.items()
    }
    rows: list[list[object]] = []
    for ours, peer, budget in CONTESTS:
        wins = outcomes(runs[ours, budget], runs[peer, budget])
        lost = ", ".join(name for name, share in wins.items() if share < 0.5)
        rows.append([ours, peer, budget, len(wins), f"{np.mean([*wins.values()]):.0%}", lost])
    print(table(["Ours", "Peer", "Evaluations", "Problems", "Wins", "Mostly lost on"], rows))

    rows = [[n, *(f"{typical(r, n, 'share'):.4f}" for r in runs.values())] for n in HELD_OUT]
    print(table(["Median share", *(f"{solver} {budget}" for solver, budget in runs)], rows))

    seconds = [[typical(runs[s, SHORT], n, "seconds") for s in ("auto", "gp")] for n in GP_SUBSET]
    rows = [[n, a, b, f"{a / b:.3f}"] for n, (a, b) in zip(GP_SUBSET, seconds, strict=True)]
    print(table(["Seconds for a run", "auto", "gp", "Ratio"], rows))

    if given.yahpo:
        found = {model: tuning.wins(given.yahpo, model, given.workers) for model in MODELS}
        rows = [[model, len(wins), f"{np.mean(wins):.0%}"] for model, wins in found.items()]
        print(table(["Model", "Tasks", "Wins against TPE"], rows))


if __name__ == "__main__":
    main()
