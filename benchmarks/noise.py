"""The true value of the recommendation after 80 noisy results in batches of 4.

The problems are the simulators of the benchmark of levels, on their finest mesh. The deviation of
the noise grows fourfold along one parameter, and every solver but ``withheld`` is told it.
"""

import warnings
from functools import partial

import numpy as np

import abc_tell
from abc_tell import Colony
from benchmarks.comparison import Comparison
from benchmarks.levels.problems import GROUPS, VARIANTS, simulation
from benchmarks.levels.simulators import SIMULATORS
from benchmarks.peers import optuna_study, suggest
from benchmarks.yahpo_tasks import Params

BATCH, BATCHES = 4, 20
LEAST_NOISE = 0.1  # as a share of the gap between the median and the best of 100 random points


class Noisy:
    def __init__(self, folder: object, family: str, variant: int) -> None:
        problem, rng = simulation(family, variant), np.random.default_rng(variant)
        self.space, self.truth = problem.space, problem.loss
        self._along, self._quiet_end = rng.choice(list(self.space)), rng.integers(2)
        sample = [self.truth({name: rng.random() for name in self.space}) for _ in range(100)]
        self._least = LEAST_NOISE * (np.median(sample) - min(sample))

    def measure(self, params: Params, rng: np.random.Generator) -> tuple[float, float]:
        """A noisy value, and its standard error."""
        error = float(self._least * 4 ** abs(params[self._along] - self._quiet_end))
        return rng.normal(self.truth(params), error), error


def with_colony(problem: Noisy, seed: int, errors: bool) -> float:
    rng = np.random.default_rng([seed, 1])
    colony = Colony(problem.space, budget=BATCH * BATCHES, noisy=True, seed=seed)
    while not colony.done:
        batch = colony.ask(BATCH)
        results = [problem.measure(candidate.params, rng) for candidate in batch]
        colony.tell(batch, [abc_tell.Measured(v, e) if errors else v for v, e in results])
    return problem.truth(colony.recommendation.params)


def with_optuna(sampler: str, problem: Noisy, seed: int, **settings: object) -> float:
    """A sampler cannot hear the errors, but the model that picks its point does."""
    rng, study = np.random.default_rng([seed, 1]), optuna_study(sampler, seed, **settings)
    points, results = [], []
    for _ in range(BATCHES):
        batch = []
        for _ in range(BATCH):
            batch.append(study.ask())
            points.append(suggest(batch[-1], problem.space))
            results.append(problem.measure(points[-1], rng))
        for trial, (value, _) in zip(batch, results[-BATCH:], strict=True):
            study.tell(trial, value)
    x = np.array([list(params.values()) for params in points])
    return problem.truth(points[_pick(x, *np.array(results).T)])


def _pick(x: np.ndarray, values: np.ndarray, errors: np.ndarray) -> int:
    """The result with the lowest mean in scikit-learn's Gaussian process."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    kernel = kernels.ConstantKernel() * kernels.Matern(np.full(x.shape[1], 0.5), (0.05, 20), nu=2.5)
    process = GaussianProcessRegressor(kernel, alpha=errors**2 / values.var(), normalize_y=True)
    with warnings.catch_warnings(action="ignore"):
        return int(process.fit(x, values).predict(x).argmin())


def members(folder: object, half: str) -> dict[str, range]:
    return dict.fromkeys(SIMULATORS[half], VARIANTS)


NOISE = Comparison(
    name="noise",
    data=None,
    members=members,
    problem=Noisy,
    solvers={
        "errors": partial(with_colony, errors=True),
        "withheld": partial(with_colony, errors=False),
        "tpe": partial(with_optuna, "TPESampler", multivariate=True, constant_liar=True),
        "gp": partial(with_optuna, "GPSampler"),
    },
    sizes={"": (40, 160)},
    pairs=[
        *(("errors", other) for other in ("tpe", "gp", "withheld")),
        *(("withheld", peer) for peer in ("tpe", "gp")),
        ("gp", "tpe"),
    ],
    groups={"All": GROUPS["Simulators"]},
)

if __name__ == "__main__":
    NOISE.main(__doc__)
