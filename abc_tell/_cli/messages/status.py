"""Where a run stands, in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from abc_tell import Choice, Colony
from abc_tell._cli.messages.summary import summary
from abc_tell._common.checks import plain
from abc_tell._common.console import counted, listed, printable
from abc_tell._space.parameters import Parameter
from abc_tell._tables.values.cells import text
from abc_tell._tables.values.names import constraint_headings

_ENDINGS = {
    "budget": "The budget is spent. A larger --budget continues the run.",
    "target": "The target is reached. Another --target continues the run.",
    "patience": "The patience has run out. A larger --patience continues the run.",
    "exhausted": "Every point of the space is evaluated.",
    None: "Open candidates hold the rest of the budget or of the space.",
}
_LATEST_REVISIONS = 5
_MOST_LINES = 10  # of the parameters, and of the front

Line = tuple[str, object]


def ending(colony: Colony) -> str:
    """Why the colony hands out no more candidates."""
    return _ENDINGS[colony.stop_reason]


def in_words(colony: Colony) -> str:
    facts = summary(colony)
    lines = [*_problem(colony), *_counts(facts), *_results(colony, facts)]
    if revisions := facts["revisions"]:
        latest = revisions[-_LATEST_REVISIONS:]
        more = f" (the latest {len(latest)}; --format json has all)" * (latest != revisions)
        lines += [("revisions", f"{len(revisions)}{more}"), *(("", r["summary"]) for r in latest)]
    if facts["command"]:
        lines.append(("last command", facts["command"]))
    width = max(len(label) for label, _ in lines)
    return printable("".join(f"{label:{width}}  {fact}\n" for label, fact in lines))


def best_so_far(colony: Colony) -> str:
    if len(colony.objectives) > 1:
        size = len(colony.front)
        return f"{counted(size, 'result')} on the front" if size else "no feasible result yet"
    if (best := colony.best) is None:
        return "no valid result yet" + " inside the space" * bool(colony.history.outside.any())
    name = f"{next(iter(colony.objectives))} " * colony.named
    return f"best {name}{best.value:.6g} (id {best.id}{'' if best.feasible else ', infeasible'})"


def _problem(colony: Colony) -> Iterator[Line]:
    yield "variant", colony.variant if colony.named else f"{colony.variant}, {colony.direction}"
    if colony.seed is not None:
        yield "seed", colony.seed
    if colony.named:
        yield from (("objective", f"{way} {name}") for name, way in colony.objectives.items())
    yield from (("constraint", comparison) for comparison in colony.constraints)
    yield from (("rule", comparison) for comparison in colony.rules)
    space = list(colony.space.items())
    yield from (("parameter", f"{name} {_range(p)}") for name, p in space[:_MOST_LINES])
    if len(space) > _MOST_LINES:
        yield "", f"and {len(space) - _MOST_LINES:,} more"


def _counts(facts: dict[str, Any]) -> Iterator[Line]:
    last, ids, budget = facts["last_failure"], facts["pending_ids"], facts["budget"]
    reason = f" (last: id {last['id']}, {last['reason']})" if last and last["reason"] else ""
    yield "evaluations", f"{facts['evaluations']}" + f" of {budget}" * bool(budget)
    yield from (
        (label, facts[label]) for label in ("added", "outside", "incomplete") if facts[label]
    )
    yield "pending", f"{len(ids)}" + f" (id {listed(ids)})" * bool(ids)
    yield "failed", f"{facts['failed']}{reason}"
    yield "done", f"yes ({facts['stop_reason']})" if facts["done"] else "no"


def _results(colony: Colony, facts: dict[str, Any]) -> Iterator[Line]:
    labels = ["best", "recommendation"][: 1 + colony.noisy]
    if facts["front"] is not None:
        labels = ["recommendation"]
        yield from _front(colony, facts["front"])
    for label in labels:
        if facts[label] is None:
            yield label, "none yet"
        else:
            yield from _point(colony, label, facts[label])


def _front(colony: Colony, front: list[dict[str, Any]]) -> Iterator[Line]:
    shown = min(len(front), _MOST_LINES)
    yield "front", counted(len(front), "result") + "; export --front has all" * (shown < len(front))
    for at in np.linspace(0, len(front) - 1, shown).round().astype(int):
        values = (f"{name} {front[at]['outputs'][name]:.6g}" for name in colony.objectives)
        yield f"  id {front[at]['id']}", listed(values)


def _point(colony: Colony, label: str, point: dict[str, Any]) -> Iterator[Line]:
    which = f"id {point['id']}" + ", infeasible" * (not point["feasible"])
    outputs = {name: value for name, value in point["outputs"].items() if value is not None}
    if len(colony.objectives) == 1:
        (name,) = colony.objectives
        which = f"{name} " * colony.named + f"{point['value']} ({which})"
        outputs.pop(name, None)
    yield label, which
    headings = constraint_headings(colony.history.constraint_names, len(point["constraints"]))
    constraints = zip(headings, point["constraints"], strict=True)
    for name, value in *point["params"].items(), *outputs.items(), *constraints:
        yield f"  {name}", text(value)
    yield from (("  breaks", comparison) for comparison in point["breaks"])


def _range(parameter: Parameter) -> str:
    if isinstance(parameter, Choice):
        words = "one of " + listed(map(text, parameter.choices))
    else:
        words = f"{plain(parameter.low)} to {plain(parameter.high)}" + ", log" * parameter.log
        words += f", step {plain(parameter.step)}" if parameter.step else ""
    conditions = (parameter.when or {}).items()
    return words + "".join(f"; if {n} is {' or '.join(map(text, v))}" for n, v in conditions)
