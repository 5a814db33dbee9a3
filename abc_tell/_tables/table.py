"""Find a table in a text: its header, its separator and its rows."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice

from abc_tell._common.checks import show
from abc_tell._common.console import listed
from abc_tell._tables.numerals import decimal_marks

MAX_ROWS = 100_000
_MAX_LINES = 2_000_000  # a spreadsheet may save its million empty rows
_MAX_TITLE_LINES = 200
_MAX_HEADER = 1_000_000
_MOST_PROBLEMS = 10

# For a heading: how loosely it matches, and the column that it stands for.
Identify = Callable[[str], tuple[int, str] | None]


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str:
        return self.cells.get(column, "").strip()


@dataclass
class Table:
    """The rows of a file under the columns that were recognised, and what is wrong with them."""

    name: str
    columns: list[str]
    rows: list[Row]
    separator: str = ","
    _marks: dict[str, set[str]] = field(default_factory=dict)
    _problems: list[str] = field(default_factory=list)

    def learn_marks(self, columns: Iterable[str]) -> None:
        """Find the decimal mark of these columns: by their cells, the others, or the separator."""
        own = {c: decimal_marks({row.text(c) for row in self.rows}) for c in columns}
        shared = set().union(*own.values()) or ({","} if self.separator == ";" else set())
        guessed = not any(own.values())
        for column, marks in own.items():
            points = guessed and any("." in row.text(column) for row in self.rows)
            self._marks[column] = marks or (set() if points else shared)

    def marks(self, column: str) -> set[str]:
        return self._marks.get(column, set())

    @contextmanager
    def checking(self, row: Row) -> Iterator[None]:
        """Note a row's error and go on, so that one message can name several."""
        try:
            yield
        except (ValueError, TypeError) as error:
            self._problems.append(
                f"{self.name}, line {row.line}: {error}" if row.line else f"{error}"
            )
            if len(self._problems) == _MOST_PROBLEMS:
                self._problems.append("There may be more.")
                self.refuse_problems()

    def refuse_problems(self) -> None:
        if self._problems:
            raise ValueError("\n".join(self._problems)) from None


class NoHeaderError(ValueError):
    """No line of the text has the columns that are needed."""


def read_table(name: str, text: str, identify: Identify, required: Sequence[str]) -> Table:
    """The table under the first line that has the required columns."""
    if text.count("\n") > _MAX_LINES:
        raise ValueError(f"{name} is too large: the limit is {MAX_ROWS:,} rows")
    lines = [f"{line}\n" for line in text.split("\n")]
    start, separator, header = _find_header(name, lines, identify, required)
    places = _places(f"{name}, line {start + 1}", header, identify)
    table = Table(name, list(places), [], separator)
    records = list(islice(_records(name, lines, start, separator), 1, MAX_ROWS + 2))
    if len(records) > MAX_ROWS:
        raise ValueError(f"{name} is too large: the limit is {MAX_ROWS:,} rows")
    for line, cells in records:
        remark = cells[0].startswith("#") and not "".join(cells[1:]).strip()
        if remark or cells == header:  # joined files repeat their header
            continue
        row = Row(line, {column: cells[at] for column, at in places.items() if at < len(cells)})
        with table.checking(row):
            _check_width(cells, header, separator, places.values())
            table.rows.append(row)
    table.refuse_problems()
    return table


def _reader(lines: Iterable[str], separator: str, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip().removeprefix("#").strip() for line in lines)
    padding = re.compile(r'(?<=[^"]") +(?=[,;\t]|$)')  # between a closing quote and the separator
    tidy = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_header(
    name: str, lines: list[str], identify: Identify, required: Sequence[str]
) -> tuple[int, str, list[str]]:
    filled = (at for at, line in enumerate(lines) if line.strip(",; \t\n"))
    starts = list(islice(filled, _MAX_TITLE_LINES))
    if not starts:
        raise NoHeaderError(f"{name} is empty: expected a header with {listed(required)}")
    nearest = starts[0], list(required)
    for separators in ",;\t", " ":  # spaces come last, or a title could pass for the header
        for at in starts:
            for separator in separators if len(lines[at]) <= _MAX_HEADER else "":
                with suppress(csv.Error):
                    header = next(_reader(lines[at : at + 20], separator, strict=False))
                    found = {match[1] for cell in set(header) if (match := identify(cell))}
                    missing = [column for column in required if column not in found]
                    if not missing:
                        return at, separator, header
                    if len(missing) < len(nearest[1]):
                        nearest = at, missing
    at, missing = nearest
    raise NoHeaderError(
        f"{name}, line {at + 1}: expected a header with the columns {listed(required)}, "
        f"got {show(lines[at].strip())}, which lacks {listed(missing)}"
    )


def _places(where: str, header: list[str], identify: Identify) -> dict[str, int]:
    """The position of each column. Of two headings for one column, the closer one counts."""
    matches = sorted((match, at) for at, cell in enumerate(header) if (match := identify(cell)))
    best: dict[str, tuple[int, int]] = {}
    for (looseness, column), at in matches:
        closest, first = best.setdefault(column, (looseness, at))
        if first != at and closest == looseness:
            raise ValueError(
                f"{where}: expected one column for {column}, got {show(header[first])} in column "
                f"{first + 1} and {show(header[at])} in column {at + 1}. Rename one"
            )
    return {column: at for column, (_, at) in best.items()}


def _records(
    name: str, lines: list[str], start: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with the number of its first line."""
    reader, line = _reader(islice(lines, start, None), separator, strict=True), start + 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = start + reader.line_num + 1  # type: ignore[attr-defined]
    except csv.Error as error:
        raise ValueError(
            f"{name}, line {line}: expected cells of at most {csv.field_size_limit():,} characters "
            f"with their quotes in pairs, got {show(lines[line - 1].strip())} ({error})"
        ) from None


def _check_width(cells: list[str], header: list[str], separator: str, used: Iterable[int]) -> None:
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
