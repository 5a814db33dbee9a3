"""What a real notebook shows."""

import os
from pathlib import Path

import pytest

from abc_tell import Choice, Colony, Float

CELLS = {
    "imports": "from abc_tell import *\nfrom abc_tell import plot",
    "minimize": "result = minimize(sum, [(0, 1)], budget=12, variant='abc')",
    "progress": "plot.progress(result)",
    "parameters": "plot.parameters(result)",
    "assigned": "figure = plot.progress(result)",
    "two": "plot.parameters(result)\nplot.progress(result)",
    "own axes": "import matplotlib.pyplot as plt\nplot.progress(result, plt.subplots()[1])",
    "result": "result",
    "history": "result.colony.history",
    "colony": "colony = Colony({'<b>$a$': Choice(['<i>'])}, budget=5)\ncolony",
    "batch": "colony.ask(1)",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS.values())])
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment["IPYTHONDIR"] = str(tmp_path_factory.mktemp("ipython"))
    nbclient.NotebookClient(notebook, timeout=300, startup_timeout=300).execute(
        cwd=Path(__file__).parents[2], env=environment
    )
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def of_kind(outputs, kind):
    return [output["data"][kind] for output in outputs if kind in output.get("data", {})]


@pytest.mark.parametrize("cell", ["progress", "parameters", "assigned", "own axes", "two"])
def test_a_plot_is_drawn_once(outputs, cell):
    assert len(of_kind(outputs[cell], "image/png")) == 1 + (cell == "two")


def test_minimize_shows_a_bar(outputs):
    texts = [output.get("text", "") for output in outputs["minimize"]]
    assert "/12" in "".join(texts + of_kind(outputs["minimize"], "text/plain"))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("result", "The budget is spent."),
        ("history", "12 results"),
        ("colony", "0 of 5"),
        ("batch", "<th>&lt;b&gt;$a$</th></tr></thead><tbody><tr><td>0</td><td>&lt;i&gt;</td>"),
    ],
)
def test_a_value_is_a_table(outputs, cell, words):
    (html,) = of_kind(outputs[cell], "text/html")
    assert "<table>" in html and words in html


def test_large_tables_are_cut():
    colony = Colony([(0, 1)] * 100, variant="abc", seed=0)
    colony.tell(batch := colony.ask(1000), batch.x[:, 0])
    for table in batch, colony.history:
        html = table._repr_html_()
        assert "<td>999</td>" in html and "<td>500</td>" not in html and len(html) < 50_000
    assert "0 candidates" in colony.ask(0)._repr_html_()


def test_tables_show_the_front_and_what_is_inactive():
    space = {"kind": Choice([None, len]), "x": Float(0, 1, when={"kind": [len]})}
    colony = Colony(space, objectives={"a": "minimize", "b": "maximize"})
    colony.add([{"kind": None}, {"kind": len, "x": 1 / 3}], [[1, 1], [2, 2]])
    assert "2 points on the front" in colony._repr_html_()
    for html in colony._repr_html_(), colony.history._repr_html_():
        assert "<td>None</td><td></td>" in html and "<td>len</td><td>0.333333</td>" in html
