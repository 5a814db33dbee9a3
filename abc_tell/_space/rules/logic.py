"""Rules as numbered links between numbers, and which of the links must hold together."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from abc_tell._common.checks import Array, show, unknown
from abc_tell._expressions.comparison import Link
from abc_tell._expressions.logic import AtLeast, Claim, Formula, Literal, Rule, all_of
from abc_tell._expressions.parser import MAX_LINKS
from abc_tell._expressions.tree import Node, evaluate, names_in
from abc_tell._space.parameters import Choice, position
from abc_tell._space.rules.block import Block, Mask, is_number

Tree = AtLeast[int] | int  # a leaf is the position of a link

_TRACE = 1e-3  # of its range: the least amount that is proposed of an ingredient that must be there


class Logic:
    """The claims of some rules as links over a block: text as codes, and ``!=`` as ``<`` or ``>``.

    Attributes
    ----------
    links : list of Link
    owner : ndarray of int
        The position of each link's rule.
    named : ndarray of shape (links, columns)
        The parameters of each link's chain.
    alternatives : list
        The outermost trees that need only some of their parts.
    optional, logical : ndarray of bool
        Which links lie in those, and which are more than a plain comparison of numbers.
    counted, excluding, coded : ndarray of bool
        Which links stem from ``nonzero``, which from ``!=``, and which compare codes.
    direct : ndarray of bool
        Which links compare names and numbers without arithmetic on a name.
    traces : ndarray
        For a link that asks for an ingredient, the amount that it asks for; else 0.
    """

    def __init__(self, rules: Sequence[Rule], block: Block) -> None:
        self._block = block
        self._columns = {name: at for at, name in enumerate(block.names)}
        self.links: list[Link] = []
        self._sources: list[tuple[Claim, float]] = []
        self._trees = [self._rule(rule) for rule in rules]
        self.owner = np.empty(len(self.links), dtype=np.intp)
        for at, tree in enumerate(self._trees):
            self.owner[_leaves(tree)] = at
        self.named = np.zeros((len(self.links), len(block.names)), dtype=bool)
        for row, (claim, _) in zip(self.named, self._sources, strict=True):
            row[[self._columns[name] for name in claim.names]] = True
        self.traces = np.array([trace for _, trace in self._sources])
        self.counted = np.array([claim.counted for claim, _ in self._sources])
        self.excluding = np.array([claim.relation == "!=" for claim, _ in self._sources])
        self.direct = np.array([all(map(_is_bare, (c.left, c.right))) for c, _ in self._sources])
        self.coded = np.array([self._is_coded(claim) for claim, _ in self._sources])
        self.alternatives = [part for tree in self._trees for part in _alternatives(tree)]
        self.optional = np.zeros(len(self.links), dtype=bool)
        self.optional[[link for tree in self.alternatives for link in _leaves(tree)]] = True
        self.logical = self.optional | self.counted | self.coded

    def of_rules(self, misses: Array) -> Array:
        """Shape (rows, rules): each rule's miss, from its links'. Above zero, one does not hold."""
        return np.column_stack([_miss(tree, misses) for tree in self._trees])

    def passed_over(self, misses: Array) -> Mask:
        """Shape (rows, links): the links of the alternatives that miss by more than others."""
        needed = np.tile(~self.optional, (len(misses), 1))
        for tree in self.alternatives:
            _choose(tree, misses, np.ones(len(misses), dtype=bool), needed)
        return ~needed

    def _rule(self, rule: Rule) -> Tree:
        self._most = len(self.links) + MAX_LINKS * (1 + 2 * bool(rule.ingredients))
        try:
            return self._tree(rule.formula)
        except ValueError as error:
            raise ValueError(f"rules: cannot use {show(rule.text)}: {error}") from None

    def _tree(self, formula: Formula) -> Tree:
        if isinstance(formula, AtLeast):
            if formula.count > len(formula.parts):  # as in nonzero(a, b) > 2
                return self._tree(Claim(1.0, "<=", 0.0, ()))
            return AtLeast(formula.count, tuple(map(self._tree, formula.parts)))
        left, right = self._sides(formula)
        if formula.relation != "!=":
            return self._linked(Link(left, formula.relation, right), formula)
        if not formula.counted:
            links = Link(left, "<", right), Link(right, "<", left)
            return AtLeast(1, tuple(self._linked(link, formula) for link in links))
        trace, low = self._trace(self._columns[formula.names[0]])
        sides = [Link(trace, "<=", left), Link(left, "<=", -trace)][: 1 + (low < 0)]
        return AtLeast(1, tuple(self._linked(link, formula, trace) for link in sides))

    def _linked(self, link: Link, claim: Claim, trace: float = 0.0) -> Tree:
        first = len(self.links)
        self.links += islice(link.smooth(), self._most + 1 - first)
        if len(self.links) > self._most:
            raise ValueError(f"it makes more than {MAX_LINKS:,} comparisons")
        self._sources += [(claim, trace)] * (len(self.links) - first)
        return first if len(self.links) == first + 1 else all_of(range(first, len(self.links)))

    def _trace(self, at: int) -> tuple[float, float]:
        """The least amount of an ingredient, and the lowest value that it has."""
        block, axis = self._block, self._block.axes[at]
        if isinstance(axis.parameter, Choice):
            numbers = np.array(axis.parameter.choices, dtype=float)
            return float(np.abs(numbers[numbers != 0]).min(initial=1.0)), numbers.min()
        nearest = max(axis.low, -axis.high)
        least = nearest if nearest > 0 else _TRACE * float(block.high[at] - block.low[at])
        return min(least, axis.step or np.inf) or 1.0, axis.low

    def _is_coded(self, claim: Claim) -> bool:
        return any(isinstance(s, str) and s in self._block.coded for s in (claim.left, claim.right))

    def _sides(self, claim: Claim) -> tuple[Node, Node]:
        """The sides as arithmetic. A choice with codes is only ever equal or unequal to another."""
        left, right = claim.left, claim.right
        if not (self._is_coded(claim) and "<" not in claim.relation):
            return self._arithmetic(left), self._arithmetic(right)
        if not (isinstance(left, str) and left in self._block.coded):
            left, right = right, left
        assert isinstance(left, str)
        if isinstance(right, str) and right in self._block.coded:
            return left, right
        choice = self._block.axes[self._columns[left]].parameter
        assert isinstance(choice, Choice)
        if not isinstance(right, Literal) and (names := list(names_in(right))):
            raise ValueError(f"{left!r} has choices that are no numbers, unlike {names[0]!r}")
        value = right.value if isinstance(right, Literal) else float(evaluate(right, {}))
        if (at := position(choice, value)) is None:
            raise ValueError(
                f"{left!r} has the {unknown('choice', value, map(str, choice.choices))}"
            )
        return left, self._block.code(choice.choices[at])

    def _arithmetic(self, side: Node | Literal) -> Node:
        if isinstance(side, Literal):
            if not is_number(side.value):
                raise ValueError(
                    f"{show(side.value)} can only be compared with a Choice that offers it. A name "
                    "is quoted with backticks, as in `flow rate`"
                )
            return float(side.value)  # type: ignore[arg-type]
        for name in self._block.coded.intersection(names_in(side)):
            choice = self._block.axes[self._columns[name]].parameter
            assert isinstance(choice, Choice)
            word = next(value for value in choice.choices if not is_number(value))
            raise ValueError(
                f"{name!r} has the choice {show(word)}, which is no finite number. Compare it only "
                "by ==, != or in"
            )
        return side


def _is_bare(side: Node | Literal) -> bool:
    return isinstance(side, str | Literal) or not any(names_in(side))


def _leaves(tree: Tree) -> list[int]:
    return [tree] if isinstance(tree, int) else [at for p in tree.parts for at in _leaves(p)]


def _alternatives(tree: Tree) -> list[AtLeast[int]]:
    if isinstance(tree, int):
        return []
    if tree.count != len(tree.parts):
        return [tree]
    return [found for part in tree.parts for found in _alternatives(part)]


def _misses(tree: AtLeast[int], misses: Array) -> Array:
    return np.column_stack([_miss(part, misses) for part in tree.parts])


def _miss(tree: Tree, misses: Array) -> Array:
    """The largest miss among the parts that are nearest to holding."""
    if isinstance(tree, int):
        return misses[:, tree]
    if tree.count <= 0:
        return np.full(len(misses), -np.inf)
    return np.sort(_misses(tree, misses), axis=1)[:, tree.count - 1]


def _choose(tree: Tree, misses: Array, rows: Mask, needed: Mask) -> None:
    """Mark the links through which a tree is nearest to holding, in the rows that need it."""
    if isinstance(tree, int):
        needed[:, tree] = rows
        return
    ranks = _misses(tree, misses).argsort(axis=1).argsort(axis=1)
    for part, rank in zip(tree.parts, ranks.T, strict=True):
        _choose(part, misses, rows & (rank < tree.count), needed)
