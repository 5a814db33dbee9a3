"""Read a problem from TOML or JSON, or from a table with a row for each parameter."""

import re
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed
from abc_tell._space.pool import Pool
from abc_tell._space.space import Space
from abc_tell._tables.formats.document import Document
from abc_tell._tables.formats.text import MEGABYTE
from abc_tell._tables.layout.header import Match, Wanted, read_table
from abc_tell._tables.layout.quantities import Quantities, is_percent
from abc_tell._tables.layout.table import NoHeaderError, Row, Table
from abc_tell._tables.spaces import syntax
from abc_tell._tables.spaces.definition import SECTIONS, Definition, direction, is_section
from abc_tell._tables.spaces.linked import features_in, is_file_name, read_pool
from abc_tell._tables.spaces.parameters import (
    KEYS,
    NUMBERS,
    OWN_KEYS,
    has_type,
    is_written_number,
    known_keys,
    parameter,
)
from abc_tell._tables.values.cells import is_exact, unescape
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import decimal_marks, number, readings

MAX_SPACE_BYTES = 2 * MEGABYTE

_POOL_KEYS = ("file", "label", "sheet")
_ROW_SECTIONS = {section.removesuffix("s"): section for section in SECTIONS[1:]}


def read_space(
    document: Document,
    sheet: str | None = None,
    encoding: str | None = None,
    outputs: Sequence[str] = (),
    label: str | None = None,
) -> Definition:
    """The problem in a file. The files that it points to may need an ``encoding`` too.

    A pool leaves out further ``outputs``, and has this ``label`` unless the file names another.
    """
    name, found = document.name, Definition(encoding=encoding, notes=document.notes)
    if document.text.lstrip().startswith("{") or (table := _table(document, sheet)) is None:
        _read_entries(document, found, outputs, label)
    else:
        _read_rows(table, found, Path(name).parent)
    if not found.space:
        raise ValueError(f"{name} has no parameter: expected a table such as [wall], with a type")
    try:
        Space(found.space)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    return found


def _table(document: Document, sheet: str | None) -> Table | None:
    """The table of parameters, or None if the file is TOML."""
    name = document.name
    try:
        if re.search(r"^[ \t]*type[ \t]*=", document.text, re.MULTILINE | re.IGNORECASE):
            raise NoHeaderError(f"{name} must be a table, got TOML")
        return read_table(document, Wanted(_identify, ["name", "type"]), sheet)
    except NoHeaderError as error:
        if document.sheets is not None or name.lower().endswith((".csv", ".tsv")):
            raise ValueError(str(error)) from None
        return None


def _read_entries(
    document: Document, found: Definition, outputs: Sequence[str], pool_label: str | None
) -> None:
    name, text, folder, ignored = document.name, document.text, Path(document.name).parent, set()
    entries = syntax.parse(name, text, document.notes)
    tables = [table for table in entries.values() if isinstance(table, dict)]
    marks = decimal_marks(v for t in tables for k, v in t.items() if is_written_number(k, v))
    space, comparisons, catalogue = {}, [], _take_catalogue(entries)
    for label, entry in entries.items():
        with _located(document, label):
            # TOML puts a list at the end of a file into the last table.
            keys = entry if isinstance(entry, dict) else ()
            for stray in [k for k in keys if is_section(k, entry[k])]:
                comparisons += found.extend(key(stray), entry.pop(stray), folder)
            if key(label) in SECTIONS and isinstance(entry, list | dict) and not has_type(entry):
                comparisons += found.extend(key(label), entry, folder)
            elif isinstance(entry, dict):
                fields = known_keys(entry)
                space[label] = parameter(_with_features(label, fields, found, folder), marks)
                ignored |= {field for field in entry if key(field) not in fields}
            elif isinstance(entry, str) and key(label) not in KEYS:
                ignored.add(label)
            elif isinstance(entry, list):
                raise ValueError(unknown("list", label, SECTIONS))
            else:
                raise ValueError(f"expected a table such as [wall], with a type, got {show(entry)}")
    with _located(document, "pool"):
        if catalogue is not None and space:
            raise ValueError(f"a pool is the whole space, got also {listed(space)}")
        if catalogue is None:
            found.space = space
        else:
            found.space = _pool({"label": pool_label} | catalogue, found, folder, outputs)
    for comparison in comparisons:
        if (at := text.find(comparison)) >= 0:
            found.lines[comparison] = f"{name}, line {text.count(chr(10), 0, at) + 1}"
    if ignored:
        document.notes.append(f"{name}: ignored the unknown keys {listed(sorted(ignored))}.")
    if any(key(label).rstrip("s") in (s.rstrip("s") for s in SECTIONS) for label in ignored):
        document.notes.append(
            'To count, these must be lists, as in: objectives = ["mass:min"], constraints = '
            '["stress <= 250"], rules = ["a < b"], match = ["peak=340"], related = ["old.json"]'
        )


