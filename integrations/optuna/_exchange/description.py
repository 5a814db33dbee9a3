"""What a study has no place for. It goes into user attributes, which the dashboard shows."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from abc_tell import VARIANTS, Choice, Colony, Float, Int
from abc_tell._common.codec import decode, encode
from abc_tell._space.parameters import position

from .distributions import Parameter, describe, labels

RUN = "abc_tell:run"  # of the study: the space, the settings and the constraints' names
PREFIX = "abc_tell:"
ID, ROLE, REASON = "abc_tell:id", "abc_tell:role", "abc_tell:reason"
EXACT = "abc_tell:exact"  # the parameters and constraints that a trial holds only roughly

_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Float, Int, Choice)}


def of_run(colony: Colony, constraints: list[str], told: int) -> dict[str, Any]:
    """The run as JSON data. Its trials have these ``constraints``; the first ``told`` were told."""
    settings = {
        "constraints": colony.constraints,
        "rules": colony.rules,
        "noisy": colony.noisy,
        "target": colony.target,
        "patience": colony.patience,
    }
    if colony.variant in VARIANTS:
        settings["variant"] = colony.variant
    space = colony.space
    return {
        "space": [_of_parameter(name, space) for name in space],
        "objectives": list(colony.objectives) if colony.named else None,
        "settings": settings,
        "budget_left": colony.budget and colony.budget - colony.evaluations,
        "seed": colony.seed,
        "notes": colony.notes,
        "constraints": constraints,
        "told": told,
    }


def space_of(run: Mapping[str, Any]) -> dict[str, Parameter]:
    """The described space. A choice that JSON cannot hold is its label."""
    entries = {entry["name"]: entry for entry in run["space"]}
    choices = {name: decode(e["choices"]) for name, e in entries.items() if "choices" in e}
    space = {}
    for name, entry in entries.items():
        given = {key: value for key, value in entry.items() if key not in ("name", "type")}
        if name in choices:
            given["choices"] = choices[name]
        given["when"] = {
            parent: [choices[parent][at] for at in values] if parent in choices else values
            for parent, values in entry["when"].items()
        }
        space[name] = _KINDS[entry["type"]](**given)
    return space


def exact(values: dict[str, Any]) -> Any:
    """Values as JSON data for `decode`, with text for the objects that it cannot hold."""
    return encode(values, describe)


def _of_parameter(name: str, space: Mapping[str, Parameter]) -> dict[str, Any]:
    parameter = space[name]
    entry = {field.name: getattr(parameter, field.name) for field in fields(parameter)}
    if isinstance(parameter, Choice):
        pairs = zip(parameter.choices, labels(parameter.choices), strict=True)
        entry["choices"] = [_of_choice(choice, label) for choice, label in pairs]
    entry["when"] = {
        key: [
            position(parent, value) if isinstance(parent := space[key], Choice) else float(value)
            for value in values
        ]
        for key, values in (parameter.when or {}).items()
    }
    return {"name": name, "type": type(parameter).__name__, **entry}


def _of_choice(choice: Any, label: Any) -> Any:
    opaque: list[Any] = []
    encoded = encode(choice, opaque.append)
    return label if opaque else encoded
