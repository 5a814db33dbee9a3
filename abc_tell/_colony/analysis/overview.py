"""A run at a glance, as HTML for a notebook."""

from abc_tell._colony import display
from abc_tell._colony.analysis.front import front
from abc_tell._colony.batch import Best
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.markup import Html, table, tag


def overview(ledger: Ledger, ending: dict[str, str]) -> Html:
    goal, hive = ledger.goal, ledger.engine.hive
    of_budget = f" of {hive.budget:,}" if hive.budget else ""
    facts: dict[str, object] = {
        "variant": ledger.engine.variant.name,
        "goal": display.goal(goal),
        "constraints": ", ".join(goal.constraints),
        "rules": ", ".join(goal.space.rules),
        "evaluations": f"{hive.evaluations:,}" + of_budget * (goal.space.fidelity is None),
        "spent": f"{hive.spent:,.4g}{of_budget}" * (goal.space.fidelity is not None),
        "related runs": ", ".join(run.name for run in ledger.related),
        "open": hive.out,
        "failed": int(ledger.log.scores().failed.sum()),
        "outside the space or its rules": int(ledger.log.among(ledger.log.outside).sum()),
        **ending,
    }
    if len(goal.objectives) > 1:
        found = _points(ledger, front(ledger), "point", " on the front")
    elif (best := ledger.best()) is None:
        found = tag("p", "No best result yet")
    else:
        found = _points(
            ledger, [best], "", "The best result" + ", infeasible" * (not best.feasible)
        )
    return display.box(table([], [pair for pair in facts.items() if pair[1]]), found)


def _points(ledger: Ledger, points: list[Best], noun: str, words: str) -> Html:
    outputs, space = ledger.goal.scored, ledger.goal.space.parameters

    def row(at: int) -> list[object]:
        point = points[at]
        return [point.id, *map(point.outputs.get, outputs), *display.settings(space, point.params)]

    return display.excerpt(["id", *outputs, *space], row, len(points), noun, words)
