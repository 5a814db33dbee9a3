"""A file that -o names is replaced only if nothing is lost by that."""

from pathlib import Path

import pytest
from cli_support import ask, folder, init, lab, ok, refused, tell, write  # noqa: F401
from workbook_support import HEADER, book

TOLD = "id,yield,purity,remark\n0,5,99,cloudy\n1,failed,,\n"


def copies():
    return {file.name: file.read_bytes() for file in Path().glob("*.old*")}


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.json"])
def test_our_own_files_are_replaced_without_a_copy(name):
    lab(asked=3)
    for command in ("ask", "run.json", "--pending"), ("export", "run.json"):
        ok(*command, "-o", name)
        tell(TOLD)
        ok(*command, "-o", name)
    ok("ask", "run.json", "-o", write("told.csv", TOLD))
    tell(TOLD.replace("0,5,", "0,6,"), "--correct")
    ok("retry", "run.json", 1)
    ok("export", "run.json", "-o", name)
    assert not copies()


@pytest.mark.parametrize(
    ("asked", "make"),
    [
        (2, lambda: write("a.csv", "id,yield,purity\n0,7,99\n5,1,99\n")),
        (2, lambda: write("a.csv", "id,yield,purity\n0,seven,99\n")),
        (3, lambda: write("a.csv", "id,Ausbeute,Reinheit\n2,7,99\n")),
        (3, lambda: write("a.csv", "id,yield,purity,operator\n2,,,night shift\n")),
        (3, lambda: book(HEADER, [2], sheets={"Weighings": [[1.5, 2.5]]})),
        (3, lambda: book(["Weighings"], [1.5])),
        (3, lambda: write("a.csv", "id,heat,yield\n2,33,\n")),
        (3, lambda: write("a.csv", "id,heat,yield,purity\n0,33,5,99\n")),
        (3, lambda: write("a.csv", TOLD.replace("cloudy", "clear"))),
        (3, lambda: write("a.csv", TOLD.replace("failed,,", "failed,97,"))),
        (3, lambda: write("a.csv", "id,yield,reason\n2,,on Monday\n")),
        (3, lambda: write("a.csv", "id,yield,purity,ee\n0,,,3.2\n")),
        (3, lambda: write("a.csv", "Week 3\n" + TOLD)),
        (3, lambda: write("a.csv", TOLD + "# new stirrer\n")),
        (3, lambda: write("a.csv", "T;Ausbeute\n30;5\n")),
        (3, lambda: write("a.json", '[{"id": 2, "yield": 7}]')),
    ],
)
def test_what_the_run_lacks_is_kept_in_a_copy(asked, make):
    lab(asked=asked)
    tell(TOLD)
    for n in 1, 2:
        content = Path(name := make()).read_bytes()
        assert f"kept as {name}.old{n}" in ok("export", "run.json", "-o", name).err
        assert copies()[f"{name}.old{n}"] == content != Path(name).read_bytes()


def test_the_result_of_an_open_candidate_is_not_replaced():
    lab(asked=2)
    assert "id 0, 1" in refused("export", "run.json", "-o", write("a.csv", TOLD))
    assert (Path("a.csv").read_text(), copies()) == (TOLD, {})


def test_a_replicate_that_equals_another_is_not_replaced():
    lab("--noisy", asked=1)
    tell(sheet := "id,yield,purity\n0,50,99\n0,52,99\n")
    assert "id 0" in refused("ask", "run.json", "-o", write("a.csv", sheet + "0,52,99\n"))


def test_json_is_refused_as_a_table():
    lab(asked=2)
    tell(TOLD)
    ok("export", "run.json", "-o", "e.json")
    for command in "tell", "add", "learn":
        assert "got JSON" in refused(command, "run.json", "e.json")


def test_a_constraint_beside_a_failure_needs_no_copy():
    init()
    ask(2)
    tell(sheet := "id,value,constraint_m\n0,failed,-1\n1,5,-1\n")
    assert "differ" not in tell(sheet)
    ok("ask", "run.json", "-o", "r.csv")
    assert not copies()
