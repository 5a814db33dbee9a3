"""Write an .xlsx workbook."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from abc_tell._common.checks import show
from abc_tell._tables.values.cells import text

try:
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
except ImportError as error:
    raise ImportError(
        "writing a workbook needs openpyxl, the extra abc-tell[excel]. "
        'In a clone: pip install ".[excel]". CSV files need nothing'
    ) from error

# XML cannot hold control characters, so a workbook spells them as _x000D_.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = 12, 40  # of a column, in characters
_LONGEST_CELL = 32_767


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
        if len(text(value)) > _LONGEST_CELL:
            raise ValueError(
                f"a workbook's cell holds {_LONGEST_CELL:,} characters, got {show(text(value))} "
                f"with {len(text(value)):,}. Name a .csv or a .json file"
            )
        cell.value = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", text(value))
        cell.data_type = "s"  # and neither a formula nor an error
        cell.number_format = "@"
