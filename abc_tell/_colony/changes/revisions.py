"""The entries of `Colony.revisions`: what a change replaced, as plain data and in words."""

from dataclasses import fields
from typing import Any

import numpy as np

from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.problem.headings import CONSTRAINT
from abc_tell._colony.problem.measured import (
    UNMEASURED,
    Measured,
    Outputs,
    same,
    same_outputs,
    value_of,
)
from abc_tell._colony.reading.frames import is_blank
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.results.repeats import Told
from abc_tell._common.checks import show
from abc_tell._common.codec import portable
from abc_tell._space.parameters import Choice, Parameter
from abc_tell._space.pool import Pool


def revision(
    ledger: Ledger,
    kind: str,
    summary: str,
    old: dict[str, Any],
    new: dict[str, Any],
    id: int | None = None,
) -> dict[str, Any]:
    """An entry of `Colony.revisions`."""
    return {
        "kind": kind,
        "id": id,
        "evaluations": ledger.engine.hive.evaluations,
        "old": portable(old),
        "new": portable(new),
        "summary": summary,
    }


def result_entry(told: Told, reason: str | None) -> dict[str, Any]:
    """A result as plain data, without its blanks, so that equal ones are `same_entries`."""
    outputs = {name: value_of(output) for name, output in told.outputs.items()}
    entry: dict[str, Any] = {"outputs": {k: v for k, v in outputs.items() if not is_blank(v)}}
    constraints = [None if is_blank(g) else g for g in map(value_of, told.constraints)]
    if any(g is not None for g in constraints):
        entry["constraints"] = constraints
    named = told.outputs | {f"{CONSTRAINT}{k}": g for k, g in enumerate(told.constraints)}
    if errors := {name: v.error for name, v in named.items() if isinstance(v, Measured)}:
        entry["errors"] = errors
    if unmeasured := [name for name, value in named.items() if value is UNMEASURED]:
        entry["unmeasured"] = unmeasured
    return entry | ({"reason": reason} if reason else {})


def same_entries(a: dict[str, Any], b: dict[str, Any]) -> bool:
    return a.keys() == b.keys() and all(
        same_outputs(a[key], b[key]) if isinstance(a[key], dict) else a[key] == b[key] for key in a
    )


def result_in_words(
    entry: dict[str, Any], failed: bool, other: dict[str, Any] | None = None
) -> str:
    """What a result holds, and another does not."""
    told, theirs = _as_told(entry), _as_told(other) if other else {}
    names = [name for name in told | theirs if not same(told.get(name), theirs.get(name))]
    words = [f"{k} {_in_words(told[k])}" if k in told else f"no {k}" for k in names]
    words = [word.removeprefix(f"{VALUE} ") for word in words]
    if "constraints" in entry and entry["constraints"] != (other or {}).get("constraints"):
        words.append(f"constraints {show(entry['constraints'])}")
    if failed:
        words = [f"a failure ({entry['reason']})" if "reason" in entry else "a failure"]
    return ", ".join(words) or "the same outputs"


def _as_told(entry: dict[str, Any]) -> Outputs:
    errors = entry.get("errors", {})
    told = {k: Measured(v, errors[k]) if k in errors else v for k, v in entry["outputs"].items()}
    return told | dict.fromkeys(entry.get("unmeasured", ()), UNMEASURED)


def _in_words(told: Any) -> str:
    if isinstance(value := value_of(told), np.ndarray):
        return f"({value.size:,} numbers)"
    if isinstance(told, Measured):
        return f"{told.value} ± {told.error}"
    return "not measured" if told is UNMEASURED else show(told)


def definition(goal: Goal, noisy: bool) -> dict[str, Any]:
    """All that `revise` can change."""
    return {
        "space": {} if goal.space.pooled else goal.space.parameters,
        "pool": goal.space.given if goal.space.pooled else None,
        "objectives": goal.objectives,
        "constraints": goal.constraints,
        "match": goal.match.given,
        "rules": list(goal.space.rules),
        "noisy": noisy,
    }


def equal(a: Any, b: Any) -> bool:
    """Whether two settings are the same, in order too, and with 1 unlike True."""
    if isinstance(a, Pool) or isinstance(b, Pool):
        return bool(a == b)
    if isinstance(a, dict) and isinstance(b, dict):
        return list(a) == list(b) and all(equal(a[key], b[key]) for key in a)
    if isinstance(a, Choice) and isinstance(b, Choice) and repr(a) == repr(b):
        if a.features != b.features:
            return False
        pairs = zip(a.choices, b.choices, strict=True)
        return all(p is q or np.array_equal(p, q) for p, q in pairs)
    if isinstance(a, Measured | np.ndarray) or isinstance(b, Measured | np.ndarray):
        return type(a) is type(b) and same(a, b)
    return repr(a) == repr(b)


def differences(
    was: dict[str, Any], now: dict[str, Any], changed: list[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What has changed, as plain data. Of the space, that is the parameters that have."""
    old, new = ({key: side[key] for key in changed} for side in (was, now))
    if "space" in changed:
        a, b = was["space"], now["space"]
        names = [name for name in a | b if not equal(a.get(name), b.get(name))]
        old["space"], new["space"] = ({n: _spelt(side.get(n)) for n in names} for side in (a, b))
    if "pool" in changed:
        old["pool"], new["pool"] = (side["pool"] and repr(side["pool"]) for side in (was, now))
    if "match" in changed:
        for side in old, new:
            entry = result_entry(Told(side["match"], [], failed=False), None)
            side["match"] = entry["outputs"]
            side |= {"errors": entry["errors"]} if "errors" in entry else {}
    return old, new


def _spelt(parameter: Parameter | None) -> str | None:
    """A parameter as it would be typed."""
    if parameter is None:
        return None
    words = []
    for field in (field for field in fields(parameter) if field.init):
        value = getattr(parameter, field.name)
        text = repr(list(value) if field.name in ("choices", "levels", "cost") else value)
        if not field.kw_only:
            words.append(text)
        elif value != field.default:
            words.append(f"{field.name}={text}")
    return f"{type(parameter).__name__}({', '.join(words)})"


def changes_in_words(was: dict[str, Any], now: dict[str, Any]) -> list[str]:
    words = []
    for name, old in was.get("space", {}).items():
        new = now["space"][name]
        both = f"changed from {old} to {new}"
        words.append(
            f"{name} {'was removed' if not new else both if old else f'was added as {new}'}"
        )
    if was.get("space") == {}:
        words.append("the parameters changed their order")
    if "match" in was:
        told = _as_told({"outputs": now["match"], "errors": now.get("errors", {})})
        targets = ", ".join(f"{name} {_in_words(target)}" for name, target in told.items())
        words.append(f"match changed to {targets}" if told else "match was removed")
    if "pool" in was:
        words.append(f"the pool is now {now['pool']}" if now["pool"] else "the pool was removed")
    others = [key for key in was if key not in ("space", "pool", "match", "errors")]
    return words + [f"{key} changed from {was[key]} to {now[key]}" for key in others]
