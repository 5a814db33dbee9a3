"""Find where a log names something: ``mass = 3.1``, or a field of an object."""

import ast
import json
import re
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from typing import NamedTuple

from abc_tell._colony.reading.words import understood
from abc_tell._running.output.logs import quoted
from abc_tell._tables.values.names import SHORT_NAME, key
from abc_tell._tables.values.numerals import readings
from abc_tell._tables.values.units import is_unit

_MOST_PAIRS = 200  # on one line

# What a logger puts before a message: stamps, and after the first of those, its own name.
_TIME = r"[^=:{]{0,30}?\d:\d\d:\d\d[^\s=]*"
_LEVEL = r"(?:INFO|DEBUG|NOTICE|WARN(?:ING)?)(?::|(?=\s))|(?i:info|debug|warn(?:ing)?):(?!\s*\d)"
_STAMP = rf"{_TIME}|{_LEVEL}|\[[^][]*\]|\([^()\d]*\d[^()]*\)|\d+[:>](?=\s)"
_LOGGER = r"[a-z_][\w.]*+(?:(?::\w+)*\s[-|]\s|:(?=\s*(?:[{\[]|[^\W\d][^=:,;]*[=:])))"
_PREFIX = re.compile(rf"\s*+(?:{_STAMP})(?:\s*+(?:{_STAMP}|{_LOGGER}|[|\-](?=\s))){{0,9}}")
_WARNING = re.compile(r"\b(?:warn|error)", re.IGNORECASE)

_PAIR = re.compile(r"\s*+([^=:]{1,100}+)([=:])(?!=)(.*)")
_LABEL = r"[^\W\d][^=:,;|\t]{0,100}+[=:]"
# The end of one pair's text and the next one's label: after an array, apart by a separator, or two
# bare words.
_NEXT = re.compile(
    rf"(\s*+\[(?=\W*\d|nan)[^=:]*\])[,;|\s]++(?={_LABEL})"
    rf"|(\s*+\S[^=:]*?)(?:[,;|\t]|  )\s{{0,100}}+(?={_LABEL})"
    r"|(\s*+[^\s=:]++)\s++(?=[^\W\d][^\s=:]*+\s*+[=:])"
)
_BRACKETS = re.compile(r"(.*\S)\s+[(\[]([^()\[\]]*)[)\]]")

_OBJECT = re.compile(r"""\s*\{\s*(?:["']|\d+:|$)""")
# How the line before an item of a list ends, as prose does not.
_IN_LIST = re.compile(r"(\[|(^|[\W\d]|\b(?i:null|none|true|false|nan|inf|infinity)),)$")
_ESCAPE = "\\u"  # of JSON, for a letter beyond ASCII
_STRING = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_TOKEN = re.compile(rf"""{_STRING}|\[[^][{{}}"']*+\]|[][{{}}(),:]""")
# How Python shows the numbers of NumPy and PyTorch, as in np.float64(1.2).
_WRAPPED = re.compile(
    r"\b(?:np\.\w+(?<=\d|_)|[aA]rray|tensor)\(([^(),]++|\[[^()]*\])(?:,\s*\w+=[^()]*+)?\)"
)


class Mention(NamedTuple):
    """A label, the text after it, and the line that they are in.

    Attributes
    ----------
    name, unit : str
        The label's parts, as in "Mass (kg)".
    heading : str
        What stands before the label, if that is neither a log's prefix nor other pairs.
    leads, is_first : bool
        Whether the line starts with the label, and whether it does but for a log's prefix.
    is_field : bool
        Whether it is in an object, where numbers have a decimal point and texts have quotes.
    is_logged : bool
        Whether its line has a log's prefix.
    """

    label: str
    text: str
    line: str
    name: str
    unit: str = ""
    heading: str = ""
    leads: bool = False
    is_first: bool = False
    is_field: bool = False
    is_logged: bool = False


