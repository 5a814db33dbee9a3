"""Read one column of numbers as a curve, with its errors."""

import re
from itertools import compress, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array, show
from abc_tell._common.console import listed
from abc_tell._tables.data.source import (
    ANY,
    column_numbers,
    filled_width,
    first_records,
    open_source,
    trimmed,
)
from abc_tell._tables.layout.header import FORMULA_ERROR, REMARK, Source, table_at
from abc_tell._tables.layout.quantities import RELATIVE, Quantities, is_percent
from abc_tell._tables.layout.table import Table
from abc_tell._tables.values.cells import GAPS, meanings
from abc_tell._tables.values.names import SHORT_NAME, UNIT, key
from abc_tell._tables.values.units import is_unit

_BOTCHED = re.compile(rf"{FORMULA_ERROR}|[^#]*\d[.,]\d+")  # or words and a decimal
_ERRORS = re.compile(
    r"(.*_)?(±|(std)?err(ors?)?|sd|sem?|std|st(d|andard)?_?dev(iation)?|sigma|uncertainty)"
)


class Curve(NamedTuple):
    values: Array
    errors: Array | None
    unit: str
    origin: str  # in words


def read_measured_curve(
    source: str,
    name: str,
    encoding: str | None = None,
    notes: list[str] | None = None,
    with_errors: bool = True,
) -> Curve:
    """A column of a file with NaN for its gaps, and a column of its errors if there is one.

    ``source`` is FILE:COLUMN, with a heading or a number from 1. Or it is a file with a column
    called ``name``, or with one column, or with an ordered one such as the time and one more.
    """
    path, column = split_source(source)
    table, units = _numeric_table(open_source(path, None, encoding))
    quantities = Quantities(table, table.columns, units)
    heading = _curve_heading(table, quantities, name, column)
    following = [*table.columns][[*table.columns].index(heading) + 1 :][:1]
    stated = [h for h in following if _holds_errors(table, h, heading) and any(table.cells(h))]
    values, errors = column_numbers(table, quantities, heading), None
    said = f"{table.name}: {name} has the {len(values):,} numbers of {heading}"
    if stated and with_errors:
        errors = _errors(table, quantities, heading, stated[0], np.isfinite(values))
        said += f", with the errors in {show(stated[0])}"
    if notes is not None:
        notes += [*table.notes, f"{said}."]
    return Curve(values, errors, quantities.unit(heading), said)


def _holds_errors(table: Table, heading: str, of: str) -> bool:
    """Whether a heading is that of a curve's errors, and not of another's, or of twice them."""
    if not (found := _ERRORS.fullmatch(_bare(heading))):
        return False
    owner = (found[1] or "").strip("_")
    others = (other for other in table.columns if other.casefold() != of.casefold())
    return owner not in ("2", "3", *map(_bare, others))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", _bare(heading))


def _errors(
    table: Table, quantities: Quantities, of: str, heading: str, known: NDArray[np.bool_]
) -> Array:
    """A column that has an error for each known value, in its units."""
    errors = column_numbers(table, quantities, heading)
    if (bad := known & ~(errors >= 0)).any():
        row = table.rows[bad.argmax()]
        raise ValueError(
            f"{table.where(row.line)}: {heading} must be the error of {of}, a number that "
            f"is not negative, got {show(row.text(heading))}. If it is none, rename that column"
        )
    # Only a percent sign makes a row's units differ from another's.
    rows = compress(table.rows, known)
    kinds = {(is_percent(r.text(of)), is_percent(r.text(heading))): r for r in rows}.values()
    units = [quantities.other_unit((of, r.text(of)), (heading, r.text(heading))) for r in kinds]
    units += filter(RELATIVE.fullmatch, set(_words(heading)) - set(_words(of)))
    if any(units):
        raise ValueError(
            f"{table.name}: {heading} must be the error of {of} in the same unit, got {max(units)}"
        )
    return errors


def split_source(source: str) -> tuple[str, str]:
    """The file and the column, if any, in FILE:COLUMN. A path may have colons of its own."""
    path, colon, column = source.rpartition(":")
    if not colon or Path(source).exists() or re.fullmatch("[A-Za-z]", path):  # a drive
        return source, ""
    return (path, column) if Path(path).exists() or "/" not in column else (source, "")


