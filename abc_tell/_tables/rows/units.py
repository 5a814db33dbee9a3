"""Hold a table's units against the run's. Nothing is converted, so 72% is 72."""

import math
import re
from collections.abc import Iterable

import numpy as np

from abc_tell._colony import Colony
from abc_tell._colony.problem.measured import value_of
from abc_tell._common.checks import plain, show
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import Table, TableError
from abc_tell._tables.rows.columns import Columns
from abc_tell._tables.rows.outputs import ResultReader
from abc_tell._tables.values import units
from abc_tell._tables.values.cells import parts

_HALFWAY = 10  # between the two readings of a percentage, on a logarithmic scale
_LIMIT = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"


def check_units(colony: Colony, table: Table, columns: Columns, reader: ResultReader) -> None:
    """Refuse another unit than the run has had, and point out what may be one."""
    quantities, found = reader.quantities, {}
    if not colony.history and not colony.evaluations:  # what it knows is of withdrawn results
        colony.notes.pop(units.NOTE, None)
    earlier = units.known_units(colony.notes)
    numeric = {n: c for n, c in columns.headings.items() if n not in columns.spellings}
    for name, column in (numeric | reader.needed).items():
        cells = [parts(cell).number for cell in table.cells(column)]
        if name in reader.needed:
            _check_percentages(colony, name, table, column, quantities, cells)
        unit = "%" if any(map(is_percent, cells)) else quantities.unit(column)
        was, doubt = earlier.get(name, unit), ""
        if unit and any(cells):
            found[name] = unit
            doubt = f"is in {unit}" * (unit != was and not all(map(units.is_unit, (unit, was))))
        elif was == "%" and 0 < max(_sizes(quantities, column, cells), default=0) <= 1:
            doubt = "has only numbers up to 1"
        if doubt:
            table.notes.append(
                f"{table.name or 'Note'}: {name} {doubt}, but was in {was} before. "
                "Nothing is converted."
            )
    try:
        units.check_units(colony.notes, found, found)
    except ValueError as error:
        where = f"{table.name}: " * bool(table.name)
        raise TableError(f"{where}{error}. Convert the column, or mend its heading") from None


def _check_percentages(
    colony: Colony, name: str, table: Table, column: str, quantities: Quantities, cells: list[str]
) -> None:
    """Refuse a column of percentages if the same output is given as fractions elsewhere."""
    if not (percentages := _sizes(quantities, column, filter(is_percent, cells))):
        return
    at = next(at for at, c in enumerate(cells) if is_percent(c) and _sizes(quantities, column, [c]))
    cell, shown = cells[at], quantities.bare(column, cells[at])
    neighbours = _sizes(quantities, column, (cell for cell in cells if not is_percent(cell)))
    evidence = [(neighbours, "its column also has", "Write all of its cells alike")]
    if undeclared := quantities.unit(column) != "%":
        fix = f"Write fractions, or end the heading with (%) if {shown} is meant"
        evidence.append((_known_sizes(colony, name), "the run has only", fix))
    for numbers, source, fix in evidence:
        if 0 < max(numbers, default=0) <= min(1, float(np.median(percentages)) / _HALFWAY):
            with table.checking(table.rows[at]):
                raise ValueError(
                    f"{name} is ambiguous: {show(str(cell))} would be read as {shown}, but "
                    f"{source} fractions, such as {plain(max(numbers))}. {fix}"
                )
            table.refuse_problems()
    if undeclared:
        table.notes.append(f"{table.name or 'Note'}: {name} is read as {shown} for {cell}.")


def _sizes(quantities: Quantities, column: str, cells: Iterable[str]) -> list[float]:
    found = (quantities.readings(column, quantities.bare(column, cell)) for cell in cells)
    return [size for v in found if v and math.isfinite(size := min(map(abs, map(float, v))))]


def _known_sizes(colony: Colony, name: str) -> list[float]:
    """Those of an output's results, of its targets, and of what it is directly compared with."""
    term = rf"\s*`?{re.escape(name)}`?\s*"
    forms = rf"(?:^|[<>=]){term}[<>]=?\s*{_LIMIT}\s*$", rf"^\s*{_LIMIT}\s*[<>]=?{term}(?:$|[<>])"
    known = [limit for text in colony.constraints for f in forms for limit in re.findall(f, text)]
    known += [colony.target] if colony.target and name in colony.objectives else []
    known += [*np.ravel(value_of(colony.match.get(name, [])))]
    known += [*colony.history.output(name)] if name in colony.outputs else []
    return [size for number in known if math.isfinite(size := abs(float(number)))]