class Log:
    """The lines of an output. An object in them counts if it holds one of the ``wanted`` names."""

    def __init__(self, output: str, wanted: Sequence[str]) -> None:
        self.lines, self._wanted = output.split("\n"), wanted
        names = "|".join(map(spelling, wanted)) or "(?!)"
        self._starts = re.compile(rf"\s*(?:{names})\s*[=:(\[]", re.IGNORECASE)
        self._field = re.compile(rf"""["'](?:{names})["']\s*:""", re.IGNORECASE)

    def mentions(self, word: str = "", lines: int | None = None) -> Iterator[tuple[int, Mention]]:
        """Those in the last ``lines`` that match ``word``, with their line's number, last first."""
        matches, end = re.compile(word, re.IGNORECASE).search, len(self.lines)
        for at in range(end - 1, max(0, end - (lines or end)) - 1, -1):
            line = self.lines[at]
            if "{" not in line and not matches(line):
                continue
            prefix = None if self._starts.match(line) else _PREFIX.match(line)
            message = line[prefix.end() :] if prefix else line
            if not _OBJECT.match(message):
                found = _pairs(line, message) if matches(line) else []
            elif self._is_inner(at):
                continue
            else:
                text, end = "\n".join([message, *self.lines[at + 1 : end]]), at
                found = self._fields(text) if matches(text) or _ESCAPE in text else []
            yield from ((at, mention._replace(is_logged=bool(prefix))) for mention in found)

    def find(self, name: str) -> tuple[int, Mention] | None:
        """The last plain mention, or else the last of others that are all qualified alike.

        A logger's remark, as in ``[INFO] mass: ok``, yields to a line that starts with the name.
        """
        others: Set[str] = {*self._wanted} - {name}
        qualified: dict[str, tuple[int, Mention]] = {}
        remark = None
        for at, mention in self.mentions(spelling(name)):
            if mention.label in others or mention.name in others:
                continue
            if words := qualifier(mention, name):
                qualified.setdefault(words, (at, mention))
            elif words == "" and _is_remark(mention):
                remark = remark or (at, mention)
            elif words == "":
                return remark if remark and not mention.leads else (at, mention)
        return remark or (next(iter(qualified.values())) if len(qualified) == 1 else None)

    def unwrapped(self, at: int, mention: Mention) -> Mention:
        """A mention on that line, with the later ones that its array fills, as NumPy prints it."""
        parts, depth = [], 0
        for part in mention.text, *self.lines[at + 1 :]:
            parts.append(part)
            if (depth := depth + part.count("[") - part.count("]")) <= 0:
                return mention._replace(text=" ".join(parts))
        return mention

    def _is_inner(self, at: int) -> bool:
        """Whether the object that starts on a line is an item of a list."""
        before, line, after = (
            self.lines[k].strip() if 0 <= k < len(self.lines) else "" for k in range(at - 1, at + 2)
        )
        return bool(_IN_LIST.search(before)) and (not line.endswith("}") or after.startswith("]"))

    def _fields(self, text: str) -> list[Mention]:
        """Raises ValueError for a broken object, lest an earlier line stand in for it."""
        is_ours = self._field.search(text)
        pairs = _split_object(_WRAPPED.sub(r"\1", text)) if is_ours or _ESCAPE in text else None
        if pairs is None and is_ours:
            raise ValueError(f"an object must be valid JSON, got: {quoted(text.splitlines()[0])}")
        if not pairs or {*map(key, self._wanted)}.isdisjoint(map(key, pairs)):
            return []
        labels = sorted(pairs, key=lambda label: label not in self._wanted)  # mass before Mass
        return [Mention(k, pairs[k], f"{k}: {pairs[k]}", k, is_field=True) for k in labels]


def spelling(name: str) -> str:
    """A regular expression for a name, in which a space and an underscore are the same."""
    return r"[\s_]+".join(map(re.escape, re.split(r"[\s_]+", name)))


def qualifier(mention: Mention, name: str) -> str | None:
    """What sets a mention apart from the plain name: a heading, a remark, a letter's case.

    It is empty for a plain mention, and None for one of another name.
    """
    remark = _BRACKETS.fullmatch(mention.label)
    if key(name) in (key(mention.label), key(mention.name)):
        exact = len(name) > SHORT_NAME or mention.name == name
        label = "" if exact else mention.name
    elif remark and key(remark[1]) == key(name):
        label = key(mention.label)
    else:
        return None
    return f"{mention.heading} {label}".strip()


def unquoted(text: str) -> str | None:
    """The content of a string as JSON or Python writes it, or None if it is no string."""
    if re.fullmatch(_STRING, text):
        for parse in json.loads, ast.literal_eval:
            with suppress(ValueError, SyntaxError):
                return str(parse(text))
    return None


def _is_remark(mention: Mention) -> bool:
    words = re.match(r"\s*([^\W\d]+)(?: |$)", mention.text)
    is_logged = mention.is_first and not mention.leads and "=" not in mention.line
    return bool(is_logged and words and not readings(words[1]) and understood(mention.text) is None)


def _pairs(line: str, message: str) -> list[Mention]:
    """What a line such as ``mass = 3.1 kg, stress = 180`` says. Prose says nothing."""
    found: list[Mention] = []
    prefix, rest = line.removesuffix(message), _WRAPPED.sub(r"\1", message)
    heading = "warning:" if _WARNING.search(prefix) else ""
    while len(found) < _MOST_PAIRS and (match := _PAIR.match(rest)):
        label, sign, text = match[1].rstrip(" \t."), match[2], match[3]
        rest, next_heading = "", heading
        if sign == ":" and re.match(rf"\s*{_LABEL}", text):
            rest, next_heading = text, f"{heading}{label}:"
        elif more := _NEXT.match(text):
            first = (more[1] or more[2] or more[3]).strip()
            if more[1] or re.match(r"\W{0,3}\d", first) or (sign == "=" and " " not in first):
                text, rest = first, text[more.end() :]
        inner = _BRACKETS.fullmatch(label)
        # In brackets, "min" is more often a minimum than minutes.
        has_unit = inner and is_unit(inner[2]) and inner[2] != "min"
        name, unit = inner.groups() if inner and has_unit else (label, "")
        leads = not (found or prefix)
        found.append(Mention(label, text, line, name, unit, heading, leads, is_first=not found))
        heading = next_heading
    return found


def _split_object(text: str) -> dict[str, str] | None:
    """The text of each field of the object that a text starts with. None if it is broken."""
    fields: dict[str, str] = {}
    depth, start, label = 0, text.index("{") + 1, None
    for token in _TOKEN.finditer(text):
        mark = token[0]
        if depth == 1 and mark in (":", ",", "}"):
            piece, start = text[start : token.start()].strip(), token.end()
            if mark == ":" and label is None:
                label = piece
            elif mark != ":" and label is not None:
                fields[unquoted(label) or label], label = piece, None
            elif piece:
                return None
            if mark == "}":
                return fields
        depth += (mark in ("{", "[", "(")) - (mark in ("}", "]", ")"))
    return None
