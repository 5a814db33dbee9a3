"""Numbers as people, spreadsheets and Fortran write them.

They are read as `Decimal`, which remembers how many digits were written.
"""

import json
import re
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache

import numpy as np

from abc_tell._common.checks import Array, show

_LONGEST = 400
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019\uff0e\uff0d", "--   '.-")
_NOT_FINITE = re.compile(r"[+-]?(?:(inf|infinity|∞)|nan(?:\(\w*\))?)", re.IGNORECASE)
_ITEM = re.compile(r"[^][\s,]+")
_GAP = re.compile(r"(?<=[^\s,\[])\s++(?=[^,\]])")  # where NumPy leaves out the comma
_FORMS = {
    mark: re.compile(
        rf"(?P<digits>[+-]?(?:\d+[{mark}]?|\d*[{mark}]\d+))(?:[edq](?P<power>[+-]?\d{{1,4}}))?"
        # Fortran leaves out the letter before an exponent of three digits.
        rf"|(?P<short>[+-]?\d?[{mark}]\d+)(?P<bare>[+-][1-3]\d\d)"
        rf"|(?P<grouped>[+-]?[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
        rf"(?:[{mark}]\d*)?)",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


@lru_cache(maxsize=256)  # the readers of a table look at each cell several times
def readings(text: str) -> Mapping[str, Decimal]:
    """What the text means if the decimal mark is a point, and if it is a comma."""
    text = text.translate(_PLAIN).strip()
    if len(text) > _LONGEST:
        return {}
    if match := _NOT_FINITE.fullmatch(text):
        sign = "-" if text.startswith("-") else ""
        return dict.fromkeys(_FORMS, Decimal(f"{sign}inf" if match[1] else "nan"))
    found = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            digits = match["digits"] or match["short"] or match["grouped"].replace(match["gap"], "")
            power = match["power"] or match["bare"] or 0
            found[mark] = Decimal(f"{digits.replace(mark, '.')}e{power}")
    return found


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these texts use beyond doubt."""
    return {mark for found in map(readings, texts) if len(found) == 1 for mark in found}


def number(name: str, text: str, marks: Set[str] = frozenset()) -> Decimal:
    """Read a number. ``marks`` are the decimal marks around it, which decide what 1,234 means."""
    found = readings(text)
    if not found:
        raise ValueError(f"{name} must be a number, got {show(text)}")
    if len(set(map(str, found.values()))) == 1:
        return next(iter(found.values()))
    mark, other = ",." if "," in text else ".,"
    if (marks or {"."}) == {mark}:
        return found[mark]
    raise ValueError(
        f"{name} is ambiguous: {show(text)} may mean {found[mark]} or {found[other]}. "
        f"Write {text.strip()}0 for the first, or {found[other]} for the second"
    )


def whole_number(name: str, text: str, marks: Set[str] = frozenset()) -> int:
    """Read a whole number, which may be written as 3.0."""
    value = number(name, text, marks) if readings(text) else Decimal("nan")
    if not value.is_finite() or value != value.to_integral_value() or value.adjusted() > _LONGEST:
        raise ValueError(f"{name} must be a whole number, got {show(text)}")
    return int(value)


def array(name: str, text: str) -> Array:
    """Numbers in square brackets, as JSON, Python or NumPy prints them."""
    with suppress(ValueError, TypeError, OverflowError, RecursionError):  # the quick way, for JSON
        if isinstance(nested := json.loads(text), list):
            return np.array(nested, dtype=float)
    written = re.sub(r"\b(?:null|None)\b", "nan", text.replace('"', "").strip().rstrip(",;"))
    if re.search(r"\d,\d", written) and _GAP.search(written):
        raise ValueError(
            f"{name} is ambiguous: the commas in {show(text)} may be decimal marks. Write an array "
            "with decimal points, as in [1.5, 2]"
        )
    try:
        nested = json.loads(_ITEM.sub(r'"\g<0>"', _GAP.sub(",", written)))
        if isinstance(nested, list):
            return np.array(nested, dtype=float)
    except (ValueError, TypeError, RecursionError):
        pass
    raise ValueError(
        f"{name} must be all of its numbers in square brackets, as in [1.5, 2], got {show(text)}"
    )


def last_place(value: Decimal) -> int:
    """The power of ten of the last digit that was written."""
    return int(value.as_tuple().exponent)


def rounds_to(exact: float, shown: Decimal, place: int) -> bool:
    """Whether ``shown`` can be ``exact`` rounded at the power of ten ``place``."""
    precise = Decimal(exact)
    spreadsheet = abs(precise).scaleb(-14)  # it keeps 15 digits and fills up with zeros
    return abs(precise - shown) <= Decimal(5).scaleb(place - 1) + spreadsheet
