"""A number and its unit at the start of a text. It is read whole, or not at all."""

import re
from collections.abc import Set
from typing import NamedTuple

from abc_tell._common.checks import show
from abc_tell._tables.values.numerals import number, readings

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
_PREFIX = "(?:[fpnuµ\u03bcmckKMGT]|[KMGT]i)?"
_BASES = "Pa|Hz|Wh|eV|Nm|bar|mol|[Oo]hms?|psi|[smgNJWVAFHKBL\u03a9\u2126]"
_UNIT = re.compile(
    rf"(?:{_PREFIX}(?P<base>{_BASES})|(?P<time>sec|seconds?|min|minutes?|h|hours?)|dBm?|%|°[CF]?)"
    r"(?P<more>(?:\^?[23]|[²³])?(?:[/·*]\S+)?)"
)
_SPICE_FACTORS = {*"mgFK"}  # 3m may be metres or 0.003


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


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def differ_in_scale(one: str, other: str) -> bool:
    """Whether two units measure the same thing, as MPa and GPa do."""

    def kind(unit: str) -> tuple[str, str] | None:
        match = _UNIT.fullmatch(unit)
        base = match and ("s" if match["time"] else match["base"])
        return (base, match["more"]) if match and base else None

    def scale(unit: str) -> str:
        return re.sub(r"^(s|min|h)(?:ec|econds?|utes?|ours?)$", r"\1", unit).replace("K", "k")

    return scale(one) != scale(other) and kind(one) is not None and kind(one) == kind(other)
