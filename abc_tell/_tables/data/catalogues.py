"""Read a table of any columns: a pool, the features of choices, or a related run."""

import math
import re
from collections import Counter
from collections.abc import Set
from typing import Any

import numpy as np

from abc_tell._common.checks import show
from abc_tell._tables.data.source import (
    ANY,
    column_numbers,
    filled_width,
    first_records,
    open_source,
    trimmed,
)
from abc_tell._tables.layout.header import REMARK, Source, table_at
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.layout.trimming import take_units
from abc_tell._tables.values.cells import GAPS, Record, is_code, meanings, unescape
from abc_tell._tables.values.names import key
from abc_tell._tables.values.units import is_unit

_INDEX = "column 1"
_CURRENCIES = {*"$€£¥₹", "USD", "EUR", "GBP", "CHF"}


def read_rows(
    path: str,
    sheet: str | None = None,
    encoding: str | None = None,
    notes: list[str] | None = None,
    label: str | None = None,
    names: Set[str] = frozenset(),
) -> list[dict[str, Any]]:
    """A table's rows by heading. A column holds numbers if all its cells do, and None for a gap.

    The column ``label`` stays as it is written, and so does one that holds all the ``names``. What
    was assumed is added to ``notes``.
    """
    source = open_source(path, sheet, encoding)
    table = _headed_table(source)
    quantities = Quantities(table, table.columns, _take_units(table))
    written = [h for h in table.columns if label and key(h) == key(label)]
    written += [h for h in table.columns if names and names <= {*table.cells(h)}]
    columns = [
        _labels(table, h) if h in written else _typed(table, quantities, h) for h in table.columns
    ]
    table.refuse_problems()
    if notes is not None:
        notes += table.notes
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def _headed_table(source: Source) -> Table:
    """A data frame writes its index without a heading. That counts if it names most rows."""
    records, separator = first_records(source)
    line, header = _header(source.name, records)
    below = [cells for at, cells in records if at > line and not REMARK.match(cells[0])]
    filled = {at for cells in below for at, cell in enumerate(cells) if cell.strip()}
    unheaded = filled - {at for at, heading in enumerate(header) if heading.strip()}
    if others := unheaded - {0}:
        source.notes.append(f"{source.name}: ignored column {min(others) + 1}, without a heading.")
    if 0 not in unheaded:
        return trimmed(table_at(source, line, separator, header, ANY), named=True)
    table = table_at(source, line, separator, [_INDEX, *header[1:]], ANY)
    own = ["", *filter(str.strip, header)]
    table.rows = [row for row in table.rows if [*row.cells.values()] != own]
    names = trimmed(table, named=True).cells(_INDEX)
    if 2 * sum(map(bool, names)) <= len(names) or "".join(names).isdecimal():
        del table.columns[_INDEX]
    return table


def _header(name: str, records: list[Record]) -> Record:
    """The first line of the usual width. It must not be a row under too few headings."""
    widths = [filled_width(cells) for _, cells in records]
    width = Counter(widths[::-1]).most_common(1)[0][0]
    first = next(at for at, filled in enumerate(widths) if filled >= width)
    line, header = records[first]
    if all(map(meanings, header[:width])):
        raise ValueError(f"{name} must start with headings, got {show(header)}")
    above = [*filter(str.strip, records[first - 1][1])] if first else []
    if (
        len(above) >= max(width - 1, 2)
        and not REMARK.match(above[0])
        and any(map(meanings, header))
    ):
        raise ValueError(
            f"{name} must have a heading for each of its {width} columns, got {show(above)}. "
            "If that is a title, delete it"
        )
    if twice := [h for h, n in Counter(map(str.strip, header)).items() if h and n > 1]:
        raise ValueError(f"{name} must have distinct headings, got {show(twice[0])} twice")
    return line, header


def _take_units(table: Table) -> dict[str, str]:
    """In a table of any headings, a row of units has known ones, and only above numbers."""

    def is_entry(row: Row) -> bool:
        return not all(
            is_unit(cell.strip(" ()[]")) and any(c[:1].isdigit() for c in table.cells(column))
            for column, cell in row.cells.items()
            if cell.strip(" -")
        )

    return take_units(table, is_entry)


def _typed(table: Table, quantities: Quantities, heading: str) -> list[Any]:
    if (plain := quantities.plain(heading)) is not None:
        whole = not re.search("[.eE]", "".join(table.cells(heading)))
        return list((plain.astype(np.int64) if whole else plain).tolist())
    cells = {cell for cell in set(table.cells(heading)) if key(cell) not in GAPS}
    words = [c for c in cells if is_code(c) or not quantities.readings(heading, c)]
    if cells and not words:
        numbers = column_numbers(table, quantities, heading).tolist()
        whole = all(
            re.fullmatch(r"[+-]?[\d\s']+", quantities.bare(heading, cell)) for cell in cells
        )
        return [None if math.isnan(n) else int(n) if whole else n for n in numbers]
    if 2 * sum(not _is_amount(word) for word in words) < len(cells):
        hint = " For numbers, leave out the units." * all(map(_is_amount, words))
        said = f"{table.name}: {heading} is read as text, for {show(min(words))}."
        table.notes.append(said + hint)
    return _texts(table, heading)


def _labels(table: Table, heading: str) -> list[Any]:
    """Whole numbers if that changes none of them, and else text: 1.10 is not the part 1.1."""
    texts = _texts(table, heading)
    whole = all(text and re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text) for text in texts)
    return [*map(int, texts)] if whole else texts


def _texts(table: Table, heading: str) -> list[Any]:
    texts = []
    for row in table.rows:
        with table.checking(row):
            texts.append(unescape(row.text(heading)) or None)
    return texts


def _is_amount(cell: str) -> bool:
    """Whether it is a number with a unit or a currency."""
    found = re.fullmatch(r"(\D*?) ?[+-]?\d[\d.,]*+\s*+(.*)", cell)
    before, after = found.groups() if found else ("", "")
    return before + after in _CURRENCIES or (not before and is_unit(after))
