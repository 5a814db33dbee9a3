"""Workbooks, in and out."""

import datetime
import sys
from pathlib import Path

import pytest
from cli_support import (  # noqa: F401
    call,
    columns,
    folder,
    history,
    init,
    lab,
    ok,
    refused,
    status,
    write,
)
from workbook_support import HEADER, book, edit, openpyxl

from abc_tell import Choice, Colony, Float


def cells(path):
    return list(openpyxl.load_workbook(path).active.values)


def test_a_plan_is_filled_in_and_told():
    lab()
    ok("ask", "run.json", "-n", 3, "-o", "plan.xlsx")
    asked = [(c.id, *c.params.values(), None, None) for c in Colony.load("run.json").pending]
    assert cells("plan.xlsx") == [("id", "heat", "solvent", "yield", "purity"), *asked]
    workbook = openpyxl.load_workbook("plan.xlsx")
    for cell, value in {"D2": 1.234, "E2": "97,5", "D3": "failed", "D4": 5}.items():
        workbook.active[cell] = value
    workbook.save("plan.xlsx")
    assert "the run lacks (id 0, 1, 2)" in refused("ask", "run.json", "-o", "plan.xlsx")
    assert "No purity yet, so still open: id 2" in ok("tell", "run.json", "plan.xlsx").err
    assert columns("heat", "yield", "purity") == [
        (asked[0][1], 1.234, 97.5),
        (asked[1][1], None, None),
    ]


def test_text_stays_text_and_floats_keep_every_digit():
    texts = [
        "=1+1",
        "'=1+1",
        "#N/A",
        "007",
        "1e5",
        "2024-01-02",
        " a",
        "x\r\ny\x01",
        "_x000D_",
        "5%",
    ]
    space = {"=kind": Choice(texts), "x": Float(0, 1), "n": Choice([1, 1.0, "1", True, None])}
    colony = Colony(space, objectives={"y": "minimize"}, variant="abc", seed=0)
    colony.save("new.json")
    points = [
        {"=kind": t, "x": 0.1 + 0.2, "n": space["n"].choices[k % 5]} for k, t in enumerate(texts)
    ]
    colony.add(points, [{"y": 1 / 3e300, "note": text.strip()} for text in texts])
    colony.save("run.json")
    ok("export", "run.json", "-o", "all.xlsx")
    sheet = openpyxl.load_workbook("all.xlsx").active
    assert {cell.data_type for cell in sheet["G"]} == {"s"}
    assert [cell.value for cell in sheet["G"]][:8] == ["=kind", *texts[:7]]
    ok("add", "new.json", "all.xlsx")
    assert repr(history("new.json")) == repr(history())
    assert "Passed over 10" in ok("tell", "run.json", "all.xlsx", "--correct").err


def test_a_table_among_titles_and_other_sheets():
    lab(asked=3)
    sheets = {"Read me": [["Fill in the yield"]], "hidden": [HEADER, [0, 9, 9]]}
    sheets["Monday"] = [HEADER, [2, 3, 97]]
    rows = ["Week 3"], [], [None, "ID", "Yield", "Purity"], [None, None, "%", "%"], [None, 0, 1, 96]
    ok("tell", "run.json", book(*rows, sheets=sheets, merged=["A1:D1"]))
    assert columns("id", "yield") == [(2, 3), (0, 1)]
    assert "row 2: candidate 0 already" in refused(
        "tell", "run.json", "b.xlsx", "--sheet", "hidden"
    )
    assert "unknown sheet 'Date'" in refused("tell", "run.json", "b.xlsx", "--sheet", "Date")


def test_add_asks_which_sheet_is_meant():
    lab()
    header = ["heat", "solvent", "yield", "purity"]
    book(header, [30, "DMF", 1, 99], sheets={"Draft": [header, [40, "DMF", 2, 99]]})
    assert "sheet 'Draft', sheet 'Data'\nChoose with --sheet" in refused(
        "add", "run.json", "b.xlsx"
    )
    ok("add", "run.json", "b.xlsx", "--sheet", "data")
    assert columns("heat") == [(30,)]


def test_percent_date_and_merged_cells():
    lab()
    day = datetime.date(2024, 3, 1)
    rows = [["Day", "heat", "solvent", "yield", "purity"], [None] * 3 + ["%", "%"]]
    rows += [[day, 30, "DMF", 0.07, 96], [None, 40, None, 0.725, 97]]
    formats = {"D3": "0%", "D4": "0.0%", "E3": '0"%"', "E4": r"0\%"}
    merged = ["A1:A2", "B1:B2", "C1:C2", "C3:C4"]
    ok("add", "run.json", book(*rows, formats=formats, merged=merged))
    assert columns("Day", "solvent", "yield", "purity") == [
        ("2024-03-01", "DMF", 7, 96),
        (None, "DMF", 72.5, 97),
    ]


