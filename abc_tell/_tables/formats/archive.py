"""Unpack a workbook's archive and measure every part, before any parser sees it."""

import io
import re
import zlib
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from abc_tell._tables.formats.formulas import column_number
from abc_tell._tables.formats.text import MEGABYTE

_MAX_UNPACKED = 50 * MEGABYTE  # about a million cells
_MAX_PARTS = 10_000
_MAX_ELEMENTS = 3_000_000  # of XML; a cell takes two or three
_MAX_OTHERS = 500_000  # in the parts that hold no cells
_MAX_FORMULAS = 200_000
_FORMULA, _CELL = (re.compile(rb"<(?:\w{1,9}:)?%s[ />]" % tag) for tag in (b"f", b"c"))
_ROW_END = re.compile(rb"</(?:\w{1,9}:)?row>")
_COLUMN = re.compile(rb' r="([A-Z]{1,3})')
_HOLDS_CELLS = re.compile("sheets/|strings|calcchain|pivotcache|charts/", re.IGNORECASE)
_OTHER_KINDS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
_ENTITY = [b"<!ENTITY", "<!ENTITY".encode("utf-16-le")[:-1]]  # which would unpack further
_FIX = "Save it as CSV or as .xlsx"


class Extent(NamedTuple):
    """A sheet's rows that hold a value, their cells up to the last value, and its widest row."""

    rows: int
    cells: int
    width: int


def unpacked(name: str, data: bytes) -> dict[str, bytes]:
    """The content of each part of an .xlsx file."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            _check(name, archive)
            # Asking for the declared size keeps a part that lies about it from unpacking more.
            parts = {p.filename: archive.open(p).read(p.file_size + 1) for p in archive.infolist()}
    except (BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise damaged(name, error) from None
    if any(mark in part for part in parts.values() for mark in _ENTITY):
        raise damaged(name, "it defines XML entities")
    sizes = {path: _elements(part) for path, part in parts.items()}
    others = sum(size for path, size in sizes.items() if not _HOLDS_CELLS.search(path))
    if sum(sizes.values()) > _MAX_ELEMENTS or others > _MAX_OTHERS:
        limit = f"{_MAX_ELEMENTS:,} XML elements, and {_MAX_OTHERS:,} for styles and the like"
        raise too_large(name, limit)
    sheets = (part for path, part in parts.items() if "worksheets/" in path)
    if sum(len(_FORMULA.findall(part)) for part in sheets) > _MAX_FORMULAS:
        raise too_large(name, f"{_MAX_FORMULAS:,} formulas")
    return parts


def extent(sheet: bytes) -> Extent:
    """By a search of its bytes, which is ten times as quick as to parse them."""
    filled = cells = width = 0
    for row in _ROW_END.split(sheet):
        if len(row) > 4 * width:  # the bytes of the shortest cell
            width = max(width, len(_CELL.findall(row)))
        if (last := max(row.rfind(b"v>"), row.rfind(b"is>"))) >= 0:
            filled += 1
            address = _COLUMN.match(row, max(0, row.rfind(b' r="', 0, last)))
            cells += column_number(address[1].decode()) if address else 0
    return Extent(filled, cells, width)


def too_large(name: str, limit: str) -> ValueError:
    return ValueError(f"{name} is too large: the limit is {limit}. Save the table alone, as CSV")


def damaged(name: str, cause: object) -> ValueError:
    return ValueError(f"{name} is a damaged workbook ({cause}). {_FIX} again")


def _elements(part: bytes) -> int:
    """How many elements a part has, if it is XML. Two attributes weigh as much as one."""
    return max(part.count(b"<") - part.count(b"</"), part.count(b"=") // 2)


def _check(name: str, archive: ZipFile) -> None:
    parts, names = archive.infolist(), set(archive.namelist())
    if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > _MAX_UNPACKED:
        raise too_large(name, f"{_MAX_UNPACKED // MEGABYTE} MB unpacked, in {_MAX_PARTS:,} parts")
    for part, kind in _OTHER_KINDS.items():
        if part in names:
            raise ValueError(f"{name} is {kind}, which is not read. {_FIX}")
    if not any(part.startswith("xl/") for part in names):
        raise ValueError(f"{name} must be text or a workbook, got another archive. {_FIX}")
    if any(part.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for part in parts):
        raise damaged(name, "no spreadsheet packs a file this way")
