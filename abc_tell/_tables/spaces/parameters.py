"""One parameter from the keys of a space file."""

import difflib
import json
from collections.abc import Mapping, Set
from typing import Any

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed
from abc_tell._space.parameters import Choice, Fidelity, Float, Int, Parameter
from abc_tell._tables.spaces.linked import by_choice, is_file_name
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import number

NUMBERS = ("low", "high", "step")
_NO_NOTES = ("type", *NUMBERS, "log", "choices", "when")  # but a note may be called "order"
KEYS = (*_NO_NOTES, "ordered")
_RANGE = ("low", "high"), ("step", "log", "when")
# The class, the keys that it needs and those that it may have.
_TYPES: dict[str, tuple[Any, tuple[str, ...], tuple[str, ...]]] = {
    "float": (Float, _RANGE[0], (*_RANGE[1], "digits")),
    "int": (Int, *_RANGE),
    "choice": (Choice, ("choices",), ("when", "ordered", "features")),
    "fidelity": (Fidelity, ("levels",), ("cost",)),
}
# The type that has each of these keys. To any other they are notes.
OWN_KEYS = {"digits": "float", "features": "choice", "levels": "fidelity", "cost": "fidelity"}
FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def has_type(entry: object) -> bool:
    """Whether a TOML entry names a type of parameter."""
    fields = entry.items() if isinstance(entry, dict) else ()
    return any(key(field) == "type" and key(str(value)) in _TYPES for field, value in fields)


def is_written_number(field: str, value: object) -> bool:
    return key(field) in NUMBERS and isinstance(value, str)


def known_keys(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that mean something. A note or a unit may be there too, but no misspelling."""
    fields, spelled = {}, {key(field): value for field, value in entry.items()}
    for field, value in entry.items():
        if key(field) in fields:
            raise ValueError(f"expected {key(field)} once, got it again as {show(field)}")
        keys = KEYS if isinstance(value, bool) else _NO_NOTES
        if key(field) in KEYS or _is_own(key(field), spelled):
            fields[key(field)] = value
        elif key(str(spelled.get("type"))) == "fidelity" and key(field) in ("level", "costs"):
            raise ValueError(unknown("key", field, OWN_KEYS))
        elif key(field).startswith(keys) or difflib.get_close_matches(key(field), keys, 1, 0.65):
            raise ValueError(unknown("key", field, KEYS))
    return fields


def _is_own(field: str, fields: Mapping[str, Any]) -> bool:
    """Whether one of `OWN_KEYS` means something here."""
    if OWN_KEYS.get(field) != key(str(fields.get("type"))):
        return False
    if field == "features":
        return isinstance(fields[field], dict) or is_file_name(fields[field])
    return field != "digits" or fields.get("step") is None


def parameter(fields: dict[str, Any], marks: Set[str]) -> Parameter:
    given = {field: value for field, value in fields.items() if value is not None}  # JSON's null
    kind = given.pop("type", None)
    if not isinstance(kind, str) or key(kind) not in _TYPES:
        got = "none" if kind is None else show(kind)
        raise ValueError(f"type must be 'float', 'int', 'choice' or 'fidelity', got {got}")
    build, needed, optional = _TYPES[key(kind)]
    for flag in {"log", "ordered"} & {*given}:
        if isinstance(given[flag], str):
            given[flag] = FLAGS.get(key(given[flag]), given[flag])
        if given[flag] is False:
            del given[flag]
    if build is Fidelity and "levels" not in given and "choices" in given:
        given["levels"] = given.pop("choices")
    if build is not Choice:
        given.pop("ordered", None)  # as numbers always are
    if missing := [field for field in needed if field not in given]:
        raise ValueError(f"type {kind!r} needs {' and '.join(needed)}, got no {missing[0]}")
    for field, value in given.items():
        if field not in needed + optional:
            raise ValueError(f"type {kind!r} takes {listed(needed + optional)}, got {field}")
        if is_written_number(field, value) or (field == "digits" and isinstance(value, str)):
            given[field] = float(number(field, value, marks))
    try:
        json.dumps(given)
    except TypeError:
        raise ValueError(f"a date or a time must be in quotes, got {show(given)}") from None
    if isinstance(given.get("features"), dict):
        given["features"] = by_choice(given["features"], given["choices"])
    return build(**given)
