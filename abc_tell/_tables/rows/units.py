"""Units are never converted, so the run remembers those of its tables to point out a change."""

from collections.abc import Iterable

from abc_tell._colony import Colony
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import Table

_NOTE = "units"


def compare_units(
    colony: Colony, table: Table, columns: Iterable[str], quantities: Quantities
) -> None:
    earlier = colony.notes.get(_NOTE)
    units = dict(earlier) if isinstance(earlier, dict) else {}
    for column in filter(table.columns.__contains__, columns):
        cells = table.cells(column)
        unit = "%" if any(map(is_percent, cells)) else quantities.unit(column)
        if unit and units.setdefault(column, unit) != unit:
            found = f"is in {unit}"
        elif not unit and units.get(column) == "%" and _are_fractions(quantities, column, cells):
            found = "has only numbers up to 1"
        else:
            continue
        table.notes.append(
            f"{table.name or 'Note'}: {column} {found}, but was in {units[column]} before. "
            "Nothing is converted."
        )
    if units:
        colony.notes[_NOTE] = units


def _are_fractions(quantities: Quantities, column: str, cells: list[str]) -> bool:
    found = (quantities.readings(column, cell) for cell in cells)
    sizes = [min(map(abs, map(float, values))) for values in found if values]
    return any(size > 0 for size in sizes) and not any(size > 1 for size in sizes)
