"""Tokens to a comparison, by recursive descent and with Python's order of operations."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from abc_tell._common.checks import show, unknown
from abc_tell._expressions.comparison import Comparison, Link
from abc_tell._expressions.tokens import END, NAME, NUMBER, QUOTED, SIGN, TEXT, Token, tokens
from abc_tell._expressions.tree import Call, Node, Operation

MAX_LENGTH = 20_000  # room for a sum of a thousand names
MAX_TOTAL_LENGTH = 100_000  # of all the rules, and of all the constraints
MAX_NESTING = 30  # far below Python's limit on recursion, also when a tree is pickled
MAX_LINKS = 1_000  # of one comparison
MAX_COMPARISONS = 1_000

RELATIONS = ("<", "<=", "==", ">=", ">")
_FUNCTIONS = ("abs", "min", "max", "sqrt", "log", "exp")
_Parsed = TypeVar("_Parsed")


class Stored(list[str]):
    """Texts that were taken once, so that their run goes on however long they are."""


def parse(text: str) -> Comparison:
    """The comparison that a text states. A ValueError quotes the text and names the cause."""
    return _read(text, _comparison)


def parse_all(kind: str, texts: object) -> list[Comparison]:
    """The comparisons in a user's argument named ``kind``: a list of texts, one text or None."""
    return read_texts(kind, texts, _comparison)


def limited(kind: str, texts: object) -> list[str]:
    """The texts in a user's argument, unless they would take too long to read."""
    given = _texts(kind, texts)
    if (total := sum(map(len, given))) > MAX_TOTAL_LENGTH and not isinstance(texts, Stored):
        raise ValueError(
            f"{kind} must be at most {MAX_TOTAL_LENGTH:,} characters long together, got {total:,}. "
            "Leave out those that others imply, or compute a limit in your objective"
        )
    return given


def read_texts(kind: str, texts: object, read: Callable[[str], _Parsed]) -> list[_Parsed]:
    """What ``read`` makes of each text in a user's argument."""
    given = _texts(kind, texts)
    try:
        return [_read(text, read) for text in given]
    except ValueError as error:
        raise ValueError(f"{kind}: {error}") from None


def _texts(kind: str, texts: object) -> list[str]:
    if texts is None:
        return []
    if isinstance(texts, str | bytes | Mapping) or not isinstance(texts, Iterable):
        texts = [texts]
    given = list(islice(texts, MAX_COMPARISONS + 1))
    if len(given) > MAX_COMPARISONS:
        raise ValueError(f"{kind} must hold at most {MAX_COMPARISONS:,} comparisons")
    for text in given:
        if not isinstance(text, str):
            raise TypeError(
                f"{kind} must be a list of comparisons as text, such as ['a + b <= 1'], "
                f"got {show(text)}"
            )
    return [*map(str, given)]


def _read(text: str, read: Callable[[str], _Parsed]) -> _Parsed:
    try:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it is longer than {MAX_LENGTH:,} characters")
        return read(text)
    except ValueError as error:
        raise ValueError(f"cannot read {show(text)}: {error}") from None


def _comparison(text: str) -> Comparison:
    parser, links = Parser(text), list[Link]()
    left = parser.sum()
    while relation := parser.take(*RELATIONS):
        right = parser.sum()
        smaller, larger = (right, left) if ">" in relation else (left, right)
        link = Link(smaller, relation.replace(">", "<"), larger)
        links.extend(islice(link.smooth(), MAX_LINKS + 1))
        if len(links) > MAX_LINKS:
            raise ValueError(f"it makes more than {MAX_LINKS:,} comparisons")
        left = right
    if not links:
        raise parser.compares_nothing()
    return Comparison(text, parser.finish(), tuple(links))


