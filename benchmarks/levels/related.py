"""The colony with three related runs of 50 results, and 15 evaluations of its own.

The earlier runs are TPE's on the next three members of the family, so that they stay the same when
the colony changes. The plain colony's runs are shared with the benchmark of levels.
"""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from abc_tell import Colony
from benchmarks.comparison import SETS, Comparison
from benchmarks.levels.problems import FOLDER, GROUPS, Problem, members, problem, unrelated
from benchmarks.levels.savings import print_savings
from benchmarks.levels.solvers import BUDGET, PLAIN, plain, spend
from benchmarks.peers import optuna_study, suggest

RUNS, RESULTS = 3, 50


@dataclass(frozen=True)
class Relatives:
    own: Problem
    others: dict[int, Problem]  # by their number in the family

    def studies(self, astray: bool = False) -> list[Any]:
        return [_study(other, member, astray) for member, other in self.others.items()]


def relatives(folder: Path, family: str, member: int) -> Relatives:
    halves = (list(members(folder, half).get(family, ())) for half in SETS)
    half = next(half for half in halves if member in half)
    following = (half[(half.index(member) + k + 1) % len(half)] for k in range(RUNS))
    others = {other: problem(folder, family, other) for other in following}
    return Relatives(problem(folder, family, member), others)


@cache
def _study(other: Problem, seed: int, astray: bool) -> Any:
    loss = unrelated(other.space, seed) if astray else other.loss
    study = optuna_study("TPESampler", seed)
    study.optimize(lambda trial: loss(suggest(trial, other.space)), RESULTS)
    return study


def with_related(given: Relatives, seed: int, astray: bool = False) -> float:
    colony = Colony(given.own.space, budget=BUDGET, seed=seed)
    for study in given.studies(astray):
        colony.learn_from(study)
    return spend(colony, given.own.loss)[0][0]


def with_their_bests(given: Relatives, seed: int) -> float:
    return plain(given.own, seed, first=[study.best_params for study in given.studies()])


def _alone(solver: str, given: Relatives, seed: int) -> float:
    return PLAIN[solver](given.own, seed)


RELATED = Comparison(
    name="levels-and-related",
    data=FOLDER,
    members=members,
    problem=relatives,
    solvers={
        "related": with_related,
        "unrelated-runs": partial(with_related, astray=True),
        "their-bests": with_their_bests,
        **{solver: partial(_alone, solver) for solver in PLAIN},
    },
    sizes={"": (56, 560)},
    pairs=[
        *(("related", rival) for rival in ("their-bests", *PLAIN)),
        ("unrelated-runs", "plain-15"),
        ("their-bests", "plain-15"),
    ],
    groups=GROUPS,
)

if __name__ == "__main__":
    print_savings(RELATED.main(__doc__), "related", "their-bests")
