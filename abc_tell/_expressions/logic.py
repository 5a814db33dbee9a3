"""Rules: comparisons joined by ``and``, ``or`` and ``not``, with text and ``nonzero``.

All of it comes down to *claims*, which are single comparisons, and to "at least k of these hold".
A ``not`` is pushed down into the claims as it is read.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from abc_tell._common.checks import show
from abc_tell._expressions.parser import RELATIONS, Parser, read_texts
from abc_tell._expressions.tokens import NAME, QUOTED, SIGN, TEXT
from abc_tell._expressions.tree import Node, evaluate

_Leaf = TypeVar("_Leaf")
_WORDS = {"True": True, "False": False, "None": None}
_OPPOSITES = {"<": "<=", "<=": "<", "==": "!=", "!=": "=="}


@dataclass(frozen=True)
class Literal:
    """A value that is only ever equal or unequal to another: quoted text, True, False or None."""

    value: object


@dataclass(frozen=True)
class Claim:
    """Two sides, and "<", "<=", "==" or "!=" between them.

    Attributes
    ----------
    names : tuple of str
        Those of its chain of comparisons. It holds while one of them is inactive.
    counted : bool
        Whether it stems from ``nonzero``, to which an inactive parameter is zero instead.
    """

    left: Node | Literal
    relation: str
    right: Node | Literal
    names: tuple[str, ...]
    counted: bool = False


@dataclass(frozen=True)
class AtLeast(Generic[_Leaf]):
    """It holds where ``count`` of its parts do: all for ``and``, and one for ``or``."""

    count: int
    parts: tuple["AtLeast[_Leaf] | _Leaf", ...]


Formula = AtLeast[Claim] | Claim


@dataclass(frozen=True)
class Rule:
    """A parsed rule.

    Attributes
    ----------
    text : str
        As the user gave it.
    names : tuple of str
        In order of appearance.
    ingredients : tuple
        The names in each ``nonzero``.
    """

    text: str
    names: tuple[str, ...]
    formula: Formula
    ingredients: tuple[tuple[str, ...], ...] = ()

    def renamed(self, names: Mapping[str, str]) -> str:
        """The text with other names for its parameters."""
        parser = _RuleParser(self.text)
        parser.rule()
        return " ".join(
            f"`{names.get(text, text)}`" if at in parser.mentions else text
            for at, (_, text) in enumerate(parser.tokens[:-1])
        )


def parse_rules(texts: object) -> list[Rule]:
    """The rules in a user's argument: a list of texts, one text or None."""
    return read_texts("rules", texts, lambda text: _RuleParser(text).rule())


def one_of(name: str, values: Sequence[object]) -> Rule:
    """The rule that a parameter has one of some values."""
    claims = tuple(Claim(name, "==", Literal(value), (name,)) for value in values)
    return Rule(f"{name} in {show(list(values))}", (name,), AtLeast(1, claims))


def all_of(parts: Iterable[AtLeast[_Leaf] | _Leaf]) -> AtLeast[_Leaf]:
    listed = tuple(parts)
    return AtLeast(len(listed), listed)


def _negated(formula: Formula) -> Formula:
    if isinstance(formula, AtLeast):
        return AtLeast(len(formula.parts) - formula.count + 1, tuple(map(_negated, formula.parts)))
    opposite = replace(formula, relation=_OPPOSITES[formula.relation])
    if "<" in formula.relation:
        return replace(opposite, left=formula.right, right=formula.left)
    return opposite


_Count = tuple[str, ...]  # the arguments of a nonzero
_Side = Node | Literal | _Count