def _numeric_table(source: Source) -> tuple[Table, dict[str, str]]:
    """The rows from the first one of numbers on, under the headings above it or their numbers.

    And the units, if those have a line of their own.
    """
    records, separator = first_records(source)
    numeric = [
        [bool(meanings(cell)) for cell in cells[: filled_width(cells)]] for _, cells in records
    ]
    starts = [at for at, row in enumerate(numeric) if row and all(row)]
    first = min(starts or [at for at, row in enumerate(numeric) if any(row[-2:])], default=None)
    if first is None:
        raise ValueError(f"{source.name} must hold a column of numbers, got {show(records[-1][1])}")
    while first and _is_flawed(numeric[first - 1], records[first - 1][1], top=first == 1):
        first -= 1
    width = max(filled_width(cells) for _, cells in records[first:] if not REMARK.match(cells[0]))
    if first and separator != " " and not any(numeric[first - 1]):  # a column may be empty
        width = max(width, len(numeric[first - 1]))
    if (
        first > 1
        and any(numeric[first - 1])
        and len(numeric[first - 2]) == width > 1
        and separator != " "
    ):
        line, cells = records[first - 1]
        raise ValueError(
            f"{source.name}, line {line}: {show(', '.join(cells))} may be headings or numbers. "
            "Mend it, or put a line of headings right above the numbers"
        )
    above = [cells for _, cells in records[:first] if filled_width(cells) == width]
    names = [cells for cells in above if not _are_units(cells)] or above or [[]]
    header = [*names[-1], *[""] * width][:width]
    header = [cell.strip("# ") or f"column {at}" for at, cell in enumerate(header, 1)]
    table = table_at(source, records[first][0], separator, header, ANY)
    if width == 1:
        heading = [line for line, cells in records[:first][-1:] if not REMARK.match(cells[0])]
        _refuse_empty_lines(table, sorted(heading + table.skipped + [r.line for r in table.rows]))
    table.rows = [row for row in table.rows if not _is_remark(row.cells, names[-1])]
    while width > 1 and numeric[first][0] and _is_footer([*table.rows[-1].cells.values()]):
        table.notes.append(f"{table.where(table.rows.pop().line)}: skipped, as a remark.")
    if separator == " ":
        _refuse_short_rows(table)
    below = above[-1] if above and above[-1] is not names[-1] else []
    units = {
        h: unit for h, cell in zip(header, below, strict=False) if (unit := cell.strip(" ()[]-"))
    }
    return trimmed(table), units


def _refuse_empty_lines(table: Table, lines: list[int]) -> None:
    """In a single column, leaving one out could shift the curve. Double spacing is no gap."""
    steps = np.diff(lines)
    if steps.size and (steps > steps.min()).any():
        raise ValueError(
            f"{table.where(lines[steps.argmax()] + 1)}: this empty line may be a gap in the "
            "curve. Write nan there, or delete it"
        )


def _refuse_short_rows(table: Table) -> None:
    """Between spaces, an empty cell would shift the next ones. Words at the end are a remark."""
    width = 0
    for row in table.rows:
        cells = [*takewhile(lambda cell: not cell.startswith("#"), row.cells.values())]
        while len(cells) > width and not meanings(cells[-1]):
            cells.pop()
        width = max(width, len(cells))
    for row in table.rows:
        if len(row.cells) < width:
            raise ValueError(
                f"{table.where(row.line)}: expected {width} cells, got {len(row.cells)}. Between "
                "spaces, write nan for a gap"
            )


def _is_flawed(numeric: list[bool], cells: list[str], top: bool) -> bool:
    """Whether a line above the numbers is one of them, but with a gap or a word."""
    if len(cells) == 1 and not top and (key(cells[0]) in GAPS or _BOTCHED.fullmatch(cells[0])):
        return True
    needed = 1 if key(cells[0]) in GAPS else 2
    return numeric[:1] == [True] or (not top and sum(numeric) >= needed)


def _is_footer(cells: list[str]) -> bool:
    return filled_width(cells) == 1 and not meanings(cells[0])


def _are_units(cells: list[str]) -> bool:
    cells = [cell.strip() for cell in cells]
    marked = any(UNIT.fullmatch(cell) or cell.startswith("°") for cell in cells)
    return marked or all(is_unit(cell) or cell in ("", "-") for cell in cells)


def _is_remark(cells: dict[str, str], header: list[str]) -> bool:
    return next(iter(cells.values())).startswith("# ") or [*cells.values()] == header


def _bare(heading: str) -> str:
    return key(_without_unit(heading))


def _without_unit(heading: str) -> str:
    return UNIT.sub("", heading).strip()


def _curve_heading(table: Table, quantities: Quantities, name: str, column: str) -> str:
    headings, title = list(table.columns), column or name
    values = [heading for heading in headings if not _ERRORS.fullmatch(_bare(heading))] or headings
    spellings = (str, title), (_without_unit, title), (key, key(title)), (_bare, key(title))
    for spelling, wanted in spellings:
        named = [h for h in headings if spelling(h) == wanted]
        if len(named := [h for h in named if title in h] or named) != 1:
            continue
        other_case = len(title) <= SHORT_NAME and title not in named[0]
        leads = named[0] == values[0] and (len(values) > 1 or bool(column))
        if other_case and leads and _is_axis(table, quantities, named[0]):
            raise ValueError(
                f"{table.name} has a column {show(named[0])}, which may be {title} or its axis. "
                "Name the curve's as FILE:HEADING, in the file's letter case, or as FILE:NUMBER"
            )
        return named[0]
    if column.isdecimal() and 1 <= int(column) <= len(headings):
        return headings[int(column) - 1]
    if not column and len(values) == 1:
        return values[0]
    if not column and len(values) == 2 and _is_axis(table, quantities, values[0]):
        return values[1]
    raise ValueError(
        f"{table.name} must have a column {show(title)}, got {listed(headings)}. "
        "Name one as FILE:HEADING, or FILE:NUMBER"
    )


def _is_axis(table: Table, quantities: Quantities, heading: str) -> bool:
    """Whether a column names its rows, or is in order by some reading of its numbers."""
    if (numbers := quantities.plain(heading)) is None:
        found = [quantities.readings(heading, cell) for cell in table.cells(heading)]
        if not all(found):
            return True
        numbers = np.array([[readings[end] for readings in found] for end in (0, -1)], dtype=float)
    steps = np.diff(numbers)
    return bool(np.any((steps >= 0).all(axis=-1) | (steps <= 0).all(axis=-1)))
