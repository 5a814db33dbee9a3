"""Tables whose headings no run foretells."""

import math

import numpy as np
import pytest
from cli_support import folder, write  # noqa: F401

from abc_tell._tables.data.catalogues import read_rows
from abc_tell._tables.data.curves import read_measured_curve
from abc_tell._tables.formats.delimited import Delimited
from abc_tell._tables.spaces.linked import read_pool
from abc_tell._tables.values.numerals import array

CURVES = {
    "bare": "20.5\n1.25\n-3\n",
    "heading": "T\n20.5\n1.25\n-3\n",
    "decimal commas": "T\n20,5\n1,25\n-3,0\n",
    "against time": "0,20.5\n1,1.25\n2,-3\n",
    "named": "Cooling (K),time,other\n20.5,0,1\n1.25,1,1\n-3,2,1\n",
    "semicolons": "Messung vom 3. Mai\n\nt;T\n[s];[°C]\n0;20,5\n0,5;1,25\n1;-3\n",
    "spice": " 0.0e+00  2.05e+01 \n 1.0e+00  1.25e+00 \n 2.0e+00 -3.0e+00 \n",
    "savetxt": "# made by hand\n# cooling t x\n20.5 0 1\n# 9 9 9\n1.25 1 1\n-3 2 1\n",
    "spaces and decimal commas": "0,5 20,5\n1,5 1,25\n2,5 -3,0\n",
    "samples": "sample,T\nA,20.5\nB,1.25\nC,-3\n",
    "pandas": ",0\n0,20.5\n1,1.25\n2,-3\n",
    "pasted": "```\nt,T\n0,20.5\n1,1.25\n2,-3\n```\n",
    "signed": "t,T\n0,20.5\n1,1.25\n2,-3\nMeasured by the lab,\n",
    "units": "cooling,time,p\nK,s,-\n20.5,0,1\n1.25,1,1\n-3,2,1\n",
    "gap in the first row": "t,cooling\n,20.5\n1,1.25\n2,-3\n",
    "word in the first row": "t,cooling,p\nstart,20.5,1\n1,1.25,1\n2,-3,1\n",
    "mean": "t,T\n0,20.5\n1,1.25\n2,-3\nMean,6.25\n",
}


def read_curve(source, name):
    return read_measured_curve(source, name)[0]


@pytest.mark.parametrize("form", CURVES)
def test_a_curve_in_any_form(form):
    assert read_curve(write("c.csv", CURVES[form]), "cooling").tolist() == [20.5, 1.25, -3]


def test_headings_may_differ_only_in_their_case():
    write("c.csv", "t,T\n0,5\n1,7\n")
    assert (read_curve("c.csv:T", "y")[0], read_curve("c.csv", "t")[0]) == (5, 0)


def test_an_empty_column_is_not_replaced_by_its_neighbour():
    assert np.isnan(read_curve(write("c.csv", "t,T\n0,\n1,\n"), "y")).all()


def test_a_sheet_of_instructions_is_no_table():
    from workbook_support import book

    book(["t", "T"], [0, 5], [1, 7], sheets={"Read me": [["Measured in May"], ["Do not edit"]]})
    assert read_curve("b.xlsx", "y").tolist() == [5, 7]
    assert read_rows("b.xlsx") == [{"t": 0, "T": 5}, {"t": 1, "T": 7}]


def test_a_column_is_chosen_by_heading_or_number():
    write("a:b.csv", "t,T (K),sd,p\n0,,1,7\n1,5,0.5,8\n2,nan,2,9\n")
    assert read_curve("a:b.csv:4", "y").tolist() == [7, 8, 9]
    assert read_curve("a:b.csv:t", "y").tolist() == [0, 1, 2]
    values, errors, *_ = read_measured_curve("a:b.csv:T (K)", "y")
    np.testing.assert_array_equal([values, errors], [[math.nan, 5, math.nan], [1, 0.5, 2]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5\n2,25\n", "may be one number or two"),
        ("0 1 2\n1 2 3\n", "Name one as FILE:HEADING"),
        ("T,t\n5,0\n7,1\n6,2\n", "must have a column 'y', got T, t"),
        ("t,y\n0,high\n1,2\n2,3\n", "line 2: y must be a number, got 'high'"),
        ("y\n1\nbroken\n3\n", "line 3: y must be a number"),
        ("t,y\n#DIV/0!,5\n1,2\n2,3\n", "line 2: .* may be headings or numbers"),
        ("no\nnumbers\n", "must hold a column of numbers"),
        ("", "is empty"),
    ],
)
def test_an_unclear_curve_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_curve(write("c.csv", text), "y")


