"""Where a run stands, as data."""

import shlex
from typing import Any

import numpy as np

from abc_tell import Best, Colony
from abc_tell._tables.values.names import constraint_headings


def summary(colony: Colony) -> dict[str, Any]:
    history, pending = colony.history, colony.pending.ids.tolist()
    values = history.values.reshape(len(history), len(colony.objectives))
    failures = failed_rows(colony)
    last = history[failures[-1]] if failures else None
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
        "incomplete": int(np.isnan(values[:, 0]).sum()) - len(failures),
        "pending": len(pending),
        "pending_ids": pending,
        "failed": len(failures),
        "last_failure": last and {"id": last["id"], "reason": last["reason"]},
        "done": colony.done,
        "stop_reason": colony.stop_reason,
        "best": _point(colony, colony.best) if single else None,
        "recommendation": _point(colony, colony.recommendation),
        "front": None if single else [_point(colony, point) for point in colony.front],
        "revisions": colony.revisions,
        "command": shlex.join(["abc-tell", *(command or ())]) if typed else None,
    }


def failed_rows(colony: Colony) -> list[int]:
    """The rows of the history that failed, but not those that are only older than an objective."""
    history = colony.history
    values = history.values.reshape(len(history), len(colony.objectives))
    rows = np.flatnonzero(np.isnan(values[:, 0])).tolist()
    return [at for at in rows if not history._unmeasured(at)]


def _point(colony: Colony, best: Best | None) -> dict[str, Any] | None:
    if best is None:
        return None
    history, broken = colony.history, list[str]()
    if history.margin_names and not best.feasible:
        (margins,) = history.margins[history.ids == best.id]
        broken = [text for text, g in zip(history.margin_names, margins, strict=True) if not g <= 0]
    names = ("id", "value", "params", "feasible", "constraints", "outputs")
    return {name: getattr(best, name) for name in names} | {"breaks": [*dict.fromkeys(broken)]}
