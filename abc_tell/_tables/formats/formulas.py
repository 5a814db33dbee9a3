"""What the cells that a formula reads say about its saved value. Nothing is calculated."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

_TEXT = re.compile(r'"[^"]*"')
_CELL = r"(\$?)([A-Z]{1,3})(\$?)(\d{1,7})"
_SHEET = r"(?:'((?:[^']|''){1,64})'|([\w.]{1,31}))!"
_AREA = re.compile(rf"(?<![\w.\]!])(?:{_SHEET})?{_CELL}(?::{_CELL})?(?![\w(\[])")
_OWN_ROW = re.compile(r"\[#This Row\],\[([^\[\]]+)\](?::\[([^\[\]]+)\])?")  # of an Excel table
_TABLE_TOTAL = re.compile(r"\w+\((?:\d+,)?\w*\[[^@#\[\]]+\]\)")
# A test for an empty cell, or a statistic of those readings that there are.
_MINDS_BLANKS = re.compile(r'""|ISBLANK|ISNUMBER|(?:SUM|AVERAGE|MEDIAN|MIN|MAX)\([\w$:,!]+\)')

Place = tuple[int, int]  # a row and a column, from 1


class Area(NamedTuple):
    sheet: str  # empty for the formula's own
    rows: range
    columns: range


class Formula(NamedTuple):
    """A formula as it was written at ``origin``, from where it may have been filled to a place."""

    text: str
    origin: Place

    def areas(self, place: Place, headings: Mapping[str, int]) -> Iterator[Area]:
        """The cells that it reads. ``headings`` has the columns that it may call by name."""
        down, right = place[0] - self.origin[0], place[1] - self.origin[1]
        code = _TEXT.sub("", self.text)
        for match in _AREA.finditer(code):
            quoted, bare, *parts = match.groups()
            corners = [corner for corner in (parts[:4], parts[4:]) if corner[1]]
            rows = [int(row) + down * (not fixed) for _, _, fixed, row in corners]
            columns = [column_number(name) + right * (not fixed) for fixed, name, _, _ in corners]
            yield Area(bare or (quoted or "").replace("''", "'"), _span(rows), _span(columns))
        for names in _OWN_ROW.findall(code):
            if columns := [headings[name] for name in names if name in headings]:
                yield Area("", _span([place[0]]), _span(columns))

    def lacks_input(self, empty: list[bool]) -> bool:
        """Whether it waits for a reading, given which of its areas are empty."""
        return any(empty) and (all(empty) or not _MINDS_BLANKS.search(self.text))

    def is_total(self, place: Place, areas: list[Area]) -> bool:
        """Whether it sums up other rows of its own column, as an average under a table does."""
        own = [area for area in areas if not area.sheet and area.columns == _span([place[1]])]
        several = sum(len(rows) for rows in {area.rows for area in own}) > 1
        return (several and own == areas) or bool(_TABLE_TOTAL.fullmatch(self.text))


def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _span(ends: list[int]) -> range:
    return range(min(ends), max(ends) + 1)
