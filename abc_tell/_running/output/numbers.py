"""What follows a label: a number with its unit, or an array. It is read whole, or not at all."""

import math
import re
from collections.abc import Set
from typing import NamedTuple

from abc_tell._colony.problem.measured import Measured
from abc_tell._common.checks import show
from abc_tell._tables.values.numerals import number, readings
from abc_tell._tables.values.units import is_unit

_SIGN = "[+\\-\u2212\u2013]"
_GROUPED = rf"{_SIGN}?[1-9]\d{{0,2}}(?:[ \u00a0\u202f\u2009]\d{{3}})+(?:[.,]\d+)?(?![.,]?\d)"
_PLAIN = rf"{_SIGN}?[\d.,'\u2019]*\d\.?(?:[edq]{_SIGN}?\d+)?"
_NUMBER = re.compile(f"{_GROUPED}|{_PLAIN}", re.IGNORECASE)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWERED = str.maketrans(f"{_RAISED}\u2212\u2013", "0123456789+---")
_TIMES = "[xX×*·⋅]"
_POWER = re.compile(
    rf"\s*{_TIMES}\s*10(?:\s*(?:\^|\*\*)\s*[({{]?({_SIGN}?\d{{1,3}})[)}}]?|([⁺⁻]?[{_RAISED[:10]}]{{1,3}}))"
    r"(?![.,]?\d)"
)
# After a space, what may be more of the number: digits, an exponent, arithmetic, a word for a
# factor, or a second part as in "1 min 30 s". The unit 1/s and an error as in "+/- 2" are not.
_GOES_ON = re.compile(
    rf"(?:{_TIMES}|\*\*|[/^edED])?\s*{_SIGN}?\s*[.,]?(?!1/[^\W\d])[\d½¼¾]|{_TIMES}\s*\("
    r"|(?i:k|meg|thousand|million|billion)(?<!K)(?![\w/])|(?:d|h|hr|min|m|ft|lb)\s+\d"
)
_ONLY_NUMBERS = re.compile(r"[,;][\s,;]*[+\-.]?\d[\d\s,;.eE+\-]*")
_ERROR = re.compile(r"\s*(?:±|\+/?-)\s*(.*)")
_LOOSE_EXPONENT = re.compile(rf"[\d.,]+\s+[edED]\s*{_SIGN}?\d")
_SPICE_FACTORS = {*"mgFKM"}  # 3m may be metres or 0.003


class Quantity(NamedTuple):
    """The number as it is written, a power of ten that follows it, and the text after both."""

    digits: str
    power: int
    rest: str

    @property
    def unit(self) -> str:
        word = next(iter(self.rest.split()), "").strip("()[],;.")
        return word if is_unit(word) else ""

    def value(self, name: str, marks: Set[str]) -> float:
        return float(number(name, self.digits, marks).scaleb(self.power))

    def with_error(self, name: str, marks: Set[str]) -> tuple[float | Measured, str]:
        """The number, with its error if "± 0.4" follows it or its unit, and their unit."""
        value, unit = self.value(name, marks), self.unit
        match = _ERROR.match(self.rest.lstrip().removeprefix(unit))
        if not match or not math.isfinite(value):
            return value, unit
        misplaced = f"{name} must have its power of ten before the ±, or none"
        try:
            error = quantity(name, match[1])
            size = error.value(name, marks)
        except ValueError:
            if not unit and _LOOSE_EXPONENT.match(match[1]):
                raise ValueError(misplaced) from None
            return value, unit
        if error.power and not self.power and not unit:
            raise ValueError(misplaced)
        if not (error.unit == unit if unit else error.unit != "%"):  # 3% may be relative, or points
            return value, unit
        return Measured(value, size) if 0 < size < math.inf else value, error.unit


def quantity(name: str, text: str) -> Quantity:
    """Raises ValueError if there is no number, or if its end is unclear."""
    text = text.strip()
    word = next(iter(text.split()), "").rstrip(",;")
    digits = match[0] if (match := _NUMBER.match(text)) else ""
    if len(word) > len(digits) and readings(word):  # such as nan, or Fortran's 1.5-100
        digits = word
    if not readings(digits):
        raise ValueError(f"{name} must be a number, got {show(word)}")
    rest, power = text[len(digits) :], 0
    if match := _POWER.match(rest):
        rest, power = rest[match.end() :], int((match[1] or match[2]).translate(_LOWERED))
    found = Quantity(digits, power, rest)
    if rest[:1] in (",", ";"):
        clear = not (rest[1:2].isdigit() or _ONLY_NUMBERS.fullmatch(rest))
    elif _ERROR.match(rest):
        clear = not re.search(r"\d[ij]\b", rest)
    elif rest[:1].strip():
        clear = bool(found.unit) and found.unit not in _SPICE_FACTORS
        clear = clear and not _GOES_ON.match(rest)
    else:
        clear = not _GOES_ON.match(rest.lstrip())
    if not clear:
        raise ValueError(
            f"{name} must be one number, with its unit after a space, got {show(text)}"
        )
    return found


def is_cut(before: str, digits: str, after: str) -> bool:
    """Whether the text around a number holds its sign, its exponent or more of its digits."""
    sign = re.search(r"(?:^|[\s=:])[\-\u2212]\Z", before)
    exponent = _POWER.match(after) or re.match(rf"[eED]{_SIGN}?\d", after)
    whole = _NUMBER.match(digits + after)
    longer = whole and whole.end() > len(digits) + 1 and readings(whole[0])
    return bool(sign or exponent or longer)
