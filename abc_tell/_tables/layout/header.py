"""Find the tables in a file by their header."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed
from abc_tell._tables.formats.delimited import MAX_TITLE_LINES, Delimited, check_width
from abc_tell._tables.formats.document import MAX_ROWS, Document, Record
from abc_tell._tables.layout.table import NoHeaderError, Remedy, Row, Table, TableError
from abc_tell._tables.values.cells import unescape
from abc_tell._tables.values.names import key

Match = tuple[int, str]  # how loosely a heading matches, and the column that it may stand for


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


def read_tables(document: Document, wanted: Wanted, sheets: Sequence[str] = ()) -> list[Table]:
    """The table of a text, or those of the named sheets, or of all visible ones that have one."""
    if document.sheets is None:
        if sheets:
            raise ValueError(f"{document.name} is text, and has no sheet {show(sheets[0])}")
        text = Delimited(document.name, document.text)
        (line, header), separator = _find(document.name, text.headers(), wanted)
        table = Table(document.name, {}, [], separator=separator, notes=document.notes)
        return [_filled(table, (line, header), text.records(line, separator), wanted)]
    by_name = {key(sheet.name): sheet for sheet in document.sheets}
    for name in sheets:
        if key(name) not in by_name:
            names = [sheet.name for sheet in document.sheets]
            raise ValueError(f"{document.name}: {unknown('sheet', name, names)}")
    chosen = [by_name[name] for name in dict.fromkeys(map(key, sheets))]
    tables, misses = [], []
    for sheet in chosen or [sheet for sheet in document.sheets if not sheet.hidden]:
        name = document.name + f", sheet {sheet.name!r}" * (len(document.sheets) > 1)
        try:
            head, _ = _find(name, ((r, "") for r in sheet.records[:MAX_TITLE_LINES]), wanted)
        except NoHeaderError as error:
            if chosen:
                raise
            misses.append(error)
            if len(error.missing) * 2 <= len(wanted.required):
                document.notes.append(f"{name}: passed over, as it lacks {listed(error.missing)}.")
            continue
        table = Table(name, {}, [], separator="", notes=document.notes)
        tables.append(_filled(table, head, (r for r in sheet.records if r[0] > head[0]), wanted))
    if not tables:
        hidden = NoHeaderError(f"{document.name} has no visible sheet", wanted.required)
        raise min(
            misses, key=lambda error: (len(error.missing), not error.remedies), default=hidden
        )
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
    nearest: tuple[list[str], Record, str] | None = None
    for record, separator in lines:
        if not (missing := wanted.missing(record[1])):
            return record, separator
        if nearest is None or len(missing) < len(nearest[0]):
            nearest = missing, record, separator
    columns = [*wanted.required, *wanted.any_of]
    if nearest is None:
        raise NoHeaderError(f"{name} is empty: expected a header with {listed(columns)}", columns)
    missing, (line, cells), separator = nearest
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


def _filled(table: Table, head: Record, records: Iterable[Record], wanted: Wanted) -> Table:
    start, header = head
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
    if len(records := list(islice(records, MAX_ROWS + 1))) > MAX_ROWS:
        raise ValueError(f"{table.name} is too large: the limit is {MAX_ROWS:,} rows")
    names = {at: column for column, at in places.items()}
    for line, cells in records:
        remark = cells[0].startswith("#") and not "".join(cells[1:]).strip()
        if remark or cells == header:  # joined files repeat their header
            continue
        row = Row(line, {names[at]: cell for at, cell in enumerate(cells) if at in names})
        with table.checking(row):
            if table.separator:
                check_width(cells, header, table.separator, known.values())
            table.rows.append(row)
    table.refuse_problems()
    return table
