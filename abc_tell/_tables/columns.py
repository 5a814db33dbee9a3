"""The columns of a run's tables, and the cells of its parameters."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from abc_tell._space.parameters import Choice, Parameter
from abc_tell._space.space import Space
from abc_tell._tables.cells import Spelling, misread, text, unescape
from abc_tell._tables.text import key

_CONSTRAINT = re.compile(r"constraints?(?:[_.\-]+(.*)|(\d*))")
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


def constraint(heading: str) -> str | None:
    """The usual spelling of a constraint's name, or None if it is none."""
    match = _CONSTRAINT.fullmatch(key(heading))
    return match and f"constraint_{match[1] or match[2] or ''}"


def in_order(constraints: Iterable[str]) -> list[str]:
    """Sorted by name, with 2 before 10, since a run knows its constraints only by position."""
    return sorted(constraints, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))


class Columns:
    """Gives each parameter a heading that no other column has, and finds it again.

    Attributes
    ----------
    headings : dict
        The heading of each parameter: its name, or param_id for one that is called id.
    """

    def __init__(self, space: Mapping[str, Parameter]) -> None:
        self.space, self.layout = space, Space(space)
        self.axes = dict(zip(self.layout.names, self.layout.axes, strict=True))
        self.spellings = {n: Spelling(p) for n, p in space.items() if isinstance(p, Choice)}
        self.headings: dict[str, str] = {}
        self._loose: dict[str, set[str]] = defaultdict(set)
        for name in space:
            heading = name
            if key(name) in ("id", "value") or constraint(name):
                while heading in space:
                    heading = f"param_{heading}"
            self.headings[name] = heading
            for spelling in heading, misread(heading):
                self._loose[key(spelling)].add(heading)
        self._exact = set(self.headings.values())
        self._own = {key(own): own for own in map(self.own, ("id", "value", "status", "reason"))}

    def own(self, heading: str) -> str:
        """The heading of a column that describes the result. A parameter has the first claim."""
        while heading in self._loose:
            heading = f"result_{heading}"
        return heading

    def identify(self, cell: str) -> tuple[int, str] | None:
        """How loosely a heading matches, and the column that it stands for."""
        cell = unescape(cell.strip())
        if cell in self._exact:
            return 0, cell
        bare = cell.removeprefix("#")
        for looseness, name in enumerate((key(cell), key(bare), key(_UNIT.sub("", bare))), 1):
            if len(alike := self._loose.get(name, set())) == 1:
                return looseness, next(iter(alike))
            if column := self._own.get(name) or constraint(name):
                return looseness, column
        return None

    def cells(self, x: Iterable[float]) -> list[str]:
        """The cells for a row of ``x``. That of an inactive parameter is empty."""
        pairs = zip(self.space, x, strict=True)
        return [self.cell(name, number) if number == number else "" for name, number in pairs]

    def cell(self, name: str, number: float) -> str:
        if name in self.spellings:
            return self.spellings[name].cells[int(number)]
        return text(self.axes[name].value(float(number)))
