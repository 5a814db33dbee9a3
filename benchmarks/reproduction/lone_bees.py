"""How deep six variants get with one bee at a time, as in the papers, and with no early stop."""

from statistics import median

from benchmarks.reproduction.outcomes import collect
from benchmarks.reproduction.runs import Setting
from benchmarks.scores import table

# Each setting, and the range in which its median error should lie.
TARGETS = {
    Setting("sphere", 30, "abc", 75, None, 150_000, 1): (1e-11, 1e-8),
    Setting("sphere", 30, "mabc", 75, None, 150_000, 1): (None, 1e-24),
    Setting("sphere", 30, "abc-bb", 30, 100, 150_000, 1): (None, 1e-42),
    Setting("sphere", 30, "eabc-bb", 30, 100, 150_000, 1): (None, 1e-70),
    Setting("rastrigin", 50, "abc-sa", 40, 400, 320_000, 1): (None, 1e-10),
    Setting("pressure_vessel", 4, "tlabc-ds", 50, None, 100_000, 1): (None, 1e-4 * 5885.3328),
}


def report(workers: int) -> str:
    """The median and worst error of each setting, beside its target."""
    lines: list[list[object]] = []
    for setting, runs in collect("lone-bees", TARGETS, workers).items():
        low, high = TARGETS[setting]
        errors = [max(run.error, 0.0) for run in runs]  # a known optimum may be rounded up
        middle = median(errors)
        lines.append(
            [
                f"`{setting.variant}`",
                f"`{setting.problem}`, {setting.dim}-D",
                setting.sources,
                f"{setting.budget:,}",
                f"{middle:.2g}",
                f"{max(errors):.2g}",
                f"{low:.2g} to {high:.2g}" if low else f"below {high:.2g}",
                "yes" if middle < high and (low is None or middle > low) else "no",
            ]
        )
    header = ["Variant", "Problem", "Sources", "Evaluations", "Median", "Worst", "Target", "Met"]
    return table(header, lines)
