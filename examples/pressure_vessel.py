"""Design the cheapest pressure vessel by ask and tell, in 320 evaluations.

The four variables are the thickness of the shell and of the heads, the radius and the length.
Four constraints keep the walls strong enough, the volume large enough and the vessel short enough.
"""

from abc_tell import Colony, problems

VARIABLES = ("shell", "head", "radius", "length")


def main() -> None:
    vessel = problems.get("pressure_vessel")
    colony = Colony(vessel.space, budget=320, seed=0)

    while not colony.done:
        batch = colony.ask(8)
        # Your simulator goes here. It may take days, and the results may come in any order.
        costs, constraints = vessel(batch.x), vessel.constraints(batch.x)
        colony.tell(batch, costs, constraints=constraints)

        best = colony.best
        if best is not None and colony.evaluations % 40 == 0:
            note = "" if best.feasible else " (infeasible)"
            print(f"{colony.evaluations:5} evaluations: {best.value:10.2f}{note}")

    best = colony.best
    assert best is not None
    print()
    for name, value in zip(VARIABLES, best.x, strict=True):
        print(f"{name:10} {value:10.4f}")
    print(f"{'cost':10} {best.value:10.4f}")
    print(f"{'best known':10} {vessel.optimum:10.4f}")
    print(f"{'feasible':10} {best.feasible!s:>10}")


if __name__ == "__main__":
    main()
