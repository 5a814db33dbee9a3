"""Importance against Optuna's evaluators, and how many fresh points the 90% intervals cover.

Usage: python -m benchmarks.insight YAHPO_FOLDER [--workers N]
"""

import argparse
import warnings
from contextlib import suppress
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy.stats import spearmanr

from abc_tell import Colony
from abc_tell._space import Space
from benchmarks import cache, yahpo_tasks
from benchmarks.scores import table
from benchmarks.sensitivity_problems import REPORTED

SEEDS, RESULTS, FRESH, TASKS_PER_MODEL = range(2), 100, 500, 4
SOURCES = {"auto": "the default colony", "random": "uniform sampling"}
EVALUATORS = {"ours": "abc-tell", "default": "Optuna's default", "fanova": "Optuna's fANOVA"}
DISTINCT = 0.005  # two true shares that differ by less have no order to find


def anywhere(space: dict[str, Any], n: int, seed: int) -> list[dict[str, Any]]:
    inner = Space(space)
    return [*map(inner.params, inner.snap(inner.uniform(n, np.random.default_rng(seed)))[1])]


def run(task: Any, source: str, n: int, seed: int) -> Colony:
    colony = Colony(task.space, budget=n, seed=seed)
    if source == "random":
        colony.add(points := anywhere(task.space, n, seed), [*map(task.loss, points)])
    while len(colony.history) < n:
        (candidate,) = colony.ask(1)
        colony.tell(candidate, task.loss(candidate.params))
    return colony


def optuna_shares(colony: Colony) -> dict[str, dict[str, float]]:
    import optuna

    from abc_tell.integrations.optuna import to_study

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        study, fanova = to_study(colony), optuna.importance.FanovaImportanceEvaluator(seed=0)
        return {
            "default": optuna.importance.get_param_importances(study),
            "fanova": optuna.importance.get_param_importances(study, evaluator=fanova),
        }


def measure(folder: str, name: str, code: int | None, source: str, n: int, seed: int) -> dict:
    """The coverage, and on a smooth problem each evaluator's shares. A refusal is None."""
    task = REPORTED[name] if code is None else yahpo_tasks.Task(folder, name, code)
    colony, fresh = run(task, source, n, seed), anywhere(task.space, FRESH, 1000 + seed)
    shares = optuna_shares(colony) if code is None else {}
    try:
        found, actual = colony.predict(fresh), np.array([*map(task.loss, fresh)])
        coverage = float(((found.low <= actual) & (actual <= found.high)).mean())
    except ValueError:
        coverage = None
    with suppress(ValueError):
        shares |= {"ours": colony.importance()} if code is None else {}
    rounded = {who: [round(float(s[p]), 6) for p in task.space] for who, s in shares.items()}
    return {"coverage": coverage, **rounded}


def scores(true: np.ndarray, found: list[float] | None) -> tuple[float, float, float]:
    """The rank correlation, the pairs in the right order, and the share that is misplaced.

    A refusal scores as a blind guess.
    """
    if found is None:
        return 0.0, 0.5, float(np.abs(true - 1 / len(true)).sum() / 2)
    pairs = [
        (a, b) for a, b in combinations(range(len(true)), 2) if abs(true[a] - true[b]) > DISTINCT
    ]
    right = np.mean([(true[a] - true[b]) * (found[a] - found[b]) > 0 for a, b in pairs])
    return spearmanr(true.round(6), found)[0], right, np.abs(true - found).sum() / 2


def importance_table(runs: dict[cache.Job, dict]) -> str:
    true, rows = {name: problem.shares() for name, problem in REPORTED.items()}, []
    for source in SOURCES:
        found = {
            who: np.array(
                [scores(true[j[0]], r.get(who)) for j, r in runs.items() if j[2] == source]
            )
            for who in EVALUATORS
        }
        for who, own in found.items():
            ranks, pairs, misplaced = own.mean(axis=0)
            ahead = f"{(own[:, 1] > found['ours'][:, 1]).sum()} of {len(own)}" * (who != "ours")
            rows.append(
                [
                    SOURCES[source],
                    EVALUATORS[who],
                    f"{ranks:.2f}",
                    f"{pairs:.0%}",
                    f"{misplaced:.0%}",
                    ahead,
                ]
            )
    header = ["Results of", "Evaluator", "Rank correlation", "Pairs in order", "Share misplaced"]
    return table([*header, "Runs with more pairs in order than ours"], rows)


def coverage_table(runs: dict[cache.Job, dict]) -> str:
    groups: dict[tuple[str, str, int], list[float | None]] = {}
    for (_, code, source, n, _), result in runs.items():
        kind = "smooth" if code is None else "tuning"
        groups.setdefault((kind, SOURCES[source], n), []).append(result["coverage"])
    rows = []
    for key, rates in sorted(groups.items()):
        given = np.array([rate for rate in rates if rate is not None])
        counts = (given < 0.8).sum(), (given > 0.97).sum(), len(rates) - len(given)
        rows.append([*key, len(rates), f"{given.mean():.1%}", f"{given.min():.0%}", *counts])
    header = ["Problems", "Results of", "Results", "Runs", "Covered", "Least"]
    return table([*header, "Runs below 80%", "Above 97%", "Refused"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    smooth = list(product(REPORTED, [None], SOURCES, [RESULTS], SEEDS))
    tuning = [
        (model, code, source, n, code)
        for model in yahpo_tasks.MODELS
        for code in yahpo_tasks.codes(options.folder, model, "report")[:TASKS_PER_MODEL]
        for source, n in [("auto", RESULTS // 2), ("auto", RESULTS), ("random", RESULTS)]
    ]
    work = partial(measure, options.folder)
    runs = cache.run(cache.RESULTS / "insight.jsonl", work, smooth + tuning, options.workers)
    print(importance_table({job: runs[job] for job in smooth}), coverage_table(runs), sep="\n\n")


if __name__ == "__main__":
    main()