def test_numbers_that_are_all_stored_as_text():
    lab(asked=2)
    ok("tell", "run.json", book([*HEADER, "mass", "lot"], ["0", "1,5", "99", "2,5", "007"]))
    ok("tell", "run.json", book([*HEADER, "mass", "lot"], [1, 1.5, 99, 2.5, "12"]))
    assert columns("yield", "mass", "lot") == [(1.5, 2.5, "007"), (1.5, 2.5, "12")]


def test_a_formula_gives_its_saved_value():
    lab(asked=3)
    book(HEADER, [0, "=7*6", 99], [1, "=0*6", 99], [2, '=""', None])
    assert "row 2: yield is the formula '=7*6'" in refused("tell", "run.json", "b.xlsx")
    edit("b.xlsx", r"<f>7\*6</f><v ?/?>(</v>)?", "<f>7*6</f><v>42</v>")
    edit("b.xlsx", r"<f>0\*6</f><v ?/?>(</v>)?", "<f>0*6</f><v>0</v>")
    edit("b.xlsx", '<c r="B4"', '<c r="B4" t="str"')
    assert "row 3: yield is the formula" in refused("tell", "run.json", "b.xlsx")  # a placeholder
    edit("b.xlsx", 'fullCalcOnLoad="1"', "")
    ok("tell", "run.json", "b.xlsx")
    assert (columns("yield"), status()["pending_ids"]) == ([(42,), (0,)], [2])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("#DIV/0!", "got '#DIV/0!'"),
        (datetime.date(2024, 5, 3), "got the date or time 2024-05-03"),
        (datetime.time(3, 5), "got the date or time 03:05:00"),
        (True, "got 'true'"),
        ("1,234", "is ambiguous"),
    ],
)
def test_a_cell_that_is_no_number(cell, message):
    lab(asked=2)
    error = refused("tell", "run.json", book(HEADER, [0, 1.5, 99], [1, cell, 99]))
    assert "b.xlsx, row 3: yield" in error and message in error


def test_a_wrong_dimension_hides_no_row():
    lab(asked=2)
    edit(book(HEADER, [0, 1, 99], [1, 2, 99]), 'ref="A1:C3"', 'ref="A1:A1"')
    ok("tell", "run.json", "b.xlsx")
    assert columns("yield") == [(1,), (2,)]


@pytest.mark.parametrize("day", ['t="n"><v>45352</v>', 't="d"><v>2024-03-01T00:00:00</v>'])
def test_strict_open_xml(day):
    lab(asked=1)
    book([*HEADER, "day"], [0, 0.72, 99, datetime.date(2024, 3, 1)], formats={"B2": "0%"})
    edit("b.xlsx", 't="n"><v>45352</v>', day)
    edit(
        "b.xlsx",
        r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
        r"purl.oclc.org/ooxml/\1",
    )
    ok("tell", "run.json", "b.xlsx")
    assert columns("yield", "day") == [(72, "2024-03-01")]


def test_text_in_runs_is_joined_without_its_pronunciation():
    lab()
    book(["heat", "solvent", "yield", "purity"], [30, "DMF", 1, 99])
    edit("b.xlsx", "<t>DMF</t>", "<r><t>DM</t></r><r><t>F</t></r><rPh><t>dee</t></rPh>")
    ok("add", "run.json", "b.xlsx")
    assert columns("solvent") == [("DMF",)]


def test_a_space_in_a_workbook():
    rows = [["Name", "Type", "Low", "High", "Log"], ["rate", "float", 0.001, 1.234, True]]
    ok("init", "run.json", "--space", book(*rows, ["loss", "min"]), "--budget", 9)
    colony = Colony.load("run.json")
    assert colony.space == {"rate": Float(0.001, 1.234, log=True)}
    assert colony.objectives == {"loss": "minimize"}


def test_other_kinds_of_workbook_are_named():
    lab()
    assert "old .xls" in refused("tell", "run.json", write("b.xls", b"\xd0\xcf\x11\xe0"))
    assert ".ods files are not written" in refused("ask", "run.json", "-o", "plan.ods")
    assert not Path("plan.ods").exists()


def test_without_openpyxl_nothing_is_handed_out(monkeypatch):
    lab()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.delitem(sys.modules, "abc_tell._tables.formats.new_workbook", raising=False)
    reply = call("ask", "run.json", "-o", "plan.xlsx")
    assert (reply.code, status()["pending"]) == (1, 0) and "abc-tell[excel]" in reply.err
