"""Bring the state of an older format up to the present one, a format at a time."""

from collections.abc import Mapping
from typing import Any

# What the default colony of formats 1 and 2 kept about each result.
_REMEMBERED = ("points", "cost", "violation", "constraints")


def current(state: Mapping[str, Any]) -> Mapping[str, Any]:
    state = state if "format" in state else _from_1(state)
    return _from_2(state) if state["format"] == 2 else state


def _from_2(old: Mapping[str, Any]) -> dict[str, Any]:
    """Format 2 has no match, errors, levels or related runs.

    The default colony's records are declared otherwise, so it learns the results anew. Without a
    history, it takes them from its old record.
    """
    state: dict[str, Any] = dict(old) | {
        "format": 3,
        "match": None,
        "related": [],
        "spans": None,
        "hive": {"savings": 0.0, "fallbacks": 0, **old["hive"]},
        "history": {"constraint_errors": {}, **old["history"]},
    }
    fields = (old["search"] or {}).get("fields", {})
    fields = fields.get("observations", {}).get("fields", fields)
    if fields.keys() >= set(_REMEMBERED):
        state["lessons"] = [fields[name] for name in _REMEMBERED]
    return state


def _from_1(old: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1 has no names, rules or revisions, and keeps the default colony's state untyped.

    That state is dropped, and the colony learns the results anew. Without a history, it takes them
    from what it remembered.
    """
    state, digests = dict(old), [int(digest, 16) for digest in old["seen"]]
    state |= {
        "format": 2,
        "seed": None,
        "notes": {},
        "search": None,
        "settings": {"objectives": None, "constraints": [], "rules": [], **old["settings"]},
        "hive": {"revised_at": 0, **old["hive"]},
        "ledger": {"revised_after": 0, "revisions": [], **old["ledger"]},
        "seen": {"array": digests, "dtype": "uint64", "shape": [len(digests)]},
        "history": {
            "constraint_names": [],
            "output_names": [],
            "outputs": {},
            "kept": {},
            "outside": [],
            **old["history"],
        },
    }
    if "model" in old["settings"]:
        memory = {key: value for key, value in old["hive"]["memory"]["dict"] if type(key) is str}
        if memory.get("guided") is True:
            state["lessons"] = [memory[name] for name in _REMEMBERED]
    return state
