"""The files that a problem points to: a catalogue, and the features of some choices."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any
from unicodedata import normalize

from abc_tell._common.checks import show, unknown
from abc_tell._common.console import listed
from abc_tell._space.pool import Pool
from abc_tell._tables.data.catalogues import read_rows
from abc_tell._tables.values.cells import is_code, text
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import decimal_marks, number, readings

_NAMING = re.compile(r"(.*_)?(id|no\.?|nr\.?|number|label|name|entry|index|sku)|#")


def is_file_name(value: object) -> bool:
    return isinstance(value, str) and bool(re.search(r"[\w)\]]\.[A-Za-z]\w{1,4}$", value))


def read_pool(
    path: str,
    label: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    notes: list[str] | None = None,
    outputs: Collection[str] = (),
) -> Pool:
    """The catalogue in a file, less its empty columns and those of the ``outputs``.

    Without a ``label``, the first column that names each row is one. What was assumed is added to
    ``notes``.
    """
    notes = [] if notes is None else notes
    if not (rows := read_rows(path, sheet, encoding, notes, label)):
        raise ValueError(f"{path} must have a row below its headings")
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    results = set(map(key, outputs))
    if spare := [n for n, cells in columns.items() if key(n) in results or {*cells} == {None}]:
        notes.append(f"{path}: left out the columns that are outputs or empty: {listed(spare)}.")
        columns = {name: cells for name, cells in columns.items() if name not in spare}
    if label is None and len(columns) > 1 and len(rows) > 1:
        label = next((name for name, cells in columns.items() if _names_rows(name, cells)), None)
        notes += [f"{path}: {label} is the label of each row, and is not modelled."] * bool(label)
    elif label is not None and label not in columns:
        label = next((name for name in columns if key(name) == key(label)), label)
    try:
        for name in [name for name in columns if name != label]:
            notes += [f"{path}: {doubt}" for doubt in _doubts(name, columns[name])]
        return Pool(columns, label=label)
    except (TypeError, ValueError) as error:
        message = str(error).replace("counted from 1", "counted from below the headings")
        raise ValueError(f"{path}: {message}") from None


def _doubts(heading: str, cells: list[Any]) -> list[str]:
    """Names in a column that may be one. Measurements with a stray word among them are refused."""
    if not (names := [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]):
        return []
    words = [name for name in names if not readings(name)]
    fractions = any(re.search(r"\d[.,]\d", name) for name in {*names} - {*words})
    if words and fractions and 2 * len(words) < len(names):
        raise ValueError(
            f"the column {heading!r} must be all numbers or all names, got {show(words[0])} in row "
            f"{cells.index(words[0]) + 1} (counted from 1). Correct that cell, or put a word "
            "before each number"
        )
    spellings: dict[str, str] = {}
    pairs = [(spellings.setdefault(key(name), name), name) for name in names]
    return [f"{heading} has both {show(a)} and {show(b)}." for a, b in pairs if a != b][:1]


def _names_rows(heading: str, cells: list[Any]) -> bool:
    """Whether a column is headed as a label is, or holds another text in each row."""
    distinct = len(set(cells)) == len(cells)
    headed = bool(_NAMING.fullmatch(key(heading)))
    if not all(isinstance(cell, str) for cell in cells):
        return headed and distinct and all(isinstance(cell, int) for cell in cells)
    if key(heading) in ("id", "label"):  # its repeats are a mistake
        return True
    numbers = sum(bool(readings(cell)) for cell in cells)
    return distinct and (headed or any(map(is_code, cells)) or 2 * numbers <= len(cells))


def features_in(
    path: str, parameter: str, choices: Sequence[Any] | None, encoding: str | None, notes: list[str]
) -> dict[Any, list[Any]]:
    """The row of each choice in a table, by the column that has most of their names.

    A tie goes to the one called as the parameter. Without ``choices``, it is the first column, or
    that one if the first has no texts.
    """
    texts = {choice for choice in choices or () if isinstance(choice, str)}
    if not (rows := read_rows(path, None, encoding, notes, names=texts)):
        raise ValueError(f"{path} must have a row below its headings")
    columns = {heading: [row[heading] for row in rows] for heading in rows[0]}
    named = [heading for heading in columns if key(heading) == key(parameter)]
    if choices is None:
        first = next(iter(columns))
        named = [first] if not named or all(isinstance(c, str) for c in columns[first]) else named
        choices = [name for name in columns[named[0]] if name is not None]
    known = _spellings(choices)

    def spelling(cell: Any) -> Any:  # in its own letter case: CO is not Co
        return normalize("NFC", cell) if isinstance(cell, str) and cell not in known else cell

    held = {h: len({*map(spelling, columns[h])} & {*known}) for h in (*named, *columns)}
    naming, *rivals = (h for h in held if held[h] == max(held.values()))
    rivals = [h for h in rivals if held[h] > 1 and columns[h] != columns[naming]]
    if rivals and naming not in named:
        raise ValueError(
            f"{path} must have one column of the choices, got {naming} and {rivals[0]}. "
            f"Call the right one {parameter}"
        )
    names, found = columns.pop(naming), dict[Any, list[Any]]()
    for name, *numbers in zip(names, *map(_numbers, columns.values()), strict=True):
        if spelling(name) in known:
            if (choice := known[spelling(name)]) in found:
                raise ValueError(f"{path} must have one row for {show(name)}, got several")
            found[choice] = numbers
    if missing := [choice for choice in known.values() if choice not in found]:
        raise ValueError(
            f"{path} must have a row for each choice, with its name in one column, but has none "
            f"for {show(missing[0])}. The rest of that row may be empty"
        )
    return found


def _numbers(cells: list[Any]) -> list[Any]:
    """A column with gaps for its words. A word among numbers has left them all as text."""
    marks = decimal_marks(cell for cell in cells if isinstance(cell, str))

    def read(cell: str) -> float | None:
        return float(number("a feature", cell, marks)) if readings(cell) else None

    return [read(cell) if isinstance(cell, str) else cell for cell in cells]


def by_choice(features: Mapping[str, Any], choices: Sequence[Any]) -> dict[Any, Any]:
    """Features under their choices, from a table whose keys can only be text."""
    known = _spellings(choices)
    if strays := [name for name in features if name not in known]:
        raise ValueError(f"features: {unknown('choice', strays[0], map(text, choices))}")
    return {known[name]: numbers for name, numbers in features.items()}


def _spellings(choices: Sequence[Any]) -> dict[Any, Any]:
    """Each choice under itself and its text. A text of digits is also under its number."""
    if not isinstance(choices, list) or any(isinstance(c, list | dict) for c in choices):
        raise ValueError(f"features need a list of choices that are names, got {show(choices)}")
    digits = {int(c): c for c in choices if isinstance(c, str) and re.fullmatch(r"[1-9]\d*", c)}
    composed = {normalize("NFC", text(choice)): choice for choice in choices}
    return digits | composed | {text(c): c for c in choices} | {c: c for c in choices}
