"""Where a run stands, as data and in words."""

from typing import Any

import numpy as np

from abc_tell import Best, Colony
from abc_tell._common.console import listed, printable
from abc_tell._tables.cells import text

_ENDINGS = {
    "budget": "The budget is spent. A larger --budget continues the run.",
    "target": "The target is reached. Another --target continues the run.",
    "patience": "The patience has run out. A larger --patience continues the run.",
    "exhausted": "Every point of the space is evaluated.",
    None: "Open candidates hold the rest of the budget or of the space.",
}


def ending(colony: Colony) -> str:
    """Why the colony hands out no more candidates."""
    return _ENDINGS[colony.stop_reason]


def summary(colony: Colony) -> dict[str, Any]:
    history, pending = colony.history, colony.pending.ids.tolist()
    failures = np.flatnonzero(np.isnan(history.values))
    last = history[int(failures[-1])] if len(failures) else None
    return {
        "variant": colony.variant,
        "direction": colony.direction,
        "budget": colony.budget,
        "evaluations": colony.evaluations,
        "added": max(0, len(history) - colony.evaluations),
        "pending": len(pending),
        "pending_ids": pending,
        "failed": len(failures),
        "last_failure": last and {"id": last["id"], "reason": last["reason"]},
        "done": colony.done,
        "stop_reason": colony.stop_reason,
        "best": _point(colony.best),
        "recommendation": _point(colony.recommendation),
    }


def in_words(colony: Colony) -> str:
    facts = summary(colony)
    last, ids = facts["last_failure"], facts["pending_ids"]
    reason = f" (last: id {last['id']}, {last['reason']})" if last and last["reason"] else ""
    lines = [
        ("variant", f"{colony.variant}, {colony.direction}"),
        ("evaluations", f"{colony.evaluations}" + f" of {colony.budget}" * bool(colony.budget)),
        *[("added", facts["added"])] * bool(facts["added"]),
        ("pending", f"{len(ids)}" + f" (id {listed(ids)})" * bool(ids)),
        ("failed", f"{facts['failed']}{reason}"),
        ("done", f"yes ({colony.stop_reason})" if colony.done else "no"),
    ]
    for label in ("best", "recommendation")[: 1 + colony.noisy]:
        if (point := facts[label]) is None:
            lines.append((label, "none yet"))
            continue
        flaw = "" if point["feasible"] else ", infeasible"
        lines.append((label, f"{point['value']} (id {point['id']}{flaw})"))
        lines += [(f"  {name}", text(value)) for name, value in point["params"].items()]
        lines += [(f"  constraint_{k}", g) for k, g in enumerate(point["constraints"])]
    width = max(len(label) for label, _ in lines)
    return printable("".join(f"{label:{width}}  {fact}\n" for label, fact in lines))


def best_so_far(colony: Colony) -> str:
    best = colony.best
    if best is None:
        return "no valid result yet"
    return f"best {best.value:.6g} (id {best.id}{'' if best.feasible else ', infeasible'})"


def _point(best: Best | None) -> dict[str, Any] | None:
    names = ("id", "value", "params", "feasible", "constraints")
    return None if best is None else {name: getattr(best, name) for name in names}
