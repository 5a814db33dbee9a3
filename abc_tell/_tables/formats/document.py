"""A user's file, which is text or a workbook whatever its name says."""

import json
from dataclasses import dataclass, field
from typing import Any

from abc_tell._tables.formats.text import MAX_BYTES, decode, read_bytes, title
from abc_tell._tables.formats.workbook import Sheet, read_sheets

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Document:
    """The text of a file, or else its sheets. Readers add what they assumed to ``notes``."""

    name: str
    text: str = ""
    sheets: list[Sheet] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def json(self) -> list[Any] | dict[str, Any] | None:
        """The list or the object, if the text is one."""
        try:
            return json.loads(self.text) if self.text.lstrip()[:1] in "[{" else None
        except (ValueError, RecursionError):
            return None


def read_document(path: str, limit: int = MAX_BYTES, encoding: str | None = None) -> Document:
    name, data, notes = title(path), read_bytes(path, limit), list[str]()
    if data.startswith(_COMPOUND):
        raise ValueError(
            f"{name} is an old .xls workbook or has a password, and neither is read. "
            "Save it as CSV, or as .xlsx without a password"
        )
    if data.startswith(_ZIP):
        return Document(name, sheets=read_sheets(name, data))
    return Document(name, decode(name, data, notes, encoding), notes=notes)
