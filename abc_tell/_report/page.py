"""The report as a whole."""

import base64
import hashlib
import time
from pathlib import Path

from abc_tell._colony.colony import Colony
from abc_tell._colony.display import goal
from abc_tell._common.console import counted
from abc_tell._common.markup import Html, joined, tag
from abc_tell._report.advice import advice
from abc_tell._report.drawing.assets import SCRIPT, STYLE
from abc_tell._report.drawing.layout import caution
from abc_tell._report.sections import found, learnt, records, trust

_RELOAD_SECONDS = 5

# The browser itself refuses any request, and any script but ours.
_DIGEST = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
_POLICY = (
    f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{_DIGEST}'"
)
_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    '<link rel="icon" href="data:,">'
)


def page(
    colony: Colony,
    file: str | None,
    title: str | None,
    *,
    commands: bool = True,
    live: bool = False,
) -> str:
    """``file`` is the run file, for the advice. Its ``commands`` are of no use to another host.

    A ``live`` page reloads itself. It says when it was written, since a killed run leaves it so.
    """
    aim = goal(colony)
    aim = aim[0].upper() + aim[1:]
    title = title or (Path(file).name if file else aim)
    sections = [
        _fallbacks(colony.fallbacks),
        _advice(colony, file, commands),
        *found.sections(colony),
        *trust.sections(colony),
        *learnt.sections(colony),
        *records.sections(colony),
    ]
    head = tag("head", _HEAD, tag("title", title), tag("style", Html(STYLE)))
    stamp = f"Live, as of {time.strftime('%Y-%m-%d %H:%M:%S %Z')}. This page reloads itself."
    header = tag(
        "header",
        tag("h1", title),
        _problem(colony, aim if aim != title else None),
        tag("p", stamp, class_="live") if live else None,
    )
    body = tag(
        "body",
        header,
        tag("main", found.tiles(colony), *sections),
        tag("footer", "Made with abc-tell"),
        tag("script", Html(SCRIPT)),
        data_reload=_RELOAD_SECONDS if live else None,
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _problem(colony: Colony, aim: str | None) -> Html:
    lines = [
        joined(
            words, *(joined(", " * bool(at), tag("code", t)) for at, t in enumerate(texts)), ". "
        )
        for words, texts in (("Limits: ", colony.constraints), ("Rules: ", colony.rules))
        if texts
    ]
    return tag("p", aim and f"{aim}. ", *lines, class_="soft")


def _fallbacks(count: int) -> Html | None:
    words = (
        f"The model failed numerically, and {counted(count, 'bee')} flew without it. The results "
        "are sound, but the search was slower there. Look for values of an extreme size."
    )
    return caution(words) if count else None


def _advice(colony: Colony, file: str | None, commands: bool) -> Html | None:
    items = [
        tag(
            "div",
            tag("p", item.text),
            tag("pre", tag("code", item.command)) if commands else None,
            class_="advice",
        )
        for item in advice(colony, file)
    ]
    return tag("section", tag("h2", "Advice"), *items, id="advice") if items else None
