"""The papers' tables: the setting and the mean error of each row.

A file in ``papers/`` has a line for each function and a column for each variant, with the mean as
printed. ``offset`` is what the paper's values have over ours. A cell of the form ``mean±deviation``
holds a mean that rounds to the optimum, so that the deviation must stand in for the error.
"""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from abc_tell import VARIANTS
from benchmarks.reproduction.runs import Setting, problem


class Row(NamedTuple):
    """One variant on one function."""

    function: str
    column: str
    setting: Setting
    printed: float  # the paper's mean error


def mabc() -> Iterator[Row]:
    """The MABC paper's tables 3 to 6, at the lowest dimension and budget. It states no limit."""
    for function, variant, cell, offset in _cells("mabc"):
        dim = 100 if function in ("f22", "f23") else 30
        yield _row(_setting(f"mabc/{function}", dim, variant, 75, None, 150_000), cell, offset)


def abc_sa() -> Iterator[Row]:
    """The ABC-SA paper's table 2."""
    for function, variant, cell, offset in _cells("abc-sa"):
        yield _row(_setting(f"abc-sa/{function}", 50, variant, 40, 400, 320_000), cell, offset)


def eabc_bb() -> Iterator[Row]:
    """The EABC-BB paper's table 2, F01 to F13, and its tables 6 and 7."""
    for function, variant, cell, offset in _cells("eabc-bb"):
        yield _row(_setting(f"eabc-bb/{function}", 30, variant, 30, 100, 150_000), cell, offset)
    for function, variant, cell, offset in _cells("eabc-bb-designs"):
        dim, sources, budget = (6, 30, 200_000) if function == "fm" else (4, 100, 500_000)
        yield _row(_setting(function, dim, variant, sources, 100, budget), cell, offset)


def cec2005() -> Iterator[Row]:
    """The EABC-BB paper's table 2, F14 to F23, which are F1 to F10 of CEC2005."""
    for function, variant, cell, _ in _cells("cec2005"):
        number = int(function.removeprefix("F")) - 13
        setting = _setting(f"cec2005/F{number}", 30, variant, 30, 100, 300_000)
        yield Row(function, variant, setting, float(cell))


def directed_designs() -> Iterator[Row]:
    """The directed scout paper's tables 14 to 16. It states no budget for the spring."""
    for function, variant, cell, offset in _cells("directed-designs"):
        dim, budget = problem(function, None).dim, 30_000 if function == "fm" else 100_000
        setting = _setting(function, dim, variant, 50, 50 * dim, budget)
        yield from _at_both_limits(_row(setting, cell, offset))


def cec2014() -> Iterator[Row]:
    """The directed scout paper's table 4, which prints errors."""
    for function, variant, cell, _ in _cells("cec2014"):
        setting = _setting(f"cec2014/{function}", 30, variant, 50, 1500, 300_000)
        yield from _at_both_limits(Row(function, variant, setting, float(cell)))


def _cells(name: str) -> Iterator[tuple[str, str, str, float]]:
    """The function, variant, text and offset of each cell."""
    with (Path(__file__).parent / "papers" / f"{name}.csv").open(encoding="utf-8") as file:
        for line in csv.DictReader(file):
            function, offset = line.pop("function"), float(line.pop("offset", 0))
            yield from ((function, variant, cell, offset) for variant, cell in line.items())


def _setting(
    label: str, dim: int, variant: str, sources: int, limit: int | None, budget: int
) -> Setting:
    """A setting at the variant's natural batch."""
    batch = min(sources, VARIANTS[variant].batch)
    return Setting(label, dim, variant, sources, limit, budget, batch, stop=True)


def _row(setting: Setting, cell: str, offset: float) -> Row:
    mean, _, deviation = cell.partition("±")
    optimum = problem(setting.problem, setting.dim).optimum
    assert optimum is not None
    error = float(deviation) if deviation else float(mean) - offset - optimum
    return Row(setting.problem.rpartition("/")[2], setting.variant, setting, error)


def _at_both_limits(row: Row) -> Iterator[Row]:
    """The row, and for a ``-ds`` form also the row at our default limit."""
    yield row
    if row.column.endswith("-ds"):
        yield row._replace(column=f"{row.column}*", setting=row.setting._replace(limit=None))
