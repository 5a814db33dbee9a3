"""What batches cost in search quality, against one bee at a time."""

from statistics import median

from abc_tell import VARIANTS
from benchmarks.reproduction.outcomes import collect
from benchmarks.reproduction.runs import Setting
from benchmarks.scores import table

# Each 30-D problem, its budget, and the field of the outcome that is compared.
MEASURES = [
    ("shifted_sphere", 300_000, "evaluations"),
    ("shifted_rastrigin", 20_000, "error"),
    ("shifted_schwefel_1_2", 20_000, "error"),
]
HEADER = ["Sphere, evaluations", "Rastrigin, error", "Schwefel 1.2, error"]


def report(workers: int) -> str:
    """The median for lone bees, and the factor on it for batches of 10 and for whole phases."""
    grid = {
        (name, problem, field): [
            Setting(problem, 30, name, recipe.sources, None, budget, batch, stop=True)
            for batch in (1, 10, recipe.sources)
        ]
        for name, recipe in VARIANTS.items()
        if name != "auto"
        for problem, budget, field in MEASURES
    }
    outcomes = collect("batches", (s for settings in grid.values() for s in settings), workers)
    lines: dict[str, list[object]] = {}
    for (name, _, field), settings in grid.items():
        alone, *batched = (median(getattr(run, field) for run in outcomes[s]) for s in settings)
        line = lines.setdefault(name, [f"`{name}`"])
        line.append(f"{alone:,.0f}" if alone >= 100 else f"{alone:.3g}")
        line += [f"{figure / alone:.2f}" for figure in batched]
    header = ["Variant", *(text for title in HEADER for text in (title, "10", "Phase"))]
    return table(header, list(lines.values()))
