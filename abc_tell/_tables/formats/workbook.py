"""Read and write .xlsx workbooks."""

import datetime
import io
import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any
from zipfile import ZipFile

from abc_tell._tables.formats.archive import damaged
from abc_tell._tables.formats.document import Sheet
from abc_tell._tables.values.cells import Stored, text

try:
    import openpyxl
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter, range_boundaries
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
except ImportError as error:
    raise ImportError(
        "workbooks need openpyxl: pip install 'abc-tell[excel]'. CSV files need nothing"
    ) from error

_MAX_CELLS = 5_000_000  # with the empty ones between them, and those that merged cells cover
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # the parts of a number format that are text
# XML cannot hold control characters, so a workbook spells them as _x000D_.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SPELT = re.compile(r"_x(00[01][0-9A-F]|005F|D[89A-F][0-9A-F]{2}|FFF[EF])_")
_WIDTHS = 12, 40  # of a column, in characters


class _TooLargeError(Exception):
    pass


def read_sheets(name: str, parts: Mapping[str, bytes]) -> list[Sheet]:
    """The sheets of a workbook, from the parts of its archive."""
    with ZipFile(file := io.BytesIO(), "w") as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    # A program that cannot calculate may store 0 for each formula, and ask for a calculation.
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, keep_links=False)
            sheets, room = [], _MAX_CELLS
            for sheet in book.worksheets:
                parser = _Parser(sheet, stale, room)
                sheets.append(Sheet(sheet.title, parser.records(), sheet.sheet_state != "visible"))
                room = parser.room
            return sheets
    except _TooLargeError:
        raise ValueError(f"{name} is too large: the limit is {_MAX_CELLS:,} cells") from None
    except MemoryError:
        raise
    except Exception as error:  # openpyxl has no class of its own for a malformed part
        raise damaged(name, error) from None


def as_workbook(title: str, rows: Sequence[Sequence[Any]]) -> bytes:
    """One sheet whose first row is the header. Text stays text, and floats keep every digit."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "A2"
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value is not None:
                _fill(sheet.cell(line, column), value)
    for column, cells in enumerate(zip(*rows, strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        longest = max(len(cell) for cell in cells if isinstance(cell, str)) + 2
        width = min(max(longest, _WIDTHS[0]), _WIDTHS[1])
        sheet.column_dimensions[get_column_letter(column)].width = width
    book.save(file := io.BytesIO())
    return file.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, bool):
        cell.value = value
    elif isinstance(value, int | float) and math.isfinite(value):
        cell.value = repr(value)  # openpyxl would round a float to 16 digits
        cell.data_type = "n"
    else:
        cell.value = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", text(value))
        cell.data_type = "s"  # and neither a formula nor an error
        cell.number_format = "@"


class _Parser(WorkSheetParser):
    """openpyxl's parser, which unlike its worksheets gives a formula together with its value.

    It also leaves the empty cells out, so that the work is bounded by the size of the file.
    """

    def __init__(self, sheet: Any, stale: bool, room: int) -> None:
        book = sheet.parent
        super().__init__(
            sheet._get_source(),
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self._sheet, self._stale, self.room = sheet, stale, room
        self._percents: dict[int, bool] = {}

    def records(self) -> list[tuple[int, list[str]]]:
        rows: dict[int, dict[int, str]] = {}
        for line, cells in self.parse():
            if filled := {cell["column"]: cell["text"] for cell in cells if cell["text"]}:
                rows.setdefault(line, {}).update(filled)
        self._fill_down(rows, self.merged_cells.mergeCell if self.merged_cells else ())
        self._use(sum(map(max, rows.values())))
        return [
            (line, [cells.get(column, "") for column in range(1, max(cells) + 1)])
            for line, cells in sorted(rows.items())
            if "".join(cells.values()).strip()
        ]

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        value, formula = cell["value"], element.find(FORMULA_TAG)
        missing = (value is None and element.get("t") != "str") or (self._stale and value == 0)
        if formula is not None and missing:
            cell["text"] = Stored(f"={formula.text or ''}", "formula")
        else:
            cell["text"] = "" if value is None else self._text(value, cell)
        return cell

    def _text(self, value: Any, cell: dict[str, Any]) -> Stored:
        if isinstance(value, str):
            return Stored(_SPELT.sub(lambda match: chr(int(match[1], 16)), value), "text")
        if isinstance(value, bool):
            return Stored(text(value), "text")
        if not isinstance(value, int | float):
            whole_day = isinstance(value, datetime.datetime) and value.time() == datetime.time()
            return Stored(str(value.date() if whole_day else value), "date")
        if self._is_percent(cell["style_id"]):
            return Stored(f"{Decimal(repr(value)).scaleb(2):f}%", "number")
        return Stored(repr(value), "number")

    def _is_percent(self, style: int) -> bool:
        if style not in self._percents:
            cell = ReadOnlyCell(self._sheet, 1, 1, None, style_id=style or 0)
            self._percents[style] = "%" in _LITERAL.sub("", cell.number_format or "")
        return self._percents[style]

    def _fill_down(self, rows: dict[int, dict[int, str]], merged: Iterable[Any]) -> None:
        """Give each row the cell that is merged across it, such as a setting that they share."""
        last = max(rows, default=0)
        for cells in merged:
            column, top, _, bottom = range_boundaries(cells.ref)
            if column and top and bottom and (shared := rows.get(top, {}).get(column)):
                lines = range(top + 1, min(bottom, last) + 1)
                self._use(len(lines))
                for line in filter(rows.__contains__, lines):
                    rows[line][column] = shared

    def _use(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0:
            raise _TooLargeError
