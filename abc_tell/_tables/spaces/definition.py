"""What a space file says: the parameters, and perhaps objectives, constraints and rules."""

import re
from dataclasses import dataclass, field
from typing import Any

from abc_tell._common.checks import show
from abc_tell._space.parameters import Parameter
from abc_tell._tables.formats.text import key

_DIRECTIONS = {
    f"{stem}{ending}": f"{stem}imize"
    for stem in ("min", "max")
    for ending in ("", "imize", "imise", "imum")
}
SECTIONS = ("objectives", "constraints", "rules")


@dataclass
class Definition:
    """A section that the file leaves out is None. ``lines`` tells where each comparison stands."""

    space: dict[str, Parameter] = field(default_factory=dict)
    objectives: dict[str, str] | None = None
    constraints: list[str] | None = None
    rules: list[str] | None = None
    lines: dict[str, str] = field(default_factory=dict)

    def extend(self, section: str, entries: Any) -> list[str]:
        """Add to one of `SECTIONS`, from a list or a table. Returns the new comparisons."""
        if section == "objectives":
            pairs = entries.items() if isinstance(entries, dict) else map(objective, entries)
            self.objectives = self.objectives or {}
            for name, word in pairs:
                if direction(word) is None:
                    raise ValueError(f"{name} must be 'minimize' or 'maximize', got {show(word)}")
                if self.objectives.setdefault(name, _DIRECTIONS[key(word)]) != direction(word):
                    raise ValueError(f"objective {name} must have one direction, got both")
            return []
        texts = list(entries.values() if isinstance(entries, dict) else entries)
        if not all(isinstance(text, str) for text in texts):
            raise ValueError(f'expected a list such as ["stress <= 250"], got {show(entries)}')
        setattr(self, section, list(dict.fromkeys((getattr(self, section) or []) + texts)))
        return texts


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
    texts = entries.values() if isinstance(entries, dict) else entries
    form = r"(^|[:=])\s*(min|max)\w*\s*$" if key(name) == "objectives" else "[<>\u2264\u2265]|=="
    return all(isinstance(text, str) and re.search(form, text, re.I) for text in texts)
