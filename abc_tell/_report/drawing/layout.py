"""The small blocks of text that the sections share."""

from abc_tell._common.markup import Html, tag


def note(words: str) -> Html:
    return tag("p", words, class_="soft")


def caution(words: str) -> Html:
    return tag("div", tag("p", words), class_="caution")


def folded(count: int, content: Html) -> Html | None:
    """So many more things, behind a click."""
    return tag("details", tag("summary", f"{count:,} more"), content) if count > 0 else None


def sentence(words: str) -> str:
    """A message, with a capital and a full stop."""
    return f"{words[:1].upper()}{words[1:].rstrip('.')}."
