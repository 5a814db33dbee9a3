"""The reproduction's rule and shortcuts, and that its page shows its results."""

import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[2]))  # the benchmarks are not installed

from benchmarks import cache
from benchmarks.reproduction import papers, verdicts
from benchmarks.reproduction.__main__ import tables
from benchmarks.reproduction.outcomes import SEEDS, collect
from benchmarks.reproduction.runs import Outcome, Setting, run


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        (10, 1, "matches"),
        (1, 10, "matches"),
        (10.1, 1, "worse"),
        (1, 10.1, "better"),
        (0, 0, "matches"),
        (2e-8, 0, "worse"),
        (0, 2e-8, "better"),
        (np.inf, 1, "worse"),
    ],
)
def test_the_verdict(ours, theirs, expected):
    assert verdicts.verdict(ours, theirs) == expected


@pytest.mark.parametrize(("errors", "mean"), [([9e-9, 4], 2), ([1.5e-8, 0], 0), ([-1, 1], 0.5)])
def test_tiny_errors_count_as_zero(errors, mean):
    assert verdicts.mean_error(Outcome(error, 1, 0) for error in errors) == mean


def test_printed_values_become_errors():
    rows = [*papers.abc_sa(), *papers.eabc_bb()]
    printed = {(row.function, row.column): row.printed for row in rows}
    assert printed["F9", "abc-sa"] == 398 - 390
    assert printed["F6", "abc"] == 6.09
    assert printed["F08", "abc-bb"] == 0
    assert printed["pressure_vessel", "eabc-bb"] == pytest.approx(5888.892 - 5885.3328, abs=1e-4)


@pytest.mark.parametrize("variant", ["abc", "gabc", "dfsabc", "tlabc"])
@pytest.mark.parametrize(("limit", "computed"), [(10_000, 1), (3, 2)])
def test_a_reused_run_is_the_one_it_stands_for(variant, limit, computed, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "RESULTS", tmp_path)
    base = Setting("rastrigin", 5, variant, 10, limit, 1000, 10)
    directed = base._replace(variant=f"{variant}-ds")
    outcomes = collect("trial", [base, directed], workers=1)
    assert outcomes[directed] == [run(*directed, seed) for seed in SEEDS]
    assert len(cache.recorded(tmp_path / "reproduction" / "trial.jsonl")) == computed * len(SEEDS)


@pytest.mark.parametrize("number", [6, 26, 27])
@pytest.mark.parametrize("radius", [0, 1e-3, 1, 200])
def test_our_cec_functions_agree_with_pygmo(number, radius):
    pytest.importorskip("pygmo")
    pytest.importorskip("minionpy")
    from benchmarks.reproduction import cec2014

    optimum = cec2014._data(number, 30, 1)[0]
    x = (optimum + np.random.default_rng(0).uniform(-radius, radius, (100, 30))).clip(-100, 100)
    expected = cec2014.reference(number, 30)(x)
    assert cec2014.objective(number, 30)(x) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("number", range(1, 11))
def test_our_cec2005_functions_agree_with_optproblems(number, monkeypatch):
    pytest.importorskip("optproblems")
    from benchmarks.reproduction import cec2005

    theirs, (low, high) = cec2005.reference(number, 30), cec2005.bounds(number, 30)[0]
    (optimum,) = theirs.get_optimal_solutions()
    x = np.vstack((optimum.phenome, np.random.default_rng(0).uniform(low, high, (20, 30))))
    assert low <= x.min() <= x.max() <= high
    noise = iter(np.random.default_rng([0, number]).standard_normal(len(x)))
    monkeypatch.setattr("random.gauss", lambda mean, deviation: next(noise))
    expected = [theirs.objective_function(point) - theirs.bias for point in x]
    assert cec2005.objective(number, 30, seed=0)(x) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_the_page_shows_the_cached_results_and_all_are_read(monkeypatch):
    files = (cache.RESULTS / "reproduction").iterdir()
    unread = {path: set(cache.recorded(path)) for path in files}

    def read(path, work, jobs, workers, run=cache.run):
        found = run(path, work, jobs, workers)
        unread[path] -= found.keys()
        return found

    monkeypatch.setattr(cache, "run", read)
    monkeypatch.setattr(cache, "_compute", lambda _, jobs, __: pytest.fail(f"no {jobs[0]} cached"))
    pages = (Path(__file__).parents[2] / "docs").glob("reproduction*.md")
    page = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [title for title, text in tables(workers=1) if text not in page] == []
    assert set().union(*unread.values()) == set()
