"""The example and the cost benchmark of ABCSampler."""

import runpy
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_the_example_finds_a_good_classifier(capsys):
    runpy.run_path(str(ROOT / "examples" / "optuna_digits.py"))["main"](15)
    label, accuracy = capsys.readouterr().out.splitlines()[-1].split(": ")
    assert label == "test accuracy"
    assert float(accuracy) > 0.95


def test_the_cost_benchmark_prints_a_row_for_each_case(capsys, monkeypatch):
    monkeypatch.setattr(
        "sys.argv", ["cost", "--variants", "abc", "--dims", "2", "3", "--trials", "50", "100"]
    )
    runpy.run_path(str(ROOT / "benchmarks" / "optuna_cost.py"), run_name="__main__")
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [row[:2] for row in rows] == [["variant", "dim"], ["abc", "2"], ["abc", "3"]]
    assert {len(row) for row in rows} == {4}
