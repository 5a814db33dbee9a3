"""Split a text into cells, by commas, semicolons, tabs or spaces."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from abc_tell._common.checks import show
from abc_tell._tables.values.cells import Record

MAX_ROWS = 100_000
MAX_TITLE_LINES = 200
_MAX_LINES = 2_000_000  # a spreadsheet may save its million empty rows
_MAX_HEADER = 1_000_000
_LONGEST_CELL = 2**31 - 1  # a cell may hold a curve, and the file has a limit of its own
_HEADER_LINES = 20  # that quoted headings may span


class Delimited:
    def __init__(self, name: str, text: str) -> None:
        if text.count("\n") > _MAX_LINES:
            raise ValueError(f"{name} is too large: the limit is {MAX_ROWS:,} rows")
        self._name, self._lines = name, [f"{line}\n" for line in text.split("\n")]

    def headers(self) -> Iterator[tuple[Record, str]]:
        """Each line that may be the header, as each separator would split it."""
        lines = self._lines
        filled = (at for at, line in enumerate(lines) if line.strip(",; \t\n"))
        starts = list(islice(filled, MAX_TITLE_LINES))
        for separators in ",;\t", " ":  # spaces come last, or a title could pass for the header
            for at in starts:
                for separator in separators if len(lines[at]) <= _MAX_HEADER else "":
                    with suppress(csv.Error):
                        reader = _reader(lines[at : at + _HEADER_LINES], separator, strict=False)
                        yield (at + 1, next(reader)), separator

    def records(self, start: int, separator: str) -> Iterator[Record]:
        """The rows from the line ``start`` on, each with the number of its first line."""
        reader, line = _reader(islice(self._lines, start - 1, None), separator, True), start
        limit = csv.field_size_limit(_LONGEST_CELL)
        try:
            for cells in reader:
                if "".join(cells).strip():
                    yield line, cells
                line = start + reader.line_num  # type: ignore[attr-defined]
        except csv.Error as error:
            raise ValueError(
                f"{self._name}, line {line}: expected cells with their quotes in pairs, "
                f"got {show(self._lines[line - 1].strip())} ({error})"
            ) from None
        finally:
            csv.field_size_limit(limit)


def check_width(cells: list[str], header: list[str], separator: str, used: Iterable[int]) -> None:
    """Refuse a row whose cells may have slipped, as after a decimal comma between commas."""
    slipped = bool("".join(cells[len(header) :]).strip())
    if separator == ",":
        spare = len(cells) > len(header)
        slipped |= any(
            (spare or not header[at + 1].strip())
            and re.fullmatch(r"[+-]?\d+,\d+([ed][+-]?\d+)?", f"{cells[at]},{cells[at + 1]}", re.I)
            for at in used
            if 0 < at < len(cells) - 1
        )
    if slipped:
        hint = ". A decimal comma needs quotes around it, or semicolons between the cells"
        raise ValueError(
            f"expected no more cells than the header names, got {show(separator.join(cells))}"
            + hint * (separator == ",")
        )


def _reader(lines: Iterable[str], separator: str, strict: bool) -> Iterator[list[str]]:
    if separator == " ":  # the header may be a comment, and later comments are no rows
        lines = (
            "" if at and line.lstrip().startswith("#") else line.strip().removeprefix("#").strip()
            for at, line in enumerate(lines)
        )
    padding = re.compile(r'(?<=[^"]") +(?=[,;\t]|$)')  # between a closing quote and the separator
    tidy = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=strict)
