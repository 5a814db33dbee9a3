"""Blend a petrol of five components for the highest octane number, at a limited price.

The shares must sum to 1, so hardly any point of the box is a blend. As rules, that and the other
limits hold for every candidate, and none of the 50 measurements is wasted.
"""

from abc_tell import Colony, Float

SPACE = {
    "naphtha": Float(0, 1),
    "reformate": Float(0, 1),
    "alkylate": Float(0, 1),
    "cracked": Float(0, 1),
    "ethanol": Float(0, 0.1),
}
RULES = [
    "naphtha + reformate + alkylate + cracked + ethanol == 1",
    "50 * naphtha + 72 * reformate + 80 * alkylate + 62 * cracked + 66 * ethanol <= 65",  # price
    "reformate + 0.4 * cracked <= 0.45",  # aromatics
]


def octane(
    naphtha: float, reformate: float, alkylate: float, cracked: float, ethanol: float
) -> float:
    """Stands in for the test engine: a Scheffé polynomial with made-up coefficients."""
    alone = 70 * naphtha + 99 * reformate + 95 * alkylate + 91 * cracked + 108 * ethanol
    together = 14 * naphtha * cracked + 9 * alkylate * cracked - 6 * reformate * alkylate
    return alone + together + 60 * naphtha * ethanol


def main() -> Colony:
    colony = Colony(SPACE, rules=RULES, direction="maximize", budget=50, seed=0)
    while not colony.done:
        for candidate in colony.ask(2):
            colony.tell(candidate, octane(**candidate.params))
    best = colony.best
    assert best is not None
    print(f"octane number {best.value:.2f} after {colony.evaluations} blends")
    for name, share in best.params.items():
        print(f"{name:<10} {share:6.1%}")
    return colony


if __name__ == "__main__":
    main()
