"""Read the cells of an .xlsx workbook, in the usual or the Strict form of Office Open XML.

Only the parts that hold cells are parsed, each once and as a stream, so the work is bounded by
what `archive` has measured. openpyxl gives no such bound, nor a formula together with its value.
"""

import datetime
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from abc_tell._tables.formats.archive import damaged, extent, too_large, unpacked
from abc_tell._tables.formats.delimited import MAX_ROWS, MAX_TITLE_LINES
from abc_tell._tables.formats.formulas import Area, Formula, Place, column_number
from abc_tell._tables.values.cells import Record, Stored

_MAX_CELLS = 5_000_000  # with the empty ones between them, and those that formulas read
_MAX_DEPTH = 64  # of XML
_MOST_READINGS = 100  # rows that a formula makes one result of
_LAST_COLUMN = 16_384
_CHUNK = 250_000  # bytes, which is more than any cell holds
_YES, _NO = ("1", "true"), ("0", "false")
_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
_SPELT = re.compile(r"_x(00[01][0-9A-F]|005F|D[89A-F][0-9A-F]{2}|FFF[EF])_")  # as XML cannot hold
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]\[]*\]')  # the parts of a number format that are text
_DATE_FORMATS = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))
_BUILT_IN = {"9": "%", "10": "%"} | {str(id): "d" for id in _DATE_FORMATS}  # ECMA-376, 18.8.30


@dataclass(frozen=True)
class Sheet:
    """It has the methods of `Delimited`, with "" for the separator."""

    name: str
    rows: list[Record]
    hidden: bool
    hidden_rows: set[int]
    too_long: bool  # and so not read to its end

    def headers(self) -> Iterator[tuple[Record, str]]:
        return ((record, "") for record in self.rows[:MAX_TITLE_LINES])

    def records(self, start: int, separator: str) -> Iterator[Record]:
        if self.too_long:
            raise too_large(f"sheet {self.name!r}", f"{MAX_ROWS:,} rows")
        return (record for record in self.rows if record[0] >= start)


@dataclass
class _Grid:
    """A sheet as it is read. Its ``cells`` are those that show something, by row and column."""

    hidden: bool
    too_long: bool  # and so read only as far as a header may stand
    cells: dict[int, dict[int, Stored]] = field(default_factory=dict)
    formulas: dict[Place, Formula] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)

    @cached_property
    def filled(self) -> dict[int, set[int]]:
        """The rows that show something, by column."""
        rows = defaultdict(set)
        for row, cells in self.cells.items():
            for column in cells:
                rows[column].add(row)
        return rows


class _TooLargeError(Exception):
    pass


def read_sheets(name: str, data: bytes) -> list[Sheet]:
    parts = unpacked(name, data)
    try:
        return _Workbook(parts).sheets()
    except _TooLargeError:
        raise too_large(name, f"{_MAX_CELLS:,} cells") from None
    except (ParseError, ValueError, ArithmeticError) as error:
        raise damaged(name, error) from None
    except LookupError as error:
        raise damaged(name, f"it lacks {error}") from None


