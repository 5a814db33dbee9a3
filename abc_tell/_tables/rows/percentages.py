"""An output of 72% is 72, unless the numbers around it suggest that 0.72 is meant."""

import math
import re
from collections.abc import Iterable

import numpy as np

from abc_tell._colony import Colony
from abc_tell._common.checks import plain, show
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import Table

_HALFWAY = 10  # between the two readings, on a logarithmic scale
_LIMIT = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"


def check_percentages(
    colony: Colony, name: str, table: Table, column: str, quantities: Quantities
) -> None:
    """Refuse a column of percentages if the same output is given as fractions elsewhere."""

    def sizes(cells: Iterable[str]) -> list[float]:
        found = (quantities.readings(column, quantities.bare(column, cell)) for cell in cells)
        return [size for v in found if v and math.isfinite(size := min(map(abs, map(float, v))))]

    cells = table.cells(column)
    if not (percentages := sizes(filter(is_percent, cells))):
        return
    at = next(at for at, cell in enumerate(cells) if is_percent(cell) and sizes([cell]))
    cell, shown = cells[at], quantities.bare(column, cells[at])
    neighbours = sizes(cell for cell in cells if not is_percent(cell))
    evidence = [(neighbours, "its column also has", "Write all of its cells alike")]
    if undeclared := quantities.unit(column) != "%":
        earlier = np.abs(colony.history.output(name))
        known = [*earlier[np.isfinite(earlier)], *_limits(colony, name)]
        fix = f"Write fractions, or end the heading with (%) if {shown} is meant"
        evidence.append((known, "the run has only", fix))
    for numbers, source, fix in evidence:
        if 0 < max(numbers, default=0) <= min(1, float(np.median(percentages)) / _HALFWAY):
            with table.checking(table.rows[at]):
                raise ValueError(
                    f"{name} is ambiguous: {show(str(cell))} would be read as {shown}, but "
                    f"{source} fractions, such as {plain(max(numbers))}. {fix}"
                )
            table.refuse_problems()
    if undeclared:
        table.notes.append(f"{table.name}: {name} is read as {shown} for {cell}.")


def _limits(colony: Colony, name: str) -> list[float]:
    """The sizes of the target, and of the numbers that the output is directly compared with."""
    term = rf"\s*`?{re.escape(name)}`?\s*"
    forms = rf"(?:^|[<>=]){term}[<>]=?\s*{_LIMIT}\s*$", rf"^\s*{_LIMIT}\s*[<>]=?{term}(?:$|[<>])"
    found = [limit for text in colony.constraints for f in forms for limit in re.findall(f, text)]
    target = [colony.target] if colony.target and name in colony.objectives else []
    return [abs(float(limit)) for limit in (*found, *target)]
