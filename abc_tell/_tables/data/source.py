"""Find the one table of a file, its separator and its numbers, without knowing its headings."""

import math
import re

import numpy as np

from abc_tell._common.checks import Array, show
from abc_tell._common.console import listed
from abc_tell._tables.formats.document import read_document
from abc_tell._tables.formats.text import MEGABYTE
from abc_tell._tables.layout.header import Source, Wanted, sources
from abc_tell._tables.layout.quantities import Quantities
from abc_tell._tables.layout.table import Remedy, Table, TableError
from abc_tell._tables.layout.trimming import take_hidden, take_totals
from abc_tell._tables.values.cells import GAPS, Record, meanings
from abc_tell._tables.values.names import key

MAX_DATA_BYTES = 50 * MEGABYTE
ANY = Wanted(lambda heading: (), ())
_FOOTER = 5  # last rows, among which a total may be


def open_source(path: str, sheet: str | None, encoding: str | None) -> Source:
    """The one table of a file, or that on the named sheet."""
    document = read_document(path, MAX_DATA_BYTES, encoding)
    found = [s for s in sources(document, [sheet] if sheet else []) if any(s.cells.headers())]
    if not found:
        raise ValueError(f"{document.name} is empty: expected a table")
    found = [source for source in found if len(found) == 1 or not _is_prose(source)] or found
    if len(found) > 1:
        names = listed(source.name.removeprefix(f"{document.name}, ") for source in found)
        raise TableError(f"{document.name} must have one table, got {names}", [Remedy.SHEET])
    return found[0]


def _is_prose(source: Source) -> bool:
    """Whether a sheet has only lines of text, as one of instructions does."""
    lines = ([cell for cell in cells if cell.strip()] for (_, cells), _ in source.cells.headers())
    return all(len(cells) == 1 and not meanings(cells[0]) for cells in lines)


def first_records(source: Source) -> tuple[list[Record], str]:
    """The first lines, as split by the separator that the later ones of them have."""
    splits: dict[str, list[Record]] = {}
    for record, separator in source.cells.headers():
        splits.setdefault(separator, []).append(record)
    if len(splits) == 1:
        return splits[""], ""
    # Each line must have the separator, as a comma may be a decimal mark and a space in a name.
    rows = {
        s: [cells for _, cells in records[len(records) // 2 :]] for s, records in splits.items()
    }
    share = {s: sum(len(cells) > 1 for cells in rows[s]) / len(rows[s]) for s in rows}
    numeric = sum(all(map(meanings, cells)) for cells in rows[" "]) > len(rows[" "]) / 2
    order = "\t; ," if numeric else "\t;,"
    separator = next((s for s in order if share[s] > 0.5), ";")
    if separator == "," and numeric:  # one column with decimal commas, or two without
        above = [cells for _, cells in splits[","] if not any(map(meanings, cells))]
        if not above:
            raise ValueError(
                f"{source.name}: {show(','.join(rows[','][0]))} may be one number or two. "
                "Put a line of headings above the numbers"
            )
        separator = "," if len(above[-1]) > 1 else ";"
    return splits[separator], separator


def filled_width(cells: list[str]) -> int:
    return max((at for at, cell in enumerate(cells, 1) if cell.strip()), default=0)


def trimmed(table: Table, named: bool = False) -> Table:
    table.columns, table.others = {heading: heading for heading in table.others}, []
    take_hidden(table)
    # A choice may be called mean or sum, but hardly total.
    firsts = (key(next(iter(row.cells.values()), "")) for row in table.rows[-_FOOTER:])
    named &= not any(re.fullmatch("totals?[.:]?", cell) for cell in firsts)
    take_totals(table, table.columns, lambda row: named)
    return table


def column_numbers(table: Table, quantities: Quantities, heading: str) -> Array:
    if (plain := quantities.plain(heading)) is not None:
        return plain
    numbers = np.full(len(table.rows), math.nan)
    for at, row in enumerate(table.rows):
        with table.checking(row):
            if key(cell := row.text(heading)) not in GAPS:
                numbers[at] = quantities.number(heading, heading, cell)
    table.refuse_problems()
    return numbers