@pytest.mark.parametrize(
    "text",
    [
        "part,alloy,wall,ribs\n007,cast iron,1.5,3\n008,NA,,4\n",
        "Catalogue 2024\n\npart;alloy;wall;ribs\n;;mm;\n007;cast iron;1,5 mm;3\n008;NA;n/a;4\n",
        "part\talloy\twall\tribs\r\n007\tcast iron\t1,5\t3\r\n008\tNA\t\t4\r\n".encode("utf-16"),
    ],
)
def test_a_catalogue_in_any_form(text):
    assert repr(read_rows(write("c.csv", text))) == repr(
        [
            {"part": "007", "alloy": "cast iron", "wall": 1.5, "ribs": 3},
            {"part": "008", "alloy": "NA", "wall": None, "ribs": 4},
        ]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2.5\n3,4.5\n", "must start with headings"),
        ("a;b\n1.200;0,5\n3;1\n", "a is ambiguous"),
        ("a,b,a\n1,2,3\n", "'a' twice"),
        ("a,b\nx,1\ny,2,5\nz,3\n", "line 3: expected no more cells"),
    ],
)
def test_an_unclear_catalogue_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_rows(write("c.csv", text))


@pytest.mark.parametrize("at", [0, 1])
@pytest.mark.parametrize("cell", ["n/a", "#N/A", "#DIV/0!", "about 3.5", '""', ""])
def test_no_cell_of_a_single_column_is_dropped(cell, at):
    cells = ["1.5", "2.5"]
    cells.insert(at, cell)
    write("curve.csv", "\n".join(["y", *cells, ""]))
    if cell.lower().endswith("n/a"):
        values, *_ = read_measured_curve("curve.csv", "y")
        assert np.array_equal(values, np.insert([1.5, 2.5], at, math.nan), equal_nan=True)
    else:
        with pytest.raises(ValueError, match=f"line {at + 2}"):
            read_measured_curve("curve.csv", "y")


@pytest.mark.parametrize("text", ["y\n1\n# later\n2\n3\n\n", "y\n\n1\n\n2\n\n3\n"])
def test_remarks_and_double_spacing_are_no_gaps(text):
    write("curve.csv", text)
    assert read_measured_curve("curve.csv", "y")[0].tolist() == [1, 2, 3]


def test_a_single_column_is_parsed_once(monkeypatch):
    calls, records = [], Delimited.records
    monkeypatch.setattr(Delimited, "records", lambda *given: calls.append(1) or records(*given))
    assert read_curve(write("curve.csv", "y\n1\n2\ny\n3\n"), "y").tolist() == [1, 2, 3]
    assert len(calls) == 1


@pytest.mark.parametrize("gap", [None, " "])
def test_an_empty_row_of_a_workbook_may_be_a_gap_too(gap):
    from workbook_support import book

    book(["y"], [1], [gap], [2], [3])
    with pytest.raises(ValueError, match="row 3: this empty line"):
        read_curve("b.xlsx", "y")


def test_an_empty_column_of_errors_is_none_and_a_missing_error_is_named():
    assert read_measured_curve(write("c.csv", "t,y,sd\n0,5,\n1,7,\n"), "y")[1] is None
    for cell in "", "-1":
        with pytest.raises(ValueError, match=r"c\.csv, line 4: sd must be the error of y"):
            read_measured_curve(write("c.csv", f"t,y,sd\n0,5,1\n1,,\n2,7,{cell}\n"), "y")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,y,error\n0,3.5,5%\n1,2.5,5%", "%"),
        ("t,y,error (%)\n0,3.5,5\n1,2.5,5", "%"),
        ("t,y,rel. error\n0,3.5,5\n1,2.5,5", "rel"),
        ("t,y,error [relative]\n0,3.5,5\n1,2.5,5", "relative"),
        ("t,y (V),sd (mV)\n0,3.5,5\n1,2.5,5", "mV"),
        ("t,y,sd\ns,V,mV\n0,3.5,5\n1,2.5,5", "mV"),
    ],
)
def test_errors_in_other_units_than_their_curve_are_refused(text, message):
    with pytest.raises(ValueError, match=f"in the same unit, got {message}"):
        read_measured_curve(write("c.csv", text), "y")
    notes = []
    values, errors, *_ = read_measured_curve("c.csv", "y", notes=notes, with_errors=False)
    assert (values.tolist(), errors) == ([3.5, 2.5], None) and "errors" not in notes[-1]


