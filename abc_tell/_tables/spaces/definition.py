"""What a space file says: the parameters, and perhaps what to aim for and what to learn from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from abc_tell._colony.problem.measured import Measured
from abc_tell._common.checks import show
from abc_tell._space.parameters import Parameter
from abc_tell._tables.data.curves import read_measured_curve
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import decimal_marks, number

_DIRECTIONS = {
    f"{stem}{ending}": f"{stem}imize"
    for stem in ("min", "max")
    for ending in ("", "imize", "imise", "imum")
}
_COMPARISON = "[<>\u2264\u2265\u2260]|[=!]=|\\bin\\s*[(\\[]"
# What an entry of each section has in it.
_FORMS = {
    "objectives": r"(^|[:=])\s*(min|max)\w*\s*$",
    "constraints": _COMPARISON,
    "rules": _COMPARISON,
    "match": r"=\s*[@\[\d.+-]",
    "related": r"\.(json|csv|tsv|xlsx)$",
}
SECTIONS = tuple(_FORMS)
_PLUS_MINUS = re.compile(r"±|\+/?-")


@dataclass
class Definition:
    """A problem from a file and from options. A section that they leave out is None.

    Attributes
    ----------
    related : list of str
        The paths of earlier runs.
    units : dict
        Those of the targets that come from a file.
    lines : dict
        Where each comparison stands.
    encoding : str or None
        Of the files that it points to, if they are not Unicode.
    notes : list of str
        What was assumed in reading those.
    """

    space: Mapping[str, Parameter] = field(default_factory=dict)
    objectives: dict[str, str] | None = None
    constraints: list[str] | None = None
    rules: list[str] | None = None
    match: dict[str, Any] | None = None
    related: list[str] | None = None
    units: dict[str, str] = field(default_factory=dict)
    lines: dict[str, str] = field(default_factory=dict)
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def outputs(self) -> list[str]:
        """Those that are aimed at."""
        return [*(self.objectives or ()), *(self.match or ())]

    def extend(self, section: str, entries: Any, folder: Path = Path()) -> list[str]:
        """Add to one of `SECTIONS`, from a list or a table. Returns the new comparisons.

        The paths in them start at ``folder``.
        """
        if section == "objectives":
            self._add_objectives(entries)
            return []
        if section == "match":
            self._add_targets(entries, folder)
            return []
        texts = list(entries.values() if isinstance(entries, dict) else entries)
        if not all(isinstance(text, str) for text in texts):
            example = "last_year.json" if section == "related" else "stress <= 250"
            raise ValueError(f'expected a list such as ["{example}"], got {show(entries)}')
        added = [str(folder / text) for text in texts] if section == "related" else texts
        setattr(self, section, list(dict.fromkeys((getattr(self, section) or []) + added)))
        return [] if section == "related" else texts

    def update(self, other: "Definition") -> None:
        """Add the aims and the limits of another, whose files have been read."""
        for section in "objectives", "constraints", "rules":
            if (entries := getattr(other, section)) is not None:
                self.extend(section, entries)
        if other.match is not None:
            self.match, self.units = (self.match or {}) | other.match, self.units | other.units

    def _add_objectives(self, entries: Any) -> None:
        pairs = entries.items() if isinstance(entries, dict) else map(objective, entries)
        self.objectives = self.objectives or {}
        for name, word in pairs:
            if direction(word) is None:
                raise ValueError(f"{name} must be 'minimize' or 'maximize', got {show(word)}")
            if self.objectives.setdefault(name, _DIRECTIONS[key(word)]) != direction(word):
                raise ValueError(f"objective {name} must have one direction, got both")

    def _add_targets(self, entries: Any, folder: Path) -> None:
        pairs = list(entries.items() if isinstance(entries, dict) else map(_assignment, entries))
        if len({name for name, _ in pairs}) < len(pairs):
            raise ValueError(f"each output must have one target to match, got {show(entries)}")
        targets = {name: self._target(name, value, folder) for name, value in pairs}
        self.match = (self.match or {}) | targets

    def _target(self, name: str, value: Any, folder: Path) -> Any:
        """A number or a list, as it is or as text, perhaps with its error; or "@FILE:COLUMN"."""
        error, self.units[name] = None, ""
        if value is None:
            raise ValueError(f"{name} must have a target, got none")
        if isinstance(value, dict):
            if value.keys() != {"value", "error"}:
                raise ValueError(f"{name} must have a value and an error, got {show(list(value))}")
            value, error = value["value"], value["error"]
        if isinstance(value, str):
            value, *errors = (part.strip() for part in _PLUS_MINUS.split(value, maxsplit=1))
            marks = decimal_marks([value, *errors])
            if errors:
                error = float(number(f"the error of {name}", errors[0], marks))
            if value.startswith("@"):
                source = str(folder / value[1:].strip())
                value, column, self.units[name], _ = read_measured_curve(
                    source, name, self.encoding, self.notes, with_errors=error is None
                )
                error = column if error is None else error
            elif value.startswith("[") and value.endswith("]"):
                value = _listed_numbers(name, value)
            else:
                value = float(number(f"{name}, unless it is @FILE,", value, marks))
        return value if error is None else Measured(value, error)


def direction(word: object) -> str | None:
    return _DIRECTIONS.get(key(word)) if isinstance(word, str) else None


def objective(text: object) -> tuple[str, str]:
    """The name and the direction in "mass:min"."""
    match = re.fullmatch(r"(.*\S)\s*[:=]\s*(\w+)", text.strip()) if isinstance(text, str) else None
    if not match or not (word := direction(match[2])):
        raise ValueError(f"an objective must be NAME:min or NAME:max, got {show(text)}")
    return match[1], word


def is_section(name: str, entries: object) -> bool:
    """Whether this entry is clearly one of `SECTIONS`, and no note of the same name."""
    if key(name) not in SECTIONS or not isinstance(entries, list | dict) or not entries:
        return False
    if key(name) == "match" and isinstance(entries, dict):
        return True
    texts = entries.values() if isinstance(entries, dict) else entries
    return all(isinstance(text, str) and re.search(_FORMS[key(name)], text, re.I) for text in texts)


def _listed_numbers(name: str, text: str) -> list[float]:
    if re.search(r"\d,\d", text) and ", " in text and "." not in text:
        raise ValueError(
            f"{name} is ambiguous: the commas in {show(text)} may be decimal marks. Write decimal "
            "points, and a space after every comma"
        )
    return [float(number(name, item, {"."})) for item in text[1:-1].split(",")]


def _assignment(text: object) -> tuple[str, str]:
    """The sides of "peak=340". A name may hold an equals sign, and so may a path."""
    match = isinstance(text, str) and (
        re.fullmatch(r"(.*?\S)\s*=\s*(@.*)", text) or re.fullmatch(r"(.*\S)\s*=([^=]+)", text)
    )
    if not match:
        raise ValueError(f"a target must be NAME=NUMBER or NAME=@FILE, got {show(text)}")
    return match[1].strip(), match[2]
