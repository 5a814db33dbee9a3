"""How often 100 experiments in batches of five find the right three of twelve ingredients."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from abc_tell import Colony, Float
from benchmarks.comparison import SETS, Comparison, among
from benchmarks.labs.campaigns import BATCH

NAMES = [f"c{j}" for j in range(12)]
USED, BUDGET = 3, 100
RULES = [f"{' + '.join(NAMES)} == 1", f"nonzero({', '.join(NAMES)}) <= {USED}"]
LEAST_SHARE = 0.15  # of an ingredient in the best recipe
PROPERTIES = 8


@dataclass(frozen=True)
class Mixture:
    loss: Callable[[np.ndarray], np.ndarray]  # of rows of shares
    best: np.ndarray


def _recipe(rng: np.random.Generator) -> np.ndarray:
    shares = LEAST_SHARE + (1 - USED * LEAST_SHARE) * rng.dirichlet(np.ones(USED))
    return rng.permutation(np.pad(shares, (0, len(NAMES) - USED)))


def peak(rng: np.random.Generator) -> Mixture:
    """A bell around one recipe."""
    best = _recipe(rng)
    return Mixture(lambda x: -np.exp(-2 * np.sum((x - best) ** 2, axis=1)), best)


def blend(rng: np.random.Generator) -> Mixture:
    """Properties blend linearly, and should be those of one recipe. Some ingredients are alike."""
    best, properties = _recipe(rng), rng.normal(size=(len(NAMES), PROPERTIES))
    return Mixture(lambda x: np.sum(((x - best) @ properties) ** 2, axis=1), best)


def synergy(rng: np.random.Generator) -> Mixture:
    """Scheffé's quadratic: each ingredient has an effect, and so has each pair."""
    steps = [s for s in product(range(21), repeat=USED) if sum(s) == 20]
    triples = np.eye(len(NAMES))[list(combinations(range(len(NAMES)), USED))]
    grid = (np.array(steps) / 20 @ triples).reshape(-1, len(NAMES))
    while True:
        alone = rng.normal(size=len(NAMES))
        paired = np.triu(rng.normal(-3, 1, (len(NAMES), len(NAMES))), 1)

        def loss(x: np.ndarray, alone: np.ndarray = alone, paired: np.ndarray = paired):
            return np.sum(x * (alone + x @ paired), axis=1)

        best = grid[loss(grid).argmin()]
        if np.sum(best >= LEAST_SHARE) == USED:
            return Mixture(loss, best)


FAMILIES = {"peak": peak, "blend": blend, "synergy": synergy}


def missed(mixture: Mixture, seed: int) -> float:
    space = {name: Float(0, 1) for name in NAMES}
    colony = Colony(space, rules=RULES, budget=BUDGET, seed=seed)
    while not colony.done:
        batch = colony.ask(BATCH)
        colony.tell(batch, mixture.loss(batch.x))
    return float(not np.array_equal(colony.best.x > 0, mixture.best > 0))


def members(folder: object, half: str) -> dict[str, range]:
    return dict.fromkeys(FAMILIES, range(SETS.index(half), 1000, len(SETS)))


def problem(folder: object, family: str, member: int) -> Mixture:
    return FAMILIES[family](np.random.default_rng([member, len(NAMES)]))


MIXTURES = Comparison(
    name="labs/mixtures",
    data=None,
    members=members,
    problem=problem,
    solvers={"colony": missed},
    sizes={"": (30, 90)},
    pairs=[],
    groups={},
)

if __name__ == "__main__":
    runs = MIXTURES.main(__doc__)["colony"]
    for name in FAMILIES:
        misses = [run["score"] for run in among(runs, [name]).values()]
        print(f"{name}: the right three in {misses.count(0)} of {len(misses)} runs")
