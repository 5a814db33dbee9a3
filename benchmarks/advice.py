"""How often advice appears on healthy runs, and how often on runs that need it.

Usage: python -m benchmarks.advice [--workers N]
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from abc_tell import Choice, Colony, Float, Int
from abc_tell._report.advice import advice
from benchmarks import cache
from benchmarks.scores import table

SEEDS = range(100, 105)  # the thresholds were chosen on 0 to 7
BUDGETS = {"auto": 70, "abc": 300, "gbabc": 300}
LOOKS = 0.25, 0.5, 0.75, 1  # the parts of the budget after which the status is read
MIXED = {
    "x0": Float(1e-3, 1e2, log=True),
    "x1": Int(1, 20),
    "x2": Float(0, 1),
    "kind": Choice(["a", "b", "c"]),
}


def cube(dim: int) -> dict[str, Float]:
    return {f"x{at}": Float(0, 1) for at in range(dim)}


def cases(rng: np.random.Generator) -> dict[str, tuple[str | None, dict, Callable, dict]]:
    """By name: the advice that is due, the space, the function of ``x``, and the settings."""
    centre = rng.uniform(0.2, 0.8, 8)

    def bowl(x, used=None):
        return float(((x - centre[: len(x)])[:used] ** 2).sum())

    def valley(x):
        z = 4 * x - 2
        return float((100 * (z[1:] - z[:-1] ** 2) ** 2 + (1 - z[:-1]) ** 2).sum())

    def mixed(x):
        return bowl(np.array([np.log10(x[0]) / 5 + 0.6, x[1] / 20, x[2]])) + x[3] / 10

    def limited(x):
        return {"value": bowl(x), "gap": float(((x - 1 + centre[:4]) ** 2).sum())}

    def shifted(x):
        return bowl(x[1:]) + (x[0] - 1.4) ** 2

    pair = {"objectives": {"a": "minimize", "b": "maximize"}}
    return {
        "bowl, 2 parameters": (None, cube(2), bowl, {}),
        "bowl, 8 parameters": (None, cube(8), bowl, {}),
        "4 of 7 parameters idle": (None, cube(7), lambda x: bowl(x, 3), {}),
        "curved valley": (None, cube(4), valley, {}),
        "mixed space": (None, MIXED, mixed, {}),
        "noisy": (None, cube(3), lambda x: bowl(x) + rng.normal(0, 0.02), {"noisy": True}),
        "15% fail at random": (
            None,
            cube(4),
            lambda x: None if rng.random() < 0.15 else bowl(x),
            {},
        ),
        "a limit that 5% meet": (None, cube(4), limited, {"constraints": ["gap <= 0.1"]}),
        "two objectives": (None, cube(3), lambda x: {"a": bowl(x), "b": -bowl(1 - x)}, pair),
        "optimum beyond a bound": ("bound", cube(4), shifted, {}),
        "a floor": ("stalled", cube(3), lambda x: max(bowl(x), 0.05), {}),
        "a region fails": (
            "failures",
            cube(3),
            lambda x: None if x[0] > centre[0] + 0.05 else bowl(x),
            {},
        ),
        "an impossible limit": ("limit", cube(4), limited, {"constraints": ["gap <= -0.1"]}),
    }


def looks(name: str, variant: str, seed: int) -> list[list[str]]:
    """The kinds of advice at each look."""
    _, space, f, settings = cases(np.random.default_rng(seed))[name]
    budget, found = BUDGETS[variant], []
    colony = Colony(space, variant=variant, budget=budget, seed=seed, **settings)
    for part in LOOKS:
        while colony.evaluations < part * budget:
            (candidate,) = colony.ask(1)
            colony.tell(candidate, f(candidate.x))
        found.append([item.kind for item in advice(colony)])
    return found


def main() -> None:
    workers, rows = cache.read_workers(__doc__), []
    for name, (due, _, _, settings) in cases(np.random.default_rng(0)).items():
        variants = ["auto"] if "objectives" in settings else BUDGETS
        jobs = [(name, variant, seed) for variant in variants for seed in SEEDS]
        runs = cache.run(cache.RESULTS / "advice.jsonl", looks, jobs, workers).values()
        seen = [kinds for run in runs for kinds in run]
        wrong = Counter(kind for kinds in seen for kind in kinds if kind != due)
        given = f"{sum(due in run[-1] for run in runs)} of {len(runs)}" if due else ""
        other = ", ".join(f"{count} {kind}" for kind, count in wrong.items()) or "none"
        rows.append([name, due or "none", given, f"{other}, in {len(seen)} looks"])
    print(table(["Run", "Advice due", "Given at the end", "Other advice"], rows))


if __name__ == "__main__":
    main()
