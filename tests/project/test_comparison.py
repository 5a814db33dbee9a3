"""How the benchmarks with a development set and a report set count their wins."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2]))  # the benchmarks are not installed

from benchmarks.comparison import wins
from benchmarks.levels.savings import factor


def runs(**scores):
    return {("f", m, seed): {"score": s} for m, its in scores.items() for seed, s in enumerate(its)}


def test_runs_meet_only_on_their_own_problem_and_a_tie_is_half_a_win():
    ours, theirs = runs(a=[1, 2, 2, 3], b=[10, 10, 10], c=[0]), runs(a=[2], b=[11, 12, 13])
    assert wins(ours, theirs) == (87.5, 4)
    assert wins(theirs, ours) == (12.5, 4)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([80, 50, 30], "2.0"),
        ([80, 60, 40], "2.8"),
        ([90, 70, 55], "more than 4"),
        ([45, 30, 20], "at most 1"),
    ],
)
def test_the_saving_is_where_the_plain_colony_draws_level(rates, expected):
    assert factor(rates) == expected
