"""Values as HTML. Text is escaped unless it is `Html` already, so users' text stays text."""

import html
from collections.abc import Iterable

from abc_tell._common.console import printable

DIGITS = 6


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


def shortened(text: str, length: int) -> str:
    """The text on one line, without its middle if it is too long."""
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"