class Parser:
    """Reads arithmetic from a text's tokens.

    Attributes
    ----------
    at : int
        The position of the next token.
    mentions : dict
        The name at each position where one has been read.
    """

    def __init__(self, text: str, logic: bool = False) -> None:
        self.text, self.tokens, self.at = text, list(tokens(text, logic)), 0
        self.mentions: dict[int, str] = {}
        self._depth = 0

    def finish(self) -> tuple[str, ...]:
        """The names in the text, all of which must have been read."""
        if self.peek().kind != END:
            raise self._unexpected()
        if not self.mentions:
            raise ValueError("it holds no name")
        return tuple(dict.fromkeys(self.mentions.values()))

    def sum(self) -> Node:
        return self._series(self._product, "+", "-")

    def arguments(self) -> list[Node]:
        """Those of a function, up to its closing bracket."""
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close()
        return arguments

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self, *signs: str) -> str | None:
        kind, text = self.tokens[self.at]
        if kind != SIGN or text not in signs:
            return None
        self.at += 1
        return text

    def close(self, bracket: str = ")") -> None:
        if not self.take(bracket):
            raise self._unexpected()

    @contextmanager
    def nested(self) -> Iterator[None]:
        if self._depth > MAX_NESTING:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep")
        self._depth += 1
        yield
        self._depth -= 1

    def compares_nothing(self) -> ValueError:
        """The error for an operand that no relation follows."""
        if self.peek().kind != END and self.peek().text not in ("and", "or"):
            return self._unexpected()
        return ValueError("it compares nothing; add a limit, as in 'stress <= 250'")

    def hint(self) -> str:
        """The likeliest cause of a token that follows a whole operand."""
        before, token = self.peek(-1), self.peek()
        if token.kind == NAME and token.text.lower() in ("and", "or"):
            return "give each comparison as a text of its own; all of them must hold"
        if token.kind == SIGN and token.text == ",":
            return (
                "write numbers with a decimal point and no separators, as in 1.5 or 1500, "
                "and each comparison as a text of its own"
            )
        if token.kind == SIGN and token.text in (")", "]"):
            return "no bracket is open"
        if token.kind == SIGN and token.text in RELATIONS:
            return "a comparison cannot stand in brackets"
        if before.kind == NUMBER and token.kind in (NAME, QUOTED):
            return "write numbers without units, and a product with *, as in 2 * wall"
        if before.kind == NAME:
            return (
                "an operator is missing; a name with spaces, dots or brackets needs backticks, "
                "as in `flow rate`"
            )
        return "an operator such as * is missing before it"

    def _product(self) -> Node:
        return self._series(self._factor, "*", "/")

    def _series(self, operand: Callable[[], Node], *signs: str) -> Node:
        operators, operands = [], [operand()]
        while sign := self.take(*signs):
            operators.append(sign)
            operands.append(operand())
        return Operation(tuple(operators), tuple(operands)) if operators else operands[0]

    def _factor(self) -> Node:
        with self.nested():
            if sign := self.take("+", "-"):
                return Call("-", self._factor()) if sign == "-" else self._factor()
            node = self._atom()
            return Operation(("**",), (node, self._factor())) if self.take("**") else node

    def _atom(self) -> Node:
        if self.take("("):
            node = self.sum()
            self.close()
            return node
        kind, text = self.peek()
        if kind in (SIGN, END, TEXT):
            place = "at the end" if kind == END else f"before {text!r}"
            raise ValueError(f"a number or a name is missing {place}")
        self.at += 1
        if kind == NUMBER:
            return float(text)
        if kind == NAME and self.take("("):
            return self._call(text)
        self.mentions[self.at - 1] = text
        return text

    def _call(self, function: str) -> Node:
        if function == "nonzero":
            raise ValueError("nonzero stands alone on a side of a rule, as in nonzero(a, b) <= 1")
        if function not in _FUNCTIONS:
            raise ValueError(
                f"{unknown('function', function, _FUNCTIONS)} A product needs *, and a name with "
                "brackets needs backticks, as in `Yield (%)`"
            )
        arguments, several = self.arguments(), function in ("min", "max")
        if several != (len(arguments) > 1):
            wanted = "two arguments or more" if several else "one argument"
            raise ValueError(f"{function} takes {wanted}, got {len(arguments)}")
        if several:
            return Operation((function,) * (len(arguments) - 1), tuple(arguments))
        return Call(function, arguments[0])

    def _unexpected(self) -> ValueError:
        if self.peek().kind == END:
            return ValueError("a closing bracket is missing")
        return ValueError(f"unexpected {show(self.peek().text)}: {self.hint()}")
