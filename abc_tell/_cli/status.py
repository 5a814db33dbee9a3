"""Where a run stands, as data and in words."""

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from abc_tell import Best, Colony
from abc_tell._common.console import counted, listed, printable
from abc_tell._tables.cells import text
from abc_tell._tables.constraints import constraint_headings

_ENDINGS = {
    "budget": "The budget is spent. A larger --budget continues the run.",
    "target": "The target is reached. Another --target continues the run.",
    "patience": "The patience has run out. A larger --patience continues the run.",
    "exhausted": "Every point of the space is evaluated.",
    None: "Open candidates hold the rest of the budget or of the space.",
}
_LATEST_REVISIONS = 5
_FRONT_LINES = 10

Line = tuple[str, object]


def ending(colony: Colony) -> str:
    """Why the colony hands out no more candidates."""
    return _ENDINGS[colony.stop_reason]


def summary(colony: Colony) -> dict[str, Any]:
    history, pending = colony.history, colony.pending.ids.tolist()
    values = history.values.reshape(len(history), len(colony.objectives))
    failures = np.flatnonzero(np.isnan(values[:, 0]))
    last = history[int(failures[-1])] if len(failures) else None
    single, command = len(colony.objectives) == 1, colony.notes.get("command")
    typed = isinstance(command, list) and all(isinstance(word, str) for word in command)
    return {
        "variant": colony.variant,
        "direction": colony.direction if single else None,
        "objectives": colony.objectives,
        "constraints": colony.constraints,
        "rules": colony.rules,
        "constraint_columns": constraint_headings(
            history.constraint_names, history.constraints.shape[1]
        ),
        "seed": colony.seed,
        "budget": colony.budget,
        "evaluations": colony.evaluations,
        "added": max(0, len(history) - colony.evaluations),
        "outside": int(history.outside.sum()),
        "pending": len(pending),
        "pending_ids": pending,
        "failed": len(failures),
        "last_failure": last and {"id": last["id"], "reason": last["reason"]},
        "done": colony.done,
        "stop_reason": colony.stop_reason,
        "best": _point(colony.best) if single else None,
        "recommendation": _point(colony.recommendation),
        "front": None if single else [_point(point) for point in colony.front],
        "revisions": colony.revisions,
        "command": shlex.join(["abc-tell", *(command or ())]) if typed else None,
    }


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
        front = colony.front
        return (
            f"{counted(len(front), 'result')} on the front" if front else "no feasible result yet"
        )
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


def _counts(facts: dict[str, Any]) -> Iterator[Line]:
    last, ids, budget = facts["last_failure"], facts["pending_ids"], facts["budget"]
    reason = f" (last: id {last['id']}, {last['reason']})" if last and last["reason"] else ""
    yield "evaluations", f"{facts['evaluations']}" + f" of {budget}" * bool(budget)
    yield from ((label, facts[label]) for label in ("added", "outside") if facts[label])
    yield "pending", f"{len(ids)}" + f" (id {listed(ids)})" * bool(ids)
    yield "failed", f"{facts['failed']}{reason}"
    yield "done", f"yes ({facts['stop_reason']})" if facts["done"] else "no"


def _results(colony: Colony, facts: dict[str, Any]) -> Iterator[Line]:
    labels = ["best", "recommendation"][: 1 + colony.noisy]
    if (front := facts["front"]) is not None:
        labels, shown = ["recommendation"], min(len(front), _FRONT_LINES)
        yield (
            "front",
            counted(len(front), "result") + "; export --front has all" * (shown < len(front)),
        )
        for at in np.linspace(0, len(front) - 1, shown).round().astype(int):
            outputs = front[at]["outputs"]
            yield (
                f"  id {front[at]['id']}",
                listed(f"{n} {outputs[n]:.6g}" for n in colony.objectives),
            )
    for label in labels:
        if (point := facts[label]) is None:
            yield label, "none yet"
            continue
        which, outputs = (
            f"id {point['id']}" + ", infeasible" * (not point["feasible"]),
            point["outputs"],
        )
        if front is None:
            name = next(iter(colony.objectives))
            outputs = {other: value for other, value in outputs.items() if other != name}
            which = f"{name} " * colony.named + f"{point['value']} ({which})"
        yield label, which
        constraints = zip(
            facts["constraint_columns"] or constraint_headings([], len(point["constraints"])),
            point["constraints"],
            strict=True,
        )
        for name, value in *point["params"].items(), *outputs.items(), *constraints:
            if value is not None or name in point["params"]:
                yield f"  {name}", text(value)


def _point(best: Best | None) -> dict[str, Any] | None:
    names = ("id", "value", "params", "feasible", "constraints", "outputs")
    return None if best is None else {name: getattr(best, name) for name in names}
