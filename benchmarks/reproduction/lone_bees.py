"""How deep some variants get with one bee at a time, as in the papers, and with no early stop."""

from statistics import median

from benchmarks.reproduction.outcomes import collect
from benchmarks.reproduction.runs import Setting
from benchmarks.scores import table

PRINTED = {  # each setting, and its paper's mean error
    Setting("sphere", 30, "abc", 75, None, 150_000, 1): 5.21e-10,
    Setting("sphere", 30, "mabc", 75, None, 150_000, 1): 9.43e-32,
    Setting("sphere", 30, "abc-bb", 30, 100, 150_000, 1): 4.89e-48,
    Setting("sphere", 30, "eabc-bb", 30, 100, 150_000, 1): 4.66e-81,
    Setting("sphere", 30, "bcabc", 30, 100, 150_000, 1): 3.46e-85,
    Setting("rastrigin", 50, "abc-sa", 40, 400, 320_000, 1): 0,
    Setting("pressure_vessel", 4, "tlabc-ds", 50, None, 100_000, 1): 0,
}


def report(workers: int) -> str:
    """The median and worst error of each setting, beside the paper's mean."""
    lines: list[list[object]] = []
    for setting, runs in collect("lone-bees", PRINTED, workers).items():
        errors = [max(run.error, 0.0) for run in runs]  # a known optimum may be rounded up
        lines.append(
            [
                f"`{setting.variant}`",
                f"`{setting.problem}`, {setting.dim}-D",
                setting.sources,
                f"{setting.budget:,}",
                *(f"{error:.2g}" for error in (median(errors), max(errors), PRINTED[setting])),
            ]
        )
    header = ["Variant", "Problem", "Sources", "Evaluations", "Median", "Worst", "Paper's mean"]
    return table(header, lines)