class _RuleParser(Parser):
    """A word is a keyword only where no name can stand, so any word can be a name."""

    def __init__(self, text: str) -> None:
        super().__init__(text, logic=True)
        self._ingredients: list[_Count] = []

    def rule(self) -> Rule:
        formula = self._disjunction()
        return Rule(self.text, self.finish(), formula, tuple(dict.fromkeys(self._ingredients)))

    def _disjunction(self) -> Formula:
        parts = [self._conjunction()]
        while self._keyword("or"):
            parts.append(self._conjunction())
        return AtLeast(1, tuple(parts)) if len(parts) > 1 else parts[0]

    def _conjunction(self) -> Formula:
        parts = [self._negation()]
        while self._keyword("and"):
            parts.append(self._negation())
        return all_of(parts) if len(parts) > 1 else parts[0]

    def _negation(self) -> Formula:
        after = self.peek(1)
        if (
            (after.kind != SIGN or after.text == "(")
            and after.text != "in"
            and self._keyword("not")
        ):
            with self.nested():
                return _negated(self._negation())
        if self._opens_a_formula() and self.take("("):
            with self.nested():
                formula = self._disjunction()
            self.close()
            return formula
        return self._chain()

    def _opens_a_formula(self) -> bool:
        """Whether a bracket comes next, and holds a comparison rather than a number."""
        depth = 0
        for at in range(self.at, len(self.tokens)):
            kind, text = self.tokens[at]
            depth += (text == "(") - (text == ")") if kind == SIGN else 0
            if depth <= 0:
                return False
            listing = (kind, text) == (NAME, "in") and self.tokens[at + 1].text in ("(", "[")
            if listing or (kind == SIGN and text in (*RELATIONS, "!=")):
                return True
        return False

    def _chain(self) -> Formula:
        known = len(self.mentions)
        sides, relations = [self._side()], []
        if (negated := self._keyword("not", "in")) or self._keyword("in"):
            values, names = self._listed(), self._names_since(known)
            among = AtLeast(1, tuple(self._claim(sides[0], "==", v, names) for v in values))
            return _negated(among) if negated else among
        while relation := self.take(*RELATIONS, "!="):
            relations.append(relation)
            sides.append(self._side())
        if not relations:
            raise self.compares_nothing()
        names = self._names_since(known)
        links = zip(relations, pairwise(sides), strict=True)
        return all_of(self._claim(left, sign, right, names) for sign, (left, right) in links)

    def _names_since(self, known: int) -> tuple[str, ...]:
        return tuple(dict.fromkeys(list(self.mentions.values())[known:]))

    def _listed(self) -> list[_Side]:
        if not (opening := self.take("(", "[")):
            raise ValueError("'in' needs a list in brackets, as in solver in ('saga', 'lbfgs')")
        closing, values = ")" if opening == "(" else "]", [self._side()]
        while self.take(",") and self.peek() != (SIGN, closing):
            values.append(self._side())
        self.close(closing)
        return values

    def _side(self) -> _Side:
        (kind, text), after = self.peek(), self.peek(1)
        alone = after.kind != SIGN or after.text in ("==", "!=", ",", ")", "]")
        compared = after.text in ("==", "!=") or self.peek(-1).text in ("==", "!=", "(", "[", ",")
        if kind == TEXT or (kind == NAME and text in _WORDS and alone and compared):
            self.at += 1
            return Literal(text[1:-1] if kind == TEXT else _WORDS[text])
        if (kind, text) == (NAME, "nonzero") and after == (SIGN, "("):
            self.at += 2
            return self._counted()
        return self.sum()

    def _counted(self) -> _Count:
        arguments = self.arguments()
        names = tuple(dict.fromkeys(name for name in arguments if isinstance(name, str)))
        if len(names) < len(arguments):
            raise ValueError("nonzero takes the names of parameters, each once")
        self._ingredients.append(names)
        return names

    def _claim(self, left: _Side, relation: str, right: _Side, names: tuple[str, ...]) -> Formula:
        if ">" in relation:
            left, relation, right = right, relation.replace(">", "<"), left
        if isinstance(left, tuple):
            return _count(left, relation, right)
        if isinstance(right, tuple):  # k < count is the opposite of count <= k
            return _negated(_count(right, _OPPOSITES[relation], left))
        if "<" in relation and Literal in (type(left), type(right)):
            raise ValueError("text is compared only by ==, != and in")
        return Claim(left, relation, right, names)

    def _keyword(self, *words: str) -> bool:
        found = all(self.peek(ahead) == (NAME, word) for ahead, word in enumerate(words))
        self.at += found * len(words)
        return found

    def hint(self) -> str:
        before, token = self.peek(-1), self.peek()
        if token.kind == NAME and token.text.lower() in ("and", "or", "not", "in"):
            return "write and, or, not and in between whole comparisons, in small letters"
        if token.kind == SIGN and token.text in "+-**/" and before.kind not in (NAME, QUOTED):
            return "text, nonzero(...) and a comparison take no part in arithmetic"
        return super().hint()


def _count(names: _Count, relation: str, limit: _Side) -> Formula:
    """The formula for ``nonzero(names) relation limit``."""
    try:
        with np.errstate(all="ignore"):
            number = math.nan if isinstance(limit, Literal | tuple) else float(evaluate(limit, {}))
    except KeyError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("compare nonzero with a number, as in nonzero(a, b, c) <= 2")
    zeros = tuple(Claim(name, "==", 0.0, (name,), counted=True) for name in names)
    at_most = AtLeast(len(names) - math.floor(number), zeros)
    fewer = AtLeast(len(names) - math.ceil(number) + 1, zeros)
    exactly = all_of((at_most, _negated(fewer)))
    return {"<=": at_most, "<": fewer, "==": exactly, "!=": _negated(exactly)}[relation]
