"""Read a table of any columns: a pool, the features of choices, or a related run."""

import math
import re
from collections import Counter
from collections.abc import Set
from itertools import zip_longest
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
from abc_tell._tables.layout.header import Source, table_at
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.layout.trimming import take_units
from abc_tell._tables.values.cells import GAPS, is_code, meanings, unescape
from abc_tell._tables.values.names import key
from abc_tell._tables.values.units import is_unit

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
    table = trimmed(_headed_table(source), named=True)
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
    """The table under the first line of the usual width.

    A data frame writes its index without a heading. That counts unless it only numbers the rows.
    """
    records, separator = first_records(source)
    widths = [filled_width(cells) for _, cells in records]
    width = Counter(widths[::-1]).most_common(1)[0][0]
    first = next(at for at, filled in enumerate(widths) if filled >= width)
    line, header = records[first]
    below = [*zip_longest(*(cells for _, cells in records[first + 1 :]), fillvalue="")]
    if all(map(meanings, header[:width])):
        raise ValueError(f"{source.name} must start with headings, got {show(header)}")
    like_a_row = (
        h and (meanings(h) or h in cells) for h, cells in zip(header, below, strict=False)
    )
    if first and widths[first - 1] > 1 and any(like_a_row):
        raise ValueError(
            f"{source.name} must have a heading for each of its {width} columns, got "
            f"{show(records[first - 1][1])}. If that is a title, delete it"
        )
    if twice := [h for h, n in Counter(map(str.strip, header)).items() if h and n > 1]:
        raise ValueError(f"{source.name} must have distinct headings, got {show(twice[0])} twice")
    unheaded = [at for at, cells in enumerate(below) if not "".join(header[at : at + 1]).strip()]
    unheaded = [at for at in unheaded if "".join(below[at]).strip()]
    if unheaded[:1] == [0] and not "".join(below[unheaded.pop(0)]).isdecimal():
        header, line = ["column 1", *header[1:]], line + 1
    if unheaded:
        source.notes.append(
            f"{source.name}: ignored column {unheaded[0] + 1}, which has no heading."
        )
    return table_at(source, line, separator, header, ANY)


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
