"""Names as people spell them, and the names of constraints that are told as numbers."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches

from abc_tell._common.console import listed

SHORT_NAME = 2  # letters, up to which T and t are likely to be two things
UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")  # at the end of a heading
_MISSPELT = 0.75  # difflib's ratio from which one name is probably meant for another
_PREFIX = "constraint_"
_CONSTRAINT = re.compile(r"constraints?(?:[_.\-]+(.*)|(\d*))")


def key(text: str) -> str:
    """What is left of a name without its letter case and spacing."""
    return re.sub(r"[\s_]+", "_", unicodedata.normalize("NFKC", text).casefold().strip())


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this one looks like a misspelling."""
    by_key = {key(other): other for other in known}
    close = get_close_matches(key(UNIT.sub("", name)), by_key, 1, _MISSPELT)
    return by_key[close[0]] if close else None


def constraint(heading: str) -> str | None:
    """The usual spelling of a constraint's heading, or None if it is none."""
    match = _CONSTRAINT.fullmatch(key(heading))
    return match and f"{_PREFIX}{match[1] or match[2] or ''}"


def in_order(headings: Iterable[str]) -> list[str]:
    """Sorted by name, with 2 before 10."""
    return sorted(headings, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))


def constraint_headings(names: Sequence[str], count: int) -> list[str]:
    """The headings of a run's constraints, which are numbered if they have no names."""
    return [n if n.startswith(_PREFIX) else _PREFIX + n for n in names or map(str, range(count))]


def arranged(names: Sequence[str], headings: Collection[str]) -> list[str]:
    """The headings in the order of a run's constraints, which have these names if any."""
    if not names or _numbered(headings):
        return in_order(headings)
    expected = [constraint(heading) or heading for heading in constraint_headings(names, 0)]
    if sorted(expected) != sorted(headings):
        raise ValueError(
            f"expected the constraints {listed(expected)}, as earlier results had, "
            f"got {listed(in_order(headings)) or 'none'}"
        )
    return expected


def by_name(names: Sequence[str], told: Mapping[str, float]) -> dict[str, float] | list[float]:
    """One result's constraints for `Colony.tell`, from their values by heading."""
    headings = arranged(names, told)
    values = [told[heading] for heading in headings]
    if _numbered(headings):
        return values
    return dict(zip(names or [h.removeprefix(_PREFIX) for h in headings], values, strict=True))


def _numbered(headings: Collection[str]) -> bool:
    return bool(headings) and set(headings) == set(constraint_headings([], len(headings)))
