"""Workbooks as spreadsheets save them."""

import re
import zipfile

import pytest

openpyxl = pytest.importorskip("openpyxl")
HEADER = ["id", "yield", "purity"]


def book(*rows, formats=(), merged=(), sheets=()):
    """Save b.xlsx, with the rows on its last sheet."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, content in *dict(sheets).items(), ("Data", rows):
        sheet = workbook.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in content:
            sheet.append(row)
    for cell, form in dict(formats).items():
        sheet[cell].number_format = form
    for cells in merged:
        sheet.merge_cells(cells)
    workbook.save("b.xlsx")
    return "b.xlsx"


def edit(path, pattern, replacement):
    """Change the XML, to get what other programs save."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(re.search(pattern, part) for part in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, part))


def calculated(path, **values):
    """Give the formulas in these cells a saved value, as a spreadsheet does."""
    for cell, value in values.items():
        kind = ' t="e"' * str(value).startswith("#")
        edit(
            path,
            rf'<c r="{cell}">(<f>[^<]*</f>)<v ?/?>(</v>)?',
            rf'<c r="{cell}"{kind}>\1<v>{value}</v>',
        )
    edit(path, 'fullCalcOnLoad="1"', "")
    return path
