"""Read a space from TOML, or from a table with a row for each parameter."""

import difflib
import json
import re
from collections.abc import Mapping, Set
from typing import Any

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed, say
from abc_tell._space.parameters import Choice, Float, Int, Parameter
from abc_tell._space.space import Space
from abc_tell._tables import toml as _toml
from abc_tell._tables.cells import unescape
from abc_tell._tables.numerals import decimal_marks, number, readings
from abc_tell._tables.table import NoHeaderError, Table, read_table
from abc_tell._tables.text import MEGABYTE, key, read_text, title

_MAX_BYTES = 2 * MEGABYTE
_NUMBERS = ("low", "high", "step")
_KEYS = ("type", *_NUMBERS, "log", "choices", "when")
_RANGE = ("low", "high"), ("step", "log", "when")
# The class, the keys that it needs and those that it may have.
_TYPES: dict[str, tuple[Any, tuple[str, ...], tuple[str, ...]]] = {
    "float": (Float, *_RANGE),
    "int": (Int, *_RANGE),
    "choice": (Choice, ("choices",), ("when",)),
}
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_space(path: str) -> dict[str, Parameter]:
    name, text = title(path), read_text(path, _MAX_BYTES)
    try:
        if re.search(r"^[ \t]*type[ \t]*=", text, re.MULTILINE | re.IGNORECASE):
            raise NoHeaderError
        space = _from_table(read_table(name, text, _identify, ["name", "type"]))
    except NoHeaderError:
        if name.lower().endswith((".csv", ".tsv")):
            raise
        space = _from_toml(name, text)
    if not space:
        raise ValueError(f"{name} has no parameter: expected a table such as [wall], with a type")
    try:
        Space(space)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    return space


def _from_toml(name: str, text: str) -> dict[str, Parameter]:
    space, ignored = {}, set()
    document = _toml.parse(name, text)
    tables = [table for table in document.values() if isinstance(table, dict)]
    marks = decimal_marks(v for t in tables for k, v in t.items() if _is_written_number(k, v))
    for label, entry in document.items():
        try:
            if isinstance(entry, dict):
                fields = _known(entry)
                space[label] = _parameter(fields, marks)
                ignored |= {field for field in entry if key(field) not in fields}
            elif isinstance(entry, str) and key(label) not in _KEYS:
                ignored.add(label)
            else:
                raise ValueError(f"expected a table such as [wall], with a type, got {show(entry)}")
        except (TypeError, ValueError) as error:
            line = _toml.line_of(text, label)
            raise ValueError(f"{name}, line {line}: {show(label)}: {error}") from None
    if ignored:
        say(f"{name}: ignored the unknown keys {listed(sorted(ignored))}.")
    return space


def _is_written_number(field: str, value: object) -> bool:
    return key(field) in _NUMBERS and isinstance(value, str)


def _known(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that mean something. A note or a unit may be there too, but no misspelling."""
    fields = {}
    for field, value in entry.items():
        if key(field) in fields:
            raise ValueError(f"expected {key(field)} once, got it again as {show(field)}")
        if key(field) in _KEYS:
            fields[key(field)] = value
        elif key(field).startswith(_KEYS) or difflib.get_close_matches(key(field), _KEYS, 1, 0.65):
            raise ValueError(unknown("key", field, _KEYS))
    return fields


def _identify(heading: str) -> tuple[int, str] | None:
    column = {"parameter": "name"}.get(key(heading), key(heading))
    return (int(column != key(heading)), column) if column in ("name", *_KEYS) else None


def _from_table(table: Table) -> dict[str, Parameter]:
    space: dict[str, Parameter] = {}
    table.learn_marks(_NUMBERS)
    for row in table.rows:
        with table.checking(row):
            name = unescape(row.text("name"))
            fields: dict[str, Any] = {c: row.text(c) for c in _KEYS if row.text(c)}
            if not name and not fields:
                continue
            if not name or name in space:
                raise ValueError(f"name must be a new parameter's name, got {show(name)}")
            for column in {*_NUMBERS} & {*fields}:
                fields[column] = float(number(column, fields[column], table.marks(column)))
            if "choices" in fields:
                fields["choices"] = _items(unescape(fields["choices"]), table.marks("low"))
            if "when" in fields:
                parts = [part.partition("=") for part in fields["when"].split("&")]
                if not all(values for _, _, values in parts):
                    raise ValueError(f"when must be like kind=a|b, got {show(fields['when'])}")
                fields["when"] = {p.strip(): _items(v, table.marks("low")) for p, _, v in parts}
            space[name] = _parameter(fields, set())
    table.refuse_problems()
    return space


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


def _parameter(fields: dict[str, Any], marks: Set[str]) -> Parameter:
    given = dict(fields)
    kind = given.pop("type", None)
    if not isinstance(kind, str) or key(kind) not in _TYPES:
        got = "none" if kind is None else show(kind)
        raise ValueError(f"type must be 'float', 'int' or 'choice', got {got}")
    build, needed, optional = _TYPES[key(kind)]
    if isinstance(given.get("log"), str):
        given["log"] = _FLAGS.get(key(given["log"]), given["log"])
    if given.get("log") is False:
        del given["log"]
    if missing := [field for field in needed if field not in given]:
        raise ValueError(f"type {kind!r} needs {' and '.join(needed)}, got no {missing[0]}")
    for field, value in given.items():
        if field not in needed + optional:
            raise ValueError(f"type {kind!r} takes {listed(needed + optional)}, got {field}")
        if _is_written_number(field, value):
            given[field] = float(number(field, value, marks))
    try:
        json.dumps(given)
    except TypeError:
        raise ValueError(f"a date or a time must be in quotes, got {show(given)}") from None
    return build(**given)
