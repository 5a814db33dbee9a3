"""Values as text: in a command, in a spreadsheet and in JSON."""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

from abc_tell._space.parameters import Choice
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import last_place, readings, rounds_to

# Where a formula could start. Some locales split a row at semicolons, even inside quotes.
_SIGN = r"[=+\-@\uff1d\uff0b\uff0d\uff20]"
_FORMULA = rf"'*(?:\s*{_SIGN}|[\t\r])"
_ESCAPE = re.compile(rf"^(?={_FORMULA})|(?<=[;\t])(?='*{_SIGN})")
_UNESCAPE = re.compile(rf"^'(?={_FORMULA})|(?<=[;\t])'(?='*{_SIGN})")
_PARTS = re.compile(r"([<>]=?|[≤≥]|)(.+?)(?:(?:±|\+/?-)(.+))?", re.DOTALL)

GAPS = {"", "nan", "na", "n/a", "#n/a", "not_measured"}  # by their `key`

Record = tuple[int, list[str]]  # the number of a line or row that is not empty, and its cells
Kind = Literal["number", "text", "date", "formula", "idle"]


class Stored(str):
    """A workbook's cell as text. Its kind is known, where that of a CSV cell must be guessed.

    A number has a decimal point and no groups. A formula is one whose value was not calculated.
    An idle cell is empty, as its formula reads empty cells. A ``total`` sums up its column.
    """

    __slots__ = ("kind", "total")
    kind: Kind
    total: bool

    def __new__(cls, content: str, kind: Kind, total: bool = False) -> Self:
        cell = super().__new__(cls, content)
        cell.kind, cell.total = kind, total
        return cell

    def strip(self, chars: str | None = None) -> "Stored":
        return Stored(super().strip(chars), self.kind, self.total)


def kind_of(cell: str) -> Kind | None:
    return cell.kind if isinstance(cell, Stored) else None


class Parts(NamedTuple):
    """The texts in a cell such as "<0.1" or "12.3 ± 0.4"."""

    bound: str
    number: str
    error: str


def parts(cell: str) -> Parts:
    found = None if kind_of(cell) in ("number", "date") else _PARTS.fullmatch(unescape(cell))
    if found is None or found[2] == unescape(cell):
        return Parts("", cell, "")
    return Parts(*(part.strip() for part in found.groups("")))


def text(value: Any) -> str:
    """A string as it is, a float with all its digits, and anything else as in JSON."""
    if isinstance(value, str | float):
        return str(value)
    return json.dumps(_jsonable(value), ensure_ascii=False)


def escape(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    number = re.fullmatch(r"-\d+(\.\d+)?(e[+-]?\d+)?", cell)
    return cell if number else _ESCAPE.sub("'", cell)


def unescape(cell: str) -> str:
    return str(cell) if isinstance(cell, Stored) else _UNESCAPE.sub("", cell)


def as_csv(rows: Iterable[Iterable[str]]) -> str:
    return "".join(",".join(_quoted(escape(cell)) for cell in row) + "\n" for row in rows)


def as_json(data: Any) -> str:
    return json.dumps(_jsonable(data), indent=2) + "\n"


class Spelling:
    """The cell for each value of a `Choice`, and the values that a cell may stand for."""

    def __init__(self, parameter: Choice) -> None:
        self.choices: Sequence[Any] = parameter.choices
        texts = [text(choice) for choice in self.choices]
        uses = Counter(texts)
        self.cells = [  # quotes tell the string "1" from the number
            json.dumps(choice) if isinstance(choice, str) and uses[cell] > 1 else cell
            for choice, cell in zip(self.choices, texts, strict=True)
        ]
        self._exact = {cell: at for at, cell in enumerate(self.cells)}

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        loose = defaultdict(list)
        for at, (choice, cell) in enumerate(zip(self.choices, self.cells, strict=True)):
            for alias in {key(cell), key(str(choice)), key(misread(cell))}:
                loose[alias].append(at)
        return loose

    def positions(self, cell: str) -> list[int]:
        """The choices that match best: exactly, but for case and spaces, or as a number."""
        plain = unescape(cell)
        if plain in self._exact:
            return [self._exact[plain]]
        if alike := self._loose.get(key(unescape(str(cell).strip()))):
            return alike
        shown = [value for value in meanings(cell).values() if value.is_finite()]
        known = [
            (at, own)
            for at, other in enumerate(self.cells if shown else ())
            if (own := readings(other).get(".")) is not None and own.is_finite()
        ]
        rounded = [value for value in shown if last_place(value)]  # 5 is hardly meant for 4.7
        return [at for at, own in known if own in shown] or [
            at
            for at, own in known
            if any(rounds_to(float(own), value, last_place(value)) for value in rounded)
        ]


def meanings(cell: str) -> Mapping[str, Decimal]:
    """The `readings` of a cell. A workbook's number has only one."""
    return {".": Decimal(cell)} if is_exact(cell) else readings(unescape(cell))


def is_exact(cell: str) -> bool:
    return kind_of(cell) == "number" and not cell.endswith("%")


def is_code(cell: str) -> bool:
    """Whether digits name something, as 007 does, and would not survive as a number."""
    return kind_of(cell) != "number" and bool(re.fullmatch(r"[+-]?0\d+|\d{16,}", cell))


def misread(cell: str) -> str:
    """What Excel makes of UTF-8 without a byte-order mark."""
    return cell.encode(errors="replace").decode("cp1252", errors="replace")


def _quoted(cell: str) -> str:
    if cell != cell.strip() or re.search(r'[",;\t\r\n]', cell):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _jsonable(value: Any) -> Any:
    """Data for strict JSON, which has no NaN and no infinity."""
    if isinstance(value, Mapping):
        return {text(name): _jsonable(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if hasattr(value, "tolist"):
        return _jsonable(value.tolist())
    return value if isinstance(value, str | int | float | None) else repr(value)
