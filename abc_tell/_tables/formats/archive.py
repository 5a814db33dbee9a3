"""Unpack a workbook's archive and measure every part, before any parser sees it."""

import io
import re
import zlib
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from abc_tell._tables.formats.text import MEGABYTE

_MAX_UNPACKED = 50 * MEGABYTE  # about a million cells
_MAX_PARTS = 10_000
_MAX_ELEMENTS = 3_000_000  # of XML; a cell takes two or three
_MAX_OTHERS = 500_000  # in the parts that hold no cells
_HOLDS_CELLS = re.compile("sheets/|strings|calcchain|pivotcache|charts/", re.IGNORECASE)
_OTHER_KINDS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
_ENTITY = [b"<!ENTITY", "<!ENTITY".encode("utf-16-le")[:-1]]  # which would unpack further
_FIX = "Save it as CSV or as .xlsx"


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
    return parts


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
