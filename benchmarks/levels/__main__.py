"""The colony with a Fidelity, at the cost of 15 full evaluations, against tricks and peers."""

from benchmarks.comparison import Comparison
from benchmarks.levels.problems import FOLDER, GROUPS, members, problem
from benchmarks.levels.savings import print_savings
from benchmarks.levels.solvers import PLAIN, SOLVERS

RIVALS = ("two-stages", "two-stages-middle", *PLAIN, "hyperband", "smac")

LEVELS = Comparison(
    name="levels-and-related",
    data=FOLDER,
    members=members,
    problem=problem,
    solvers=SOLVERS,
    sizes={"": (56, 560), "hyperband": (56, 210), "smac": (14, 56)},
    pairs=[
        *(("levels", rival) for rival in RIVALS),
        ("unrelated-levels", "plain-15"),
        ("two-stages", "plain-15"),
        ("hyperband", "plain-15"),
        ("smac", "plain-15"),
    ],
    groups=GROUPS,
)

if __name__ == "__main__":
    print_savings(LEVELS.main(__doc__), "levels", "two-stages")
