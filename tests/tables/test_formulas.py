"""What a workbook holds that is no result: stale and idle formulas, totals and hidden rows."""

import pytest
from cli_support import columns, folder, lab, ok, refused, status  # noqa: F401
from workbook_support import HEADER, book, calculated, edit

SETTINGS = ["heat", "solvent", "yield", "purity"]


@pytest.mark.parametrize(
    ("mode", "value"),
    [('calcMode="manual"', 0), ('calcMode="manual" calcOnSave="0"', 7), ('fullCalcOnLoad="1"', 0)],
)
def test_a_value_that_was_never_calculated_is_refused(mode, value):
    lab(asked=1)
    calculated(book(HEADER, [0, "=7*6", 99]), B2=value)
    edit("b.xlsx", "<calcPr", f"<calcPr {mode}")
    message = refused("tell", "run.json", "b.xlsx")
    assert "row 2: yield is the formula '=7*6'" in message and "full recalculation" in message


def test_manual_mode_is_no_fault_where_saving_calculates():
    lab(asked=1)
    calculated(book(HEADER, [0, "=7*6", 99]), B2=42)
    edit("b.xlsx", "<calcPr", '<calcPr calcMode="manual"')
    ok("tell", "run.json", "b.xlsx")
    assert columns("yield") == [(42,)]


@pytest.mark.parametrize(
    ("formula", "saved"),
    [
        ("=D{0}-E{0}", 0),
        ("=AVERAGE(D{0}:E{0})", "#DIV/0!"),
        ("=100*D{0}/C{0}+$C$2", 99),
        ("=2*F{0}", 0),
        ("=MAX(0,D{0}-$C$2)", 0),
        ("='Raw data'!A{0}", 0),
        ("=T[[#This Row],[gross]]", 0),
    ],
)
def test_a_formula_over_empty_readings_leaves_its_candidate_open(formula, saved):
    lab(asked=2)
    rows = [0, formula.format(2), 99, 5, 5, "=D2"], [1, formula.format(3), 99, None, None, "=D3"]
    book([*HEADER, "gross", "tare", "net"], *rows, sheets={"Raw data": [["mass"], [0]]})
    notes = ok("tell", "run.json", calculated("b.xlsx", B2=0, B3=saved, F2=5, F3=0)).err
    assert "yield is a formula over empty cells, and so counts as empty: row 3" in notes
    assert (columns("id", "yield"), status()["pending_ids"]) == ([(0, 0)], [1])


def test_a_formula_that_was_filled_down_is_saved_once():
    lab(asked=3)
    rows = ([id, "=D2*2", 99, mass] for id, mass in enumerate([3, None, 0]))
    calculated(book([*HEADER, "mass"], *rows), B2=6, B3=0, B4=0)
    edit("b.xlsx", '"B2"><f>', '"B2"><f t="shared" ref="B2:B4" si="0">')
    edit("b.xlsx", r"<f>D2\*2</f>", '<f t="shared" si="0"/>')
    ok("tell", "run.json", "b.xlsx")
    assert columns("id", "yield") == [(0, 6), (2, 0)]


@pytest.mark.parametrize("formula", ["=AVERAGE(D2:E2)", '=IF(E2="",D2,E2)', "=SUM(D2,E2)"])
def test_a_formula_may_allow_for_a_missing_reading(formula):
    lab(asked=1)
    ok("tell", "run.json", calculated(book([*HEADER, "a", "b"], [0, formula, 99, 4]), B2=4))
    assert columns("yield") == [(4,)]


@pytest.mark.parametrize("total", ["=AVERAGE(C2:C3)", "=(C2+C3)/2", "=SUBTOTAL(101,T[yield])"])
def test_an_average_among_the_rows_is_no_result(total):
    lab()
    rows = [30, "DMF", 1, 99], [40, "DMF", 3, 99], [35, "DMF", total, 99], [50, "DMF", 5, 99]
    notes = ok("add", "run.json", calculated(book(SETTINGS, *rows), C4=2)).err
    assert "totals or averages, so skipped: row 4" in notes
    assert columns("yield") == [(1,), (3,), (5,)]


@pytest.mark.parametrize("hiding", ['hidden="1"', 'ht="0" customHeight="1"'])
def test_a_hidden_row_is_left_out_but_never_overwritten(hiding):
    lab(asked=2)
    edit(book(HEADER, [0, 1, 99], [1, 2, 99]), '<row r="3"', f'<row r="3" {hiding}')
    assert "hidden, so skipped: row 3" in ok("tell", "run.json", "b.xlsx").err
    assert (columns("yield"), status()["pending_ids"]) == ([(1,)], [1])
    assert "the run lacks (id 1)" in refused("ask", "run.json", "-o", "b.xlsx")
    edit(
        book(SETTINGS, [30, "DMF", 8, 99], [40, "DMF", 9, 99]), '<row r="3"', f'<row r="3" {hiding}'
    )
    ok("add", "run.json", "b.xlsx")
    assert columns("yield") == [(1,), (8,)]
