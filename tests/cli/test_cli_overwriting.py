"""A file that -o names is replaced only if nothing is lost by that."""

from pathlib import Path

import pytest
from cli_support import folder, lab, ok, refused, tell, write  # noqa: F401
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
    tell(TOLD.replace("0,5,", "0,6,"), "--correct")
    ok("cancel", "run.json", 2)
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
    ],
    ids=["none open", "unreadable", "other headings", "a remark", "two sheets", "another book"],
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
