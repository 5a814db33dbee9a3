"""The code of each page runs, and its links lead somewhere."""

import os
import re
import subprocess
import sys

import pytest
from cli_support import ROOT, folder, posix  # noqa: F401
from docs_support import FENCE, follow, script

from abc_tell import Colony

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]  # test_package.py runs the first
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)")


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ +(.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*filter(script, PAGES[1:])], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(script(page), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in LINK.findall(re.sub(r"`[^`\n]*`", "", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    assert not broken


@posix
def test_the_lab_walk_through():
    pytest.importorskip("openpyxl")
    follow("start-lab.md")
    colony = Colony.load("glue.json")
    assert (colony.best.id, colony.history[0]["strength"], len(colony.pending)) == (1, 12.4, 4)
    assert colony.history.error("strength").tolist() == [0, 0.4]
    assert len({params["oven"] for params in colony.pending.params[1:]}) == 1
    recipes = Colony.load("recipe.json").pending.params
    assert len({recipe.pop("oven") for recipe in recipes}) == 1
    for recipe in recipes:
        assert sum(recipe.values()) == pytest.approx(100) and not recipe["silica"] * recipe["talc"]


def test_the_guide_is_short():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    names = re.search(r":caption: Guide\n:hidden:\n(.*?)```", index, re.DOTALL)[1].split()
    pages = [(ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in names]
    assert len(pages) > 5 and len(" ".join(pages).split()) < 15_000
