"""Where a run stands, as data."""

import shlex
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from abc_tell import Best, Colony
from abc_tell._colony.problem.measured import value_of
from abc_tell._report.runs import row_of
from abc_tell._running.command.slurm import jobs_left
from abc_tell._tables.values.names import constraint_headings


def summary(colony: Colony) -> dict[str, Any]:
    history, pending = colony.history, colony.pending.ids.tolist()
    failures = np.flatnonzero(history.failed).tolist()
    last = history[failures[-1]] if failures else None
    single, command = len(colony.objectives) == 1, colony.notes.get("command")
    typed = isinstance(command, list) and all(isinstance(word, str) for word in command)
    return {
        "variant": colony.variant,
        "direction": colony.direction if single else None,
        "objectives": colony.objectives,
        "constraints": colony.constraints,
        "rules": colony.rules,
        "match": {name: value_of(target) for name, target in colony.match.items()},
        "pool": colony.pool and colony.pool.size,
        "constraint_columns": constraint_headings(
            history.constraint_names, history.constraints.shape[1]
        ),
        "seed": colony.seed,
        "budget": colony.budget,
        "evaluations": colony.evaluations,
        "spent": colony.spent,
        "spending": colony.spending,
        "related": {run.name: run.results for run in colony.related},
        "agreement": colony.agreement(),
        "fallbacks": colony.fallbacks,
        "added": max(0, len(history) - colony.evaluations),
        "outside": int(history.outside.sum()),
        "incomplete": int(history.incomplete.sum()),
        "passed_over": [{"id": id, "reason": why} for id, why in history.passed_over.items()],
        "pending": len(pending),
        "pending_ids": pending,
        "jobs": jobs_left(colony),
        "failed": len(failures),
        "last_failure": last and {"id": last["id"], "reason": last["reason"]},
        "done": colony.done,
        "stop_reason": colony.stop_reason,
        "best": _point(colony, colony.best) if single else None,
        "recommendation": _point(colony, colony.recommendation),
        "front": None if single else [_point(colony, point) for point in colony.front],
        "uncertainty": _uncertainty(colony),
        "revisions": colony.revisions,
        "command": shlex.join(["abc-tell", *(command or ())]) if typed else None,
    }


def _uncertainty(colony: Colony) -> dict[str, Any] | None:
    """With ``match``, how well the parameters are known, once there are enough results."""
    with suppress(ValueError):
        return asdict(colony._uncertainty()) if colony.match else None
    return None


def _point(colony: Colony, best: Best | None) -> dict[str, Any] | None:
    if best is None:
        return None
    history, broken = colony.history, list[str]()
    if history.margin_names and not best.feasible:
        at = row_of(colony, best.id)
        margins = np.nan_to_num(history.margins[at], nan=0 if history.incomplete[at] else 1)
        broken = [text for text, g in zip(history.margin_names, margins, strict=True) if g > 0]
    names = ("id", "value", "params", "feasible", "constraints", "outputs")
    return {name: getattr(best, name) for name in names} | {"breaks": [*dict.fromkeys(broken)]}
