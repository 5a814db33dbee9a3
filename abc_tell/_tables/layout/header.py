"""Find the tables in a file by their header."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed
from abc_tell._tables.formats.delimited import MAX_ROWS, Delimited, check_width
from abc_tell._tables.formats.document import Document
from abc_tell._tables.formats.workbook import Sheet
from abc_tell._tables.layout.table import NoHeaderError, Remedy, Row, Table, TableError
from abc_tell._tables.values.cells import Record, unescape
from abc_tell._tables.values.names import key

Match = tuple[int, str]  # how loosely a heading matches, and the column that it may stand for
FORMULA_ERROR = r"#(?:[A-Z/0]+[!?]|N/A)"
REMARK = re.compile(rf"```|(?!{FORMULA_ERROR}$)#")  # how one starts


@dataclass(frozen=True)
class Wanted:
    """A header has all of the ``required`` columns, and one of ``any_of`` if that names some."""

    identify: Callable[[str], Iterable[Match]]
    required: Sequence[str]
    any_of: Sequence[str] = ()

    def missing(self, header: list[str]) -> list[str]:
        found = {column for cell in set(header) for _, column in self.identify(cell)}
        if found.issuperset(self.required):  # but one heading may have stood for two
            found = set(_places(header, self)[0])
        missing = [column for column in self.required if column not in found]
        return missing + list(self.any_of if found.isdisjoint(self.any_of) else ())


class Source(NamedTuple):
    """A text, or one sheet of a workbook, with what messages call it."""

    name: str
    cells: Delimited | Sheet
    notes: list[str]


def sources(document: Document, sheets: Sequence[str] = ()) -> list[Source]:
    """The text of a file, or its named sheets, or else the visible ones."""
    if document.sheets is None:
        if sheets:
            raise ValueError(f"{document.name} is text, and has no sheet {show(sheets[0])}")
        return [Source(document.name, Delimited(document.name, document.text), document.notes)]
    by_name = {key(sheet.name): sheet for sheet in document.sheets}
    for name in sheets:
        if key(name) not in by_name:
            names = [sheet.name for sheet in document.sheets]
            raise ValueError(f"{document.name}: {unknown('sheet', name, names)}")
    chosen = [by_name[name] for name in dict.fromkeys(map(key, sheets))]
    chosen = chosen or [sheet for sheet in document.sheets if not sheet.hidden]
    if not chosen:
        raise NoHeaderError(f"{document.name} has no visible sheet")
    several = len(document.sheets) > 1
    return [
        Source(document.name + f", sheet {sheet.name!r}" * several, sheet, document.notes)
        for sheet in chosen
    ]


def read_tables(document: Document, wanted: Wanted, sheets: Sequence[str] = ()) -> list[Table]:
    """The table of a text, or those of the named sheets, or of all visible ones that have one."""
    if document.json is not None:  # in which `"id": 0,` would pass for a header
        raise ValueError(f"{document.name} must be a CSV file or a workbook, got JSON")
    tables, misses = [], []
    for source in sources(document, sheets):
        try:
            (line, header), separator = _find(source.name, source.cells.headers(), wanted)
        except NoHeaderError as error:
            if sheets or document.sheets is None:
                raise
            misses.append(error)
            if len(error.missing) * 2 <= len(wanted.required):
                lacking = listed(error.missing)
                document.notes.append(f"{source.name}: passed over, as it lacks {lacking}.")
        else:
            tables.append(table_at(source, line, separator, header, wanted))
    if not tables:
        raise min(misses, key=lambda error: (len(error.missing), not error.remedies))
    return [table for table in tables if table.rows] or tables[:1]


def read_table(document: Document, wanted: Wanted, sheet: str | None = None) -> Table:
    """The one table of a file."""
    first, *others = tables = read_tables(document, wanted, [sheet] if sheet else [])
    if others:
        names = listed(table.name.removeprefix(f"{document.name}, ") for table in tables)
        raise TableError(f"{document.name} must have one such table, got {names}", [Remedy.SHEET])
    return first


def _find(name: str, lines: Iterable[tuple[Record, str]], wanted: Wanted) -> tuple[Record, str]:
    """The first of the lines that has the wanted columns, with its separator."""
    columns, misses = [*wanted.required, *wanted.any_of], []
    for record, separator in lines:
        if not (missing := wanted.missing(record[1])):
            return record, separator
        # Split at its spaces, any line may seem to have a column or two.
        distance = len(missing) == len(columns), separator == " ", len(missing)
        misses.append((distance, missing, record, separator))
    if not misses:
        raise NoHeaderError(f"{name} is empty: expected a header with {listed(columns)}", columns)
    _, missing, (line, cells), separator = min(misses, key=lambda miss: miss[0])
    raise NoHeaderError(
        f"{name}, {'line' if separator else 'row'} {line}: expected a header with the columns "
        f"{listed(columns)}, got {show((separator or ', ').join(cells))}, "
        f"which lacks {listed(missing)}",
        missing,
        [Remedy.RENAME],
    )


def _places(header: list[str], wanted: Wanted) -> tuple[dict[str, int], list[tuple[str, int]]]:
    """The position of each column, closest matches first; and the positions that tie with one."""
    matches = sorted((m, at) for at, cell in enumerate(header) for m in wanted.identify(cell))
    best: dict[str, tuple[int, int]] = {}
    taken, ties = set(), []
    for (looseness, column), at in matches:
        if at in taken:
            continue
        if column not in best:
            best[column] = looseness, at
            taken.add(at)
        elif best[column][0] == looseness:
            ties.append((column, at))
    return {column: at for column, (_, at) in best.items()}, ties


def table_at(
    source: Source, start: int, separator: str, header: list[str], wanted: Wanted
) -> Table:
    """The rows from the line ``start`` on, but for the header."""
    table = Table(source.name, {}, [], separator=separator, notes=source.notes)
    table.hidden = source.cells.hidden_rows if isinstance(source.cells, Sheet) else set()
    known, ties = _places(header, wanted)
    for column, at in ties:
        first = known[column]
        raise TableError(
            f"{table.where(start)}: expected one column for {column}, got "
            f"{show(str(header[first]))} in column {first + 1} and {show(str(header[at]))} in "
            f"column {at + 1}. Rename one",
            [Remedy.RENAME],
        )
    known = dict(sorted(known.items(), key=lambda place: place[1]))
    headings = [" ".join(unescape(cell.strip()).split()) for cell in header]
    table.columns, places = {column: headings[at] for column, at in known.items()}, dict(known)
    for at in sorted({*range(len(header))} - {*known.values()}):
        if name := headings[at]:
            if name in places:
                name = next(f"{name} {n}" for n in count(2) if f"{name} {n}" not in places)
            places[name] = at
            table.others.append(name)
    records = list(islice(source.cells.records(start, separator), MAX_ROWS + 2))
    if len(records) > MAX_ROWS + 1:
        raise ValueError(f"{table.name} is too large: the limit is {MAX_ROWS:,} rows")
    names = {at: column for column, at in places.items()}
    _note_unheaded(table, records, headings, known)
    for line, cells in records:
        remark = REMARK.match(cells[0]) and not "".join(cells[1:]).strip()
        if remark or cells == header:  # joined files repeat their header
            table.skipped.append(line)
            continue
        row = Row(line, {names[at]: cell for at, cell in enumerate(cells) if at in names})
        with table.checking(row):
            if table.separator:
                check_width(cells, header, table.separator, known.values())
            table.rows.append(row)
    table.refuse_problems()
    return table


def _note_unheaded(
    table: Table, records: list[Record], headings: list[str], known: dict[str, int]
) -> None:
    """Cells beside a column that have no heading, as under a merged one, may be its replicates."""
    for at in known.values():
        beside = "".join(headings[at + 1 : at + 2])
        if not beside and any("".join(cells[at + 1 : at + 2]).strip() for _, cells in records):
            table.notes.append(
                f"{table.name}: ignored the cells without a heading beside {show(headings[at])}."
            )
