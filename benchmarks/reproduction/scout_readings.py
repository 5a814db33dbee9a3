"""The two readings of the directed scout's equation, where the paper's scout gains most."""

import math
from collections.abc import Iterable
from statistics import geometric_mean

from benchmarks.reproduction.outcomes import collect
from benchmarks.reproduction.verdicts import Judged, figure, mean_error
from benchmarks.scores import table

# In the paper's table 4, the scout takes a third or more off the error of all three bases on these
# functions and no others. `tlabc` gains little from it, and is left out.
BASES = ("abc", "gabc", "dfsabc")
FUNCTIONS = {
    "used to choose": ("f9", "f13", "f14", "f15"),
    "held out": ("f12", "f17", "f20", "f21"),
}


def report(judged: Iterable[Judged], workers: int) -> str:
    """The mean errors by default, with ``one_draw`` and in print, and how far apart they are."""
    cec2014 = {(j.row.function, j.row.column): j for j in judged}
    lines: list[list[object]] = []
    for title, functions in FUNCTIONS.items():
        errors = {
            function: [_errors(cec2014[function, f"{base}-ds*"], workers) for base in BASES]
            for function in functions
        }
        for function, cells in errors.items():
            lines.append([function, *(" / ".join(map(figure, cell)) for cell in cells)])
        factors = [_factors(column) for column in zip(*errors.values(), strict=True)]
        lines.append([f"Factor from the paper, {title}", *factors])
    return table(["Function", *(f"`{base}-ds`" for base in BASES)], lines)


def _errors(default: Judged, workers: int) -> tuple[float, float, float]:
    setting = default.row.setting._replace(variant=f"{default.row.setting.variant} one_draw=true")
    (runs,) = collect("scout-readings", [setting], workers).values()
    return default.ours, mean_error(runs), default.theirs


def _factors(cells: Iterable[tuple[float, float, float]]) -> str:
    """For each reading, the geometric mean of the factor between its error and the paper's."""
    *readings, printed = zip(*cells, strict=True)
    apart = (
        [
            math.exp(abs(math.log(ours / theirs)))
            for ours, theirs in zip(errors, printed, strict=True)
        ]
        for errors in readings
    )
    return " / ".join(f"{geometric_mean(factors):.2f}" for factors in apart)