@pytest.mark.parametrize(
    "header",
    [
        "y,stderr",
        "y,Std Dev",
        "y,standard deviation",
        "y (%),sd (%)",
        "y (V),sd [V]",
        "y (rel.),sd (rel.)",
    ],
)
def test_errors_in_the_units_of_their_curve_are_read(header):
    text = f"t,{header}\n0,3.5,0.5\n1,not measured,\n2,1.5,0.25"
    values, errors, *_ = read_measured_curve(write("c.csv", text), "y")
    np.testing.assert_array_equal([values, errors], [[3.5, math.nan, 1.5], [0.5, math.nan, 0.25]])


@pytest.mark.parametrize(("heading", "taken"), [("Counting error", 1), ("p_sd", 0), ("2 sigma", 0)])
def test_errors_of_something_else_are_not_those_of_the_curve(heading, taken):
    errors = read_measured_curve(write("c.csv", f"p,y,{heading}\n0,3,1\n1,2,1"), "y")[1]
    assert (errors is not None) == taken


@pytest.mark.parametrize("form", ["${}", "{} €", "{} mm", "{}kg"])
def test_amounts_that_are_read_as_names_are_noted(form):
    text = f"size,cost\nM3,{form.format(1.5)}\nM4,{form.format(20)}\n"
    read_rows(write("c.csv", text), notes=(notes := []))
    assert len(notes) == 1 and "cost is read as text" in notes[0] and "the units" in notes[0]


@pytest.mark.parametrize(
    ("footer", "kept"),
    [("Total,3", []), ("Total:,3\nMean,1.5", []), ("mean,3\nsum,4", ["mean", "sum"])],
)
def test_a_total_is_no_row_of_a_catalogue(footer, kept):
    rows = read_rows(write("c.csv", f"part,mass\nA,1\nB,2\n{footer}\n"))
    assert [row["part"] for row in rows] == ["A", "B", *kept]


def test_codes_with_leading_zeros_label_a_catalogue():
    assert read_pool(write("c.csv", "part,d\n007,1\n120,2\n350,4\n")).label == "part"


def test_an_array_with_decimal_commas_is_not_split_at_them():
    with pytest.raises(ValueError, match="may be decimal marks"):
        array("y", "[1,5 2,5]")
    assert array("y", "[[1,5] , [2,5]]").shape == array("y", "[[1 5]\n [2 5]]").shape == (2, 2)


@pytest.mark.parametrize(("heading", "name"), [("t (s),T (K)", "T"), ("time,pH", "ph")])
def test_the_case_of_a_heading_counts_only_against_a_rival(heading, name):
    assert read_curve(write("c.csv", f"{heading}\n0,20\n1,5\n"), name).tolist() == [20, 5]


@pytest.mark.parametrize(("heading", "name"), [("t,temp", "T"), ("pH,volume", "ph")])
def test_a_short_heading_in_another_case_may_be_the_axis(heading, name):
    with pytest.raises(ValueError, match=f"may be {name} or its axis"):
        read_curve(write("c.csv", f"{heading}\n0,20\n1,5\n"), name)


@pytest.mark.parametrize("remark", ["# at 3", "reheated"])
def test_a_remark_after_spaces_makes_no_row_short(remark):
    text = f"t T {'note' * remark.isalpha()}\n0 2.5\n1 9.5 {remark}\n2 5.5\n3 4.5\n"
    curve = read_curve(f"{write('c.dat', text)}:2", "T")
    assert curve.tolist() == [2.5, 9.5, 5.5, 4.5]


def test_a_short_row_between_spaces_is_refused():
    with pytest.raises(ValueError, match="line 3: expected 3 cells"):
        read_curve(write("c.dat", "t T P\n0 20 1\n1 9\n2 5 1\n3 4 1\n"), "T")


def test_a_curve_beside_its_errors_is_no_axis():
    assert read_curve(write("c.csv", "Y,sd\n1,0.1\n2,0.1\n3,0.1\n"), "y").tolist() == [1, 2, 3]


@pytest.mark.parametrize("source", ["c.csv", "c.csv:T"])
def test_the_case_of_a_heading_counts_before_its_unit(source):
    write("c.csv", "t,T (K)\n0,300\n1,320\n")
    curve = read_measured_curve(source, "T")
    assert (curve.values.tolist(), curve.unit) == ([300, 320], "K")


@pytest.mark.parametrize("text", ["t,Temp\n0,80\n1,60\n", "t\n0\n1\n"])
def test_the_time_does_not_stand_in_for_a_named_column_in_another_case(text):
    write("c.csv", text)
    with pytest.raises(ValueError, match="'t', which may be T or its axis"):
        read_measured_curve("c.csv:T", "cooling")
