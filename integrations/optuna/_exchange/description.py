"""What a study has no place for. It goes into user attributes, which the dashboard shows."""

from collections.abc import Mapping
from typing import Any

from abc_tell import VARIANTS, Choice, Colony
from abc_tell._common.codec import encode
from abc_tell._space import format as space_format
from abc_tell._space.space import Space

from .distributions import describe, labels

RUN = "abc_tell:run"  # of the study: the space, the settings and the constraints' names
PREFIX = "abc_tell:"
ID, ROLE, REASON = "abc_tell:id", "abc_tell:role", "abc_tell:reason"
EXACT = "abc_tell:exact"  # the parameters, outputs and constraints that a trial holds only roughly

INSIDE = "inside the space and its rules"  # two constraints that keep a trial from being the best
REAL = "at the last level"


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
    space = space_format.describe(Space(colony.pool or colony.space))
    for entry, parameter in zip(space["parameters"], colony.space.values(), strict=True):
        if isinstance(parameter, Choice):
            entry["choices"] = list(map(_of_choice, parameter.choices, labels(parameter.choices)))
    return {
        "space": space["parameters"],
        "pool": space.get("pool"),
        "match": exact(colony.match),
        "objectives": list(colony.objectives) if colony.named else None,
        "settings": settings,
        "budget_left": colony.budget and int(colony.budget - colony.spent),
        "seed": colony.seed,
        "notes": colony.notes,
        "constraints": constraints,
        "told": told,
    }


def space_of(run: Mapping[str, Any]) -> Any:
    """The described space. A choice that JSON cannot hold is its label."""
    entries = [entry | {"type": entry["type"].lower()} for entry in run["space"]]  # once "Float"
    pool = {"pool": run["pool"]} if run.get("pool") else {}
    return space_format.rebuild({"named": True, "parameters": entries} | pool, None)


def exact(values: dict[str, Any]) -> Any:
    """Values as JSON data for `decode`, with text for the objects that it cannot hold."""
    return encode(values, describe, pack=True)


def _of_choice(choice: Any, label: Any) -> Any:
    opaque: list[Any] = []
    encoded = encode(choice, opaque.append)
    return label if opaque else encoded
