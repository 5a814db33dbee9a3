"""A workbook is measured before it is parsed."""

import zipfile

import pytest
from cli_support import columns, folder, init, lab, ok, refused  # noqa: F401
from workbook_support import HEADER, book, calculated, edit


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"xl/sheet.xml": b" " * 50_000_001}, "the limit is 50 MB"),
        ({"xl/sheet.xml": b'<!DOCTYPE a [<!ENTITY b "c">]>'}, "XML entities"),
        ({"xl/workbook.xml": b"<"}, "damaged workbook"),
        ({"content.xml": b""}, "OpenDocument file (.ods), which is not read"),
        ({"xl/workbook.bin": b""}, "(.xlsb)"),
        ({"a.csv": b""}, "another archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_is_not_read(parts, message):
    init()
    with zipfile.ZipFile("b.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert message in refused("tell", "run.json", "b.xlsx")


def test_a_small_file_cannot_stand_for_endless_cells():
    lab(asked=1)
    merge = '</sheetData><mergeCells><mergeCell ref="C2:XFD1048576"/></mergeCells>'
    edit(book(HEADER, [0, 1, 99]), "</sheetData>", merge)
    ok("tell", "run.json", "b.xlsx")
    book(HEADER, *[{"XFD": 1}] * 400)
    assert "the limit is 5,000,000 cells" in refused("tell", "run.json", "b.xlsx")


@pytest.mark.parametrize(
    ("before", "item", "count", "message"),
    [
        ("</cellXfs>", "<xf/>", 9_000_000, "the limit is 3,000,000 XML elements"),
        ("</row></sheetData>", "<c/>", 11_000_000, "the limit is 3,000,000 XML elements"),
        ("</a:theme>", "<a/>", 600_000, "500,000 for styles and the like"),
        ("</row></sheetData>", "<c/>", 20_000, "more than 16,384 cells"),
        ("</sheetData>", "<row><c><f>1</f></c></row>", 200_001, "the limit is 200,000 formulas"),
        ("</sheetData>", "<row><c><v>1</v></c></row>", 101_000, "the limit is 100,000 rows"),
        ("><numFmts", " " * 100, 9_000, "an endless element"),
        ("</cellXfs>", "<xf>", 100, "nests too deeply"),
        ("</sheets>", '<sheet name="b" xmlns:r="r" r:id="rId1"/>', 9, "damaged workbook"),
    ],
)
def test_every_part_is_measured(before, item, count, message):
    lab(asked=1)
    edit(book(HEADER, [0, 1, 99]), before, item * count + before)
    assert message in refused("tell", "run.json", "b.xlsx")


def test_a_long_chain_of_formulas_is_within_the_limits():
    lab(asked=2)
    chain = (f'<row r="{k}"><c r="D{k}"><f>D{k + 1}</f><v>1</v></c></row>' for k in range(4, 4000))
    calculated(book(HEADER, [0, "=D4", 99], [1, 5, 99]), B2=1)
    edit("b.xlsx", "</sheetData>", "".join(chain) + "</sheetData>")
    ok("tell", "run.json", "b.xlsx")
    assert columns("id", "yield") == [(1, 5)]
