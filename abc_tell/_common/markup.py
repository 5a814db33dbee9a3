"""Values as HTML. Text is escaped unless it is `Html` already, so users' text stays text."""

import html
import math
from collections.abc import Iterable

from abc_tell._common.console import printable

DIGITS, _MOST_DIGITS = 6, 15
_GAP_DIGITS = 3


class Html(str):
    """Markup, as opposed to text."""

    __slots__ = ()


def escaped(text: object) -> Html:
    if isinstance(text, Html):
        return text
    whole = printable(str(text)).encode(errors="backslashreplace").decode()  # no lone surrogate
    return Html(html.escape(whole))


def joined(*parts: object) -> Html:
    """Texts and markup, one after another. None is left out."""
    return Html("".join(escaped(part) for part in parts if part is not None))


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element. ``class_`` stands for class, and ``aria_label`` for aria-label."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escaped(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{joined(*content)}</{name}>")


def table(header: Iterable[object], rows: Iterable[Iterable[object]], **attributes: object) -> Html:
    head = [tag("th", heading) for heading in header]
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    top = tag("thead", tag("tr", *head)) if head else None
    return tag("table", top, tag("tbody", *body), **attributes)


def label(value: object, digits: int = DIGITS) -> str:
    """A value as a reader wants to see it: a float rounded, and a class or a function by name."""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return str(getattr(value, "__name__", value))


def digits_for(size: float, gap: float) -> int:
    """The usual digits, or more if a number of this size must show a difference of ``gap``."""
    if not 0 < gap < abs(size) < math.inf:
        return DIGITS
    needed = _GAP_DIGITS + math.ceil(math.log10(abs(size)) - math.log10(gap))
    return min(max(needed, DIGITS), _MOST_DIGITS)


def digits_among(values: Iterable[object]) -> int:
    """Those for numbers that may lie close together, far from zero."""
    numbers = [v for v in values if isinstance(v, float) and math.isfinite(v)] or [0.0]
    return digits_for(max(numbers), float(max(numbers)) - float(min(numbers)))


def shortened(text: str, length: int) -> str:
    """The text on one line, without its middle if it is too long."""
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"
