"""Read a problem from TOML, or from a table with a row for each parameter."""

import re
from collections.abc import Set
from typing import Any

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed
from abc_tell._space.space import Space
from abc_tell._tables.formats.document import Document
from abc_tell._tables.formats.text import MEGABYTE, key
from abc_tell._tables.layout.header import Match, Wanted, read_table
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import Row, Table
from abc_tell._tables.problems import NoHeaderError
from abc_tell._tables.spaces import toml as _toml
from abc_tell._tables.spaces.definition import SECTIONS, Definition, direction, is_section
from abc_tell._tables.spaces.parameters import (
    KEYS,
    NUMBERS,
    has_type,
    is_written_number,
    known_keys,
    parameter,
)
from abc_tell._tables.values.cells import is_exact, unescape
from abc_tell._tables.values.numerals import decimal_marks, number, readings

MAX_SPACE_BYTES = 2 * MEGABYTE


def read_space(document: Document, sheet: str | None = None) -> Definition:
    name = document.name
    try:
        if re.search(r"^[ \t]*type[ \t]*=", document.text, re.MULTILINE | re.IGNORECASE):
            raise NoHeaderError(f"{name} must be a table, got TOML")
        found = _from_table(read_table(document, Wanted(_identify, ["name", "type"]), sheet))
    except NoHeaderError as error:
        if document.sheets is not None or name.lower().endswith((".csv", ".tsv")):
            raise ValueError(str(error)) from None
        found = _from_toml(document)
    if not found.space:
        raise ValueError(f"{name} has no parameter: expected a table such as [wall], with a type")
    try:
        Space(found.space)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    return found


def _from_toml(document: Document) -> Definition:
    name, text, found, ignored = document.name, document.text, Definition(), set()
    entries = _toml.parse(name, text)
    tables = [table for table in entries.values() if isinstance(table, dict)]
    marks = decimal_marks(v for t in tables for k, v in t.items() if is_written_number(k, v))
    comparisons = []
    for label, entry in entries.items():
        try:
            # TOML puts a list at the end of a file into the last table.
            keys = entry if isinstance(entry, dict) else ()
            for stray in [k for k in keys if is_section(k, entry[k])]:
                comparisons += found.extend(key(stray), entry.pop(stray))
            if key(label) in SECTIONS and isinstance(entry, list | dict) and not has_type(entry):
                comparisons += found.extend(key(label), entry)
            elif isinstance(entry, dict):
                fields = known_keys(entry)
                found.space[label] = parameter(fields, marks)
                ignored |= {field for field in entry if key(field) not in fields}
            elif isinstance(entry, str) and key(label) not in KEYS:
                ignored.add(label)
            elif isinstance(entry, list):
                raise ValueError(unknown("list", label, SECTIONS))
            else:
                raise ValueError(f"expected a table such as [wall], with a type, got {show(entry)}")
        except (TypeError, ValueError) as error:
            line = _toml.line_of(text, label)
            raise ValueError(f"{name}, line {line}: {show(label)}: {error}") from None
    for comparison in comparisons:
        if (at := text.find(comparison)) >= 0:
            found.lines[comparison] = f"{name}, line {text.count(chr(10), 0, at) + 1}"
    if ignored:
        document.notes.append(f"{name}: ignored the unknown keys {listed(sorted(ignored))}.")
    if any(key(label).rstrip("s") + "s" in SECTIONS for label in ignored):
        document.notes.append(
            "To count, these must be lists, as in: "
            'objectives = ["mass:min"], constraints = ["stress <= 250"], rules = ["a < b"]'
        )
    return found


def _identify(heading: str) -> list[Match]:
    column = {"parameter": "name"}.get(key(heading), key(heading))
    return [(int(column != key(heading)), column)] if column in ("name", *KEYS) else []


def _from_table(table: Table) -> Definition:
    found, quantities = Definition(), Quantities(table, NUMBERS, {})
    for row in table.rows:
        with table.checking(row):
            name, kind = unescape(row.text("name")), key(row.text("type"))
            if not name and not any(map(row.text, KEYS)):
                continue
            if name and (direction(kind) or kind in ("constraint", "rule")):
                if filled := [column for column in KEYS if column != "type" and row.text(column)]:
                    raise ValueError(f"type {kind!r} takes only a name, got {filled[0]}")
                section = ("objectives", {name: kind}) if direction(kind) else (f"{kind}s", [name])
                found.lines |= dict.fromkeys(found.extend(*section), table.where(row.line))
            elif not name or name in found.space:
                raise ValueError(f"name must be a new parameter's name, got {show(name)}")
            else:
                found.space[name] = parameter(_fields(row, quantities), set())
    table.refuse_problems()
    return found


def _fields(row: Row, quantities: Quantities) -> dict[str, Any]:
    fields: dict[str, Any] = {column: row.text(column) for column in KEYS if row.text(column)}
    marks = quantities.marks("low")
    if (
        len(
            {
                is_percent(fields[column])
                for column in {*NUMBERS} & {*fields}
                if fields[column] != "0"
            }
        )
        > 1
    ):
        raise ValueError("low, high and step must all be percentages, or none of them")
    for column in {*NUMBERS} & {*fields}:
        fields[column] = float(quantities.number(column, column, fields[column]))
    if "choices" in fields:
        cell = fields["choices"]
        fields["choices"] = _items(unescape(cell), {"."} if is_exact(cell) else marks)
    if "when" in fields:
        parts = [part.partition("=") for part in fields["when"].split("&")]
        if not all(values for _, _, values in parts):
            raise ValueError(f"when must be like kind=a|b, got {show(fields['when'])}")
        fields["when"] = {parent.strip(): _items(values, marks) for parent, _, values in parts}
    return fields


def _items(cell: str, marks: Set[str]) -> list[Any]:
    """The values between bars: numbers if all of them are, and otherwise text."""
    items = [item.strip() for item in cell.split("|")]
    if not all(map(readings, items)):
        if len(items) == 1 and re.search("[,;]", cell):
            raise ValueError(f"expected bars between the values, as in a|b, got {show(cell)}")
        return items
    marks = decimal_marks(items) or marks
    return [
        int(item) if re.fullmatch(r"[+-]?\d+", item) else float(number("a choice", item, marks))
        for item in items
    ]
