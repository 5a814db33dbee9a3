"""Text to numbers, names and signs."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

NUMBER, NAME, QUOTED, TEXT, SIGN, END = "number", "name", "quoted", "text", "sign", "end"

_NUMBER = re.compile(r"(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][-+\N{MINUS SIGN}]?\d+)?", re.ASCII)
_TEXT = re.compile("'[^']*'|\"[^\"]*\"|\u2018[^\u2019]*\u2019|\u201c[^\u201d]*\u201d")
_SIGN = re.compile(r"\*\*|<=|>=|==|=<|=>|!=|<>|//|\S")
_SIGNS = {"**", "<=", ">=", "==", *"<>+-*/(),"}
_LOGIC_SIGNS = {"!=", "[", "]"}
_PASTED = {
    "≠": "!=",
    "≤": "<=",
    "⩽": "<=",
    "≦": "<=",
    "≥": ">=",
    "⩾": ">=",
    "≧": ">=",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "÷": "/",
}
_HINTS = {
    ("^", "²", "³"): "write a power with **, as in x**2",
    ("=", "=<", "=>"): "compare with <=, >=, <, > or ==",
    ("!=", "<>"): "there is no 'not equal'; for whole numbers, write abs(a - b) >= 1",
    ("%",): "write a plain number, such as 0.05 for 5%; there is no remainder either",
    ("&", ";"): "give each comparison as a text of its own",
    ("'", '"'): "only numbers are compared, and a name is quoted with backticks, as in `flow rate`",
    ("`",): "a quoted name stands between two backticks, as in `flow rate`",
}
_LOGIC_HINTS = {
    ("<>",): "write 'not equal' as !=",
    ("&", "|", "!", "~"): "write and, or and not as words",
    ("'", '"'): "text stands between two quotes of one kind, as in 'lbfgs'",
}
_OTHERWISE = "a name with such a character needs backticks, as in `pump.rate`"


class Token(NamedTuple):
    kind: str
    text: str


def tokens(text: str, logic: bool = False) -> Iterator[Token]:
    """The tokens of a text, and then `END`. Only a rule's ``logic`` has `TEXT`, with its quotes."""
    at = 0
    while at < len(text):
        end = at + 1
        if number := _NUMBER.match(text, at):
            end = number.end()
            yield Token(NUMBER, _finite(number.group().replace("\N{MINUS SIGN}", "-")))
        elif text[at].isidentifier():
            while end < len(text) and f"_{text[end]}".isidentifier() and text[end] not in _PASTED:
                end += 1
            yield Token(NAME, text[at:end])
        elif text[at] == "`" and (closing := text.find("`", end)) > end:
            yield Token(QUOTED, text[end:closing])
            end = closing + 1
        elif logic and (quoted := _TEXT.match(text, at)):
            end = quoted.end()
            yield Token(TEXT, quoted.group())
        elif sign := _SIGN.match(text, at):
            end = sign.end()
            yield Token(SIGN, _known(_PASTED.get(sign.group(), sign.group()), logic))
        at = end
    yield Token(END, "")


def same_texts(a: Iterable[str], b: Iterable[str]) -> bool:
    """Whether two sets of rules or constraints differ only in their order and their spacing."""
    return {(*tokens(text, True),) for text in a} == {(*tokens(text, True),) for text in b}


def _finite(number: str) -> str:
    if math.isinf(float(number)):
        raise ValueError(f"the number {number[:40]} is too large")
    return number


def _known(sign: str, logic: bool) -> str:
    if sign not in _SIGNS and not (logic and sign in _LOGIC_SIGNS):
        hints = [*_LOGIC_HINTS.items()] * logic + [*_HINTS.items()]
        hint = next((hint for signs, hint in hints if sign in signs), _OTHERWISE)
        raise ValueError(f"unexpected {sign!r}: {hint}")
    return sign