@contextmanager
def _located(document: Document, label: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        line = syntax.line_of(document.text, label)
        raise ValueError(f"{document.name}, line {line}: {show(label)}: {error}") from None


def _take_catalogue(entries: dict[str, Any]) -> dict[str, Any] | None:
    """Remove the keys of a pool from the entries: a table, or a file's name and those beside it."""
    labels = {key(label): label for label in entries}
    entry = entries.get(labels.get("pool", ""))
    if isinstance(entry, dict) and not has_type(entry):
        return {key(field): value for field, value in entries.pop(labels["pool"]).items()}
    if not is_file_name(entry):
        return None
    beside = {field: entries.pop(labels[field]) for field in _POOL_KEYS if field in labels}
    return beside | {"file": entries.pop(labels["pool"])}


def _pool(fields: dict[str, Any], found: Definition, folder: Path, outputs: Sequence[str]) -> Pool:
    for field, value in fields.items():
        if field not in _POOL_KEYS:
            raise ValueError(unknown("key", field, _POOL_KEYS))
        if not isinstance(value, str | None):
            raise ValueError(f"{field} must be text, got {show(value)}")
    if not fields.get("file"):
        raise ValueError('expected the catalogue, as in file = "catalogue.csv"')
    path, outputs = str(folder / fields["file"]), [*found.outputs, *outputs]
    label, sheet = fields.get("label"), fields.get("sheet")
    return read_pool(path, label, sheet, found.encoding, found.notes, outputs)


def _with_features(
    name: str, fields: dict[str, Any], found: Definition, folder: Path
) -> dict[str, Any]:
    """A choice's keys with the numbers of the file that they name."""
    if not isinstance(file := fields.get("features"), str):
        return fields
    table = features_in(
        str(folder / file), name, fields.get("choices"), found.encoding, found.notes
    )
    return {"choices": list(table)} | fields | {"features": table}


def _identify(heading: str) -> list[Match]:
    column = {"parameter": "name"}.get(key(heading), key(heading))
    return [(int(column != key(heading)), column)] if column in ("name", *KEYS, *OWN_KEYS) else []


def _read_rows(table: Table, found: Definition, folder: Path) -> None:
    space, quantities = {}, Quantities(table, NUMBERS, {})
    for row in table.rows:
        with table.checking(row):
            name, kind = unescape(row.text("name")), key(row.text("type"))
            if not name and not any(map(row.text, KEYS)):
                continue
            if name and (direction(kind) or kind in _ROW_SECTIONS):
                if filled := [column for column in KEYS if column != "type" and row.text(column)]:
                    raise ValueError(f"type {kind!r} takes only a name, got {filled[0]}")
                entries = {name: kind} if direction(kind) else [name]
                comparisons = found.extend(_ROW_SECTIONS.get(kind, "objectives"), entries, folder)
                found.lines |= dict.fromkeys(comparisons, table.where(row.line))
            elif not name or name in space:
                raise ValueError(f"name must be a new parameter's name, got {show(name)}")
            else:
                fields = _with_features(name, _fields(row, quantities), found, folder)
                if ignored := [c for c in OWN_KEYS if row.text(c) and c not in fields]:
                    table.notes.append(f"{table.where(row.line)}: ignored {listed(ignored)}.")
                space[name] = parameter(fields, quantities.marks("low"))
    table.refuse_problems()
    found.space = space


def _fields(row: Row, quantities: Quantities) -> dict[str, Any]:
    fields = known_keys({c: row.text(c) for c in (*KEYS, *OWN_KEYS) if row.text(c)})
    marks, numeric = quantities.marks("low"), {*NUMBERS} & {*fields}
    if len({is_percent(fields[column]) for column in numeric if fields[column] != "0"}) > 1:
        raise ValueError("low, high and step must all be percentages, or none of them")
    for column in numeric:
        fields[column] = float(quantities.number(column, column, fields[column]))
    for column in {"choices", "levels", "cost"} & {*fields}:
        cell = fields[column]
        fields[column] = _items(unescape(cell), {"."} if is_exact(cell) else marks)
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