class _Workbook:
    def __init__(self, parts: dict[str, bytes]) -> None:
        self._parts, self._room = parts, _MAX_CELLS
        self._epoch = datetime.datetime(1899, 12, 30)
        self._zeros_are_stale = self._all_are_stale = False
        self._strings: list[str] = []
        self._formats: list[str] = []  # of each style
        self._grids: dict[str, _Grid] = {}

    def sheets(self) -> list[Sheet]:
        main = dict(self._links("").values())["officeDocument"]
        links = self._links(main)
        grids = self._measure(main, links)
        for kind, path in links.values():
            if kind == "sharedStrings":
                self._strings = [text for tag, _, text in self._elements(path) if tag == "si"]
            elif kind == "styles":
                self._formats = self._read_formats(path)
        for path, grid in grids:
            self._read_grid(path, grid)
        self._judge_formulas()
        return [
            Sheet(name, self._records(grid), grid.hidden, grid.hidden_rows, grid.too_long)
            for name, grid in self._grids.items()
        ]

    def _measure(self, main: str, links: dict[str, tuple[str, str]]) -> list[tuple[str, _Grid]]:
        """The path and the empty grid of each sheet, unless they are too large together."""
        grids, cells, unread = [], 0, dict(self._parts)
        for sheet in self._read_contents(main):
            kind, path = links[{name.rpartition("}")[2]: v for name, v in sheet.items()}["id"]]
            if kind == "worksheet":
                size, hidden = extent(unread.pop(path)), sheet.get("state", "visible") != "visible"
                if size.width > _LAST_COLUMN:
                    raise ValueError(f"a row has more than {_LAST_COLUMN:,} cells")
                grid = _Grid(hidden, too_long=size.rows > MAX_ROWS + MAX_TITLE_LINES)
                self._grids[sheet["name"]] = grid
                grids.append((path, grid))
                cells += 0 if grid.too_long else size.cells
        if cells > _MAX_CELLS:
            raise _TooLargeError
        return grids

    def _elements(self, path: str) -> Iterator[tuple[str, dict[str, str], str]]:
        """The name, attributes and text of each element of a part, as it ends.

        The text of a string, or of a cell that holds one, is that of all its runs.
        """
        data = self._parts.pop(path)
        parser: Any = XMLPullParser(["start", "end"])
        around, runs = list[Element](), list[str]()
        for start in range(0, len(data), _CHUNK):
            chunk = data[start : start + _CHUNK]
            if len(chunk) == _CHUNK and b"<" not in chunk:
                raise ValueError("its XML has an endless element")
            parser.feed(chunk)
            for event, element in parser.read_events():
                if event == "start":
                    around.append(element)
                    if len(around) > _MAX_DEPTH:
                        raise ValueError("its XML nests too deeply")
                    continue
                around.pop()
                tag, text = element.tag.rpartition("}")[2], element.text or ""
                if tag == "t" and not around[-1].tag.endswith("rPh"):  # which tells how to say it
                    runs.append(text)
                elif tag in ("si", "is"):
                    text, runs = "".join(runs), []
                yield tag, element.attrib, text
                if around:
                    del around[-1][:]
        parser.close()

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, file = posixpath.split(part)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for tag, link, _ in self._elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if tag == "Relationship"
        }

    def _read_contents(self, path: str) -> list[dict[str, str]]:
        """The entry of each sheet. The settings that hold for all of them are noted."""
        sheets = []
        for tag, attributes, _ in self._elements(path):
            if tag == "sheet":
                sheets.append(attributes)
            elif tag == "workbookPr" and attributes.get("date1904") in _YES:
                self._epoch = datetime.datetime(1904, 1, 1)
            elif tag == "calcPr":  # a program that cannot calculate stores 0 for each formula
                manual = attributes.get("calcMode") == "manual"
                self._zeros_are_stale = manual or attributes.get("fullCalcOnLoad") in _YES
                self._all_are_stale = manual and attributes.get("calcOnSave") in _NO
        return sheets

    def _read_formats(self, path: str) -> list[str]:
        """For each style of a cell, "%" if it shows percent, "d" for a date, and otherwise ""."""
        formats, ids = dict(_BUILT_IN), list[str]()
        for tag, attributes, _ in self._elements(path):
            if tag == "numFmt":
                code = _LITERAL.sub("", attributes.get("formatCode", ""))
                date = re.search("[dmhys]", code.partition(";")[0], re.IGNORECASE)
                formats[attributes["numFmtId"]] = "d" if date else "%" * ("%" in code)
            elif tag == "xf":
                ids.append(attributes.get("numFmtId", ""))
            elif tag == "cellStyleXfs":  # those were the named styles
                ids = []
            elif tag == "cellXfs":
                break
        return [formats.get(id, "") for id in ids]

    def _read_grid(self, path: str, grid: _Grid) -> None:
        line, column, value, formula = 0, 0, None, None
        cells, written = dict[int, Stored](), dict[int, tuple[str, str | None]]()
        shared: dict[str | None, Formula] = {}
        for tag, attributes, text in self._elements(path):
            if tag in ("v", "is"):
                value = text
            elif tag == "f":
                formula = text, attributes.get("si")
            elif tag == "c":
                column = _place(attributes["r"])[1] if "r" in attributes else column + 1
                filled = value or formula
                if filled and (cell := self._cell(attributes, value, formula and formula[0])):
                    cells[column] = cell
                    written |= {column: formula} if formula else {}
                value = formula = None
            elif tag == "row":
                line = int(float(attributes.get("r", line + 1)))
                if cells:
                    self._use(max(cells))
                    grid.cells.setdefault(line, {}).update(cells)
                    if attributes.get("hidden") in _YES or attributes.get("ht") == "0":
                        grid.hidden_rows.add(line)
                for at, (code, id) in written.items():
                    if code:
                        shared[id] = Formula(code, (line, at))
                    grid.formulas[line, at] = shared.get(id, Formula("", (line, at)))
                column, cells, written = 0, {}, {}
                if grid.too_long and len(grid.cells) > MAX_TITLE_LINES:
                    break
            elif tag == "mergeCell":
                first, _, last = attributes["ref"].partition(":")
                grid.merged.append((_place(first), _place(last or first)))

    def _cell(self, attributes: dict[str, str], value: str | None, formula: str | None) -> Stored:
        kind = attributes.get("t", "n")
        if formula is not None:
            zero = kind == "n" and value and float(value) == 0
            lacking = not value and kind != "str"
            if lacking or self._all_are_stale or (zero and self._zeros_are_stale):
                return Stored(f"={formula}", "formula")
        if not value:
            return Stored("", "text")
        if kind == "n":
            style = int(attributes.get("s") or 0)
            return self._number(value, self._formats[style] if style < len(self._formats) else "")
        if kind == "b":
            return Stored("true" if value in _YES else "false", "text")
        if kind == "d":
            return Stored(value.removesuffix("T00:00:00").replace("T", " "), "date")
        text = self._strings[int(value)] if kind == "s" else value
        return Stored(_SPELT.sub(lambda match: chr(int(match[1], 16)), text), "text")

    def _number(self, value: str, form: str) -> Stored:
        number = int(value) if value.lstrip("-").isdigit() else float(value)
        if form == "%":
            return Stored(f"{Decimal(repr(number)).scaleb(2):f}%", "number")
        if form != "d":
            return Stored(repr(number), "number")
        try:
            moment = self._epoch + datetime.timedelta(seconds=round(number * 86_400, 3))
        except OverflowError:
            return Stored(repr(number), "date")
        shown = moment.time() if 0 <= number < 1 else moment
        return Stored(str(shown).removesuffix(" 00:00:00"), "date")

    def _judge_formulas(self) -> None:
        """Mark the totals, and empty the formulas that wait for a reading, or for one that does."""
        computed: list[tuple[_Grid, Place, list[Area]]] = []
        for grid in self._grids.values():
            rows = reversed(grid.cells.values()) if grid.formulas else ()
            headings = {str(cell): at for cells in rows for at, cell in cells.items()}
            for place, formula in grid.formulas.items():
                self._use(len(formula.text) // 20)
                cell, areas = grid.cells[place[0]][place[1]], [*formula.areas(place, headings)]
                cell.total = formula.is_total(place, areas)
                if cell.kind != "text" or cell.startswith("#"):  # a number, or an error
                    computed.append((grid, place, areas))
        while True:
            fed = []
            for grid, (row, column), areas in computed:
                empty = [self._is_empty(area, grid) for area in areas]
                if grid.formulas[row, column].lacks_input(empty):
                    grid.cells[row][column] = Stored("", "idle", grid.cells[row][column].total)
                    grid.filled[column].discard(row)
                else:
                    fed.append((grid, (row, column), areas))
            if len(fed) == len(computed):
                return
            computed = fed[::-1]  # a chain of formulas may run either way

    def _is_empty(self, area: Area, own: _Grid) -> bool:
        grid = self._grids.get(area.sheet) if area.sheet else own
        if grid is None or grid.too_long or len(area.rows) > _MOST_READINGS:  # a table to look in
            return False
        columns = min(area.columns, grid.filled, key=len)
        self._use(len(columns))
        return all(grid.filled[c].isdisjoint(area.rows) for c in columns if c in area.columns)

    def _records(self, grid: _Grid) -> list[Record]:
        """The rows. Each has the cells that are merged across it, such as a shared setting."""
        rows, last = grid.cells, max(grid.cells, default=0)
        for (top, column), (bottom, _) in grid.merged:
            if shared := rows.get(top, {}).get(column):
                for line in range(top + 1, min(bottom, last) + 1):
                    self._use(max(1, column - max(rows.get(line, [column]))))
                    if line in rows:
                        rows[line][column] = shared
        return [
            (line, [cells.get(column, "") for column in range(1, max(cells) + 1)])
            for line, cells in sorted(rows.items())
            if "".join(cells.values()).strip()
        ]

    def _use(self, cells: int) -> None:
        self._room -= cells
        if self._room < 0:
            raise _TooLargeError


def _place(address: str) -> Place:
    if not (match := _ADDRESS.fullmatch(address.upper())):
        raise ValueError(f"no cell is called {address[:20]!r}")
    return int(match[2]), column_number(match[1])
