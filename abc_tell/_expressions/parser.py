"""Tokens to a comparison, by recursive descent and with Python's order of operations."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from abc_tell._common.checks import show, unknown
from abc_tell._expressions.comparison import Comparison, Link
from abc_tell._expressions.tokens import END, NAME, NUMBER, QUOTED, SIGN, Token, tokens
from abc_tell._expressions.tree import Call, Node, Operation

MAX_LENGTH = 20_000  # room for a sum of a thousand names
MAX_NESTING = 30  # far below Python's limit on recursion, also when a tree is pickled
MAX_LINKS = 1_000  # of one comparison
MAX_COMPARISONS = 1_000

_FUNCTIONS = ("abs", "min", "max", "sqrt", "log", "exp")
_RELATIONS = ("<", "<=", "==", ">=", ">")


def parse(text: str) -> Comparison:
    """The comparison that a text states. A ValueError quotes the text and names the cause."""
    try:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it is longer than {MAX_LENGTH:,} characters")
        parser = _Parser(text)
        links = parser.links()
    except ValueError as error:
        raise ValueError(f"cannot read {show(text)}: {error}") from None
    return Comparison(text, tuple(parser.names), links)


def parse_all(kind: str, texts: object) -> list[Comparison]:
    """The comparisons in a user's argument named ``kind``: a list of texts, one text or None."""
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
    try:
        return [parse(str(text)) for text in given]
    except ValueError as error:
        raise ValueError(f"{kind}: {error}") from None


class _Parser:
    def __init__(self, text: str) -> None:
        self.names: dict[str, None] = {}
        self._tokens = list(tokens(text))
        self._at = 0
        self._depth = 0

    def links(self) -> tuple[Link, ...]:
        links: list[Link] = []
        left = self._sum()
        while relation := self._take(*_RELATIONS):
            right = self._sum()
            smaller, larger = (right, left) if ">" in relation else (left, right)
            link = Link(smaller, relation.replace(">", "<"), larger)
            links.extend(islice(link.smooth(), MAX_LINKS + 1))
            if len(links) > MAX_LINKS:
                raise ValueError(f"it makes more than {MAX_LINKS:,} comparisons")
            left = right
        if self._tokens[self._at].kind != END:
            raise self._unexpected()
        if not links:
            raise ValueError("it compares nothing; add a limit, as in 'stress <= 250'")
        if not self.names:
            raise ValueError("it holds no name")
        return tuple(links)

    def _sum(self) -> Node:
        return self._series(self._product, "+", "-")

    def _product(self) -> Node:
        return self._series(self._factor, "*", "/")

    def _series(self, operand: Callable[[], Node], *signs: str) -> Node:
        operators, operands = [], [operand()]
        while sign := self._take(*signs):
            operators.append(sign)
            operands.append(operand())
        return Operation(tuple(operators), tuple(operands)) if operators else operands[0]

    def _factor(self) -> Node:
        if self._depth > MAX_NESTING:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep")
        self._depth += 1
        if sign := self._take("+", "-"):
            node = Call("-", self._factor()) if sign == "-" else self._factor()
        else:
            node = self._atom()
            if self._take("**"):
                node = Operation(("**",), (node, self._factor()))
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        if self._take("("):
            node = self._sum()
            self._close()
            return node
        kind, text = self._tokens[self._at]
        if kind in (SIGN, END):
            place = "at the end" if kind == END else f"before {text!r}"
            raise ValueError(f"a number or a name is missing {place}")
        self._at += 1
        if kind == NUMBER:
            return float(text)
        if kind == NAME and self._take("("):
            return self._call(text)
        self.names[text] = None
        return text

    def _call(self, function: str) -> Node:
        if function not in _FUNCTIONS:
            raise ValueError(
                f"{unknown('function', function, _FUNCTIONS)} A product needs *, and a name with "
                "brackets needs backticks, as in `Yield (%)`"
            )
        arguments = [self._sum()]
        while self._take(","):
            arguments.append(self._sum())
        self._close()
        several = function in ("min", "max")
        if several != (len(arguments) > 1):
            wanted = "two arguments or more" if several else "one argument"
            raise ValueError(f"{function} takes {wanted}, got {len(arguments)}")
        if several:
            return Operation((function,) * (len(arguments) - 1), tuple(arguments))
        return Call(function, arguments[0])

    def _close(self) -> None:
        if not self._take(")"):
            raise self._unexpected()

    def _take(self, *signs: str) -> str | None:
        kind, text = self._tokens[self._at]
        if kind != SIGN or text not in signs:
            return None
        self._at += 1
        return text

    def _unexpected(self) -> ValueError:
        """The error for a token that follows a whole operand, with its likeliest cause."""
        before, token = self._tokens[self._at - 1 : self._at + 1]
        if token.kind == END:
            return ValueError("a closing bracket is missing")
        return ValueError(f"unexpected {show(token.text)}: {_hint(before, token)}")


def _hint(before: Token, token: Token) -> str:
    if token.kind == NAME and token.text.lower() in ("and", "or"):
        return "give each comparison as a text of its own; all of them must hold"
    if token.kind == SIGN and token.text != "(":
        if token.text == ",":
            return (
                "write numbers with a decimal point and no separators, as in 1.5 or 1500, "
                "and each comparison as a text of its own"
            )
        return (
            "no bracket is open" if token.text == ")" else "a comparison cannot stand in brackets"
        )
    if before.kind == NUMBER and token.kind in (NAME, QUOTED):
        return "write numbers without units, and a product with *, as in 2 * wall"
    if before.kind == NAME:
        return (
            "an operator is missing; a name with spaces or dots needs backticks, as in `flow rate`"
        )
    return "an operator such as * is missing before it"
