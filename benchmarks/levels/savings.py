"""How many times the budget the plain colony needs to draw level with a solver."""

import numpy as np

from benchmarks.comparison import Runs, among, wins
from benchmarks.levels.problems import GROUPS
from benchmarks.levels.solvers import BUDGET, PLAIN_BUDGETS


def factor(rates: list[float]) -> str:
    """Where the win rates against ``PLAIN_BUDGETS`` fall to a half, by the budget's logarithm."""
    factors = np.array(PLAIN_BUDGETS) / BUDGET
    at = next((at for at, rate in enumerate(rates) if rate <= 50), None)
    if at is None:
        return f"more than {factors[-1]:g}"
    if at == 0:
        return f"at most {factors[0]:g}"
    share = (rates[at - 1] - 50) / (rates[at - 1] - rates[at])
    return f"{factors[at - 1] * (factors[at] / factors[at - 1]) ** share:.1f}"


def print_savings(runs: dict[str, Runs], *solvers: str) -> None:
    for solver in solvers:
        for group, families in GROUPS.items():
            ours = among(runs[solver], families)
            rates = [wins(ours, runs[f"plain-{budget}"])[0] for budget in PLAIN_BUDGETS]
            if np.isfinite(rates).all():
                print(f"Evaluations saved by {solver}, {group}: a factor of {factor(rates)}")
