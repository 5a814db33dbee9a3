"""Units are never converted, so a run remembers them, and refuses another."""

import re
import unicodedata
from collections.abc import Container, Mapping
from typing import Any

from abc_tell._colony.problem.match import TARGET_UNITS

NOTE = "units"  # the key in a colony's notes

_PREFIX = "(?:[fpnuµ\u03bcmcdhkKMGT]|[KMGT]i)?"
_BASES = "Pa|Hz|Wh|eV|Nm|bar|mol|[Oo]hms?|psi|[smglMSNJWVAFHKBL\u03a9\u2126]"
_OTHERS = "m?secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|dBm?|rpm|pp[mb]|%|°[CF]?"
_UNIT = re.compile(rf"(?:{_PREFIX}(?:{_BASES})|{_OTHERS})(?:\^?[23]|[²³])?(?:[/·*]\S+)?")
_SPELLINGS = {
    r"sec(ond)?s?\b": "s",
    r"\bmin(ute)?s?\b": "min",
    r"\b(hr|hour)s?\b": "h",
    r"\bdays\b": "day",
    r"[Oo]hms?": "\u03a9",
    r"\bK(?=\w)": "k",
    r"\u03bc": "u",
    r"L": "l",
    r"\^": "",
    r"·": "*",
}


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def differ(one: str, other: str) -> bool:
    """Whether both are units, and not two spellings of one."""
    return is_unit(one) and is_unit(other) and _spelt(one) != _spelt(other)


def known_units(notes: Mapping[str, Any], key: str = NOTE) -> dict[str, str]:
    """The unit that each parameter and output has had, from a colony's notes."""
    known = notes.get(key)
    pairs = known.items() if isinstance(known, dict) else ()
    return {name: unit for name, unit in pairs if isinstance(unit, str)}


def check_units(
    notes: dict[str, Any], units: Mapping[str, str], needed: Container[str]
) -> list[str]:
    """Refuse 950 ms after 1.2 s, and remember new units in a colony's ``notes``.

    A name that is not ``needed`` is no cause to refuse a result. It is returned, to be left out.
    """
    known = known_units(notes)
    _refuse_others(units, known_units(notes, TARGET_UNITS), needed, "as its target is")
    _refuse_others(units, known, needed, "as for earlier results")
    changed = [name for name, unit in units.items() if differ(unit, known.get(name, ""))]
    known |= {name: unit for name, unit in units.items() if not is_unit(known.get(name, ""))}
    if known:
        notes[NOTE] = known
    return changed


def set_targets(notes: dict[str, Any], units: Mapping[str, str], measured: bool) -> None:
    """Remember the units of new targets. If a run has ``measured``, they must be its results'."""
    if measured:
        _refuse_others(units, known_units(notes), units, "as for earlier results")
    else:
        notes.pop(NOTE, None)  # it is of withdrawn results
    if stated := {name: unit for name, unit in units.items() if is_unit(unit)}:
        notes[TARGET_UNITS] = stated


def _refuse_others(
    units: Mapping[str, str], known: Mapping[str, str], needed: Container[str], why: str
) -> None:
    for name, unit in units.items():
        if name in needed and differ(unit, known.get(name, "")):
            raise ValueError(f"{name} must be in {known[name]}, {why}, got {unit}")


def _spelt(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit)
    for pattern, spelling in _SPELLINGS.items():
        unit = re.sub(pattern, spelling, unit)
    return unit
