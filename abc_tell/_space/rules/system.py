"""The rules of one block as a system of inequalities and equations: residuals and slopes."""

from collections.abc import Sequence

import numpy as np

from abc_tell._common.checks import Array, show
from abc_tell._expressions import Comparison
from abc_tell._expressions.linear import linear_form
from abc_tell._expressions.tree import Operation, evaluate
from abc_tell._space.rules.block import Block, Mask

# These are shares of a link's size: the sum of the magnitudes of its terms.
ROUNDING = 1e-14  # what another order of summation, or a spreadsheet's 15 digits, may change
_OWN_EQUALITY = 1e-13  # how exactly a candidate meets an equation
_GIVEN_EQUALITY = 1e-9  # how exactly a user's point must
_MOST_FORGIVEN = 1e-6  # on grids, however large the terms are: whole numbers stay exact

_DIFFERENCE = 1e-7  # of the box: near the square root of the precision, as forward differences need


class System:
    """The links of some rules, over the rows of their block. NumPy's warnings must be off.

    Attributes
    ----------
    equal, strict : ndarray of bool
        Which links are ``==``, and which ``<``.
    continuous : ndarray of bool
        Which links name a continuous parameter.
    conditional : ndarray of bool
        Which links name a parameter that can be inactive.
    curved : list of int
        The links that are not linear.
    coefficients : ndarray of shape (links, columns)
        Of the linear links.
    owner : ndarray of int
        The position of each link's rule in ``rules``.
    """

    def __init__(self, rules: Sequence[Comparison], block: Block) -> None:
        self.rules, self.block = rules, block
        self.links = [link for rule in rules for link in rule.links]
        self.owner = np.repeat(np.arange(len(rules)), [len(rule) for rule in rules])
        self.equal = np.array([link.relation == "==" for link in self.links])
        self.strict = np.array([link.relation == "<" for link in self.links])
        named = [[name in names for name in block.names] for names in (set(r.names) for r in rules)]
        self.named = np.array(named)[self.owner]
        self.continuous = (self.named & block.movable & (block.step == 0)).any(axis=1)
        self.conditional = self.named[:, block.children].any(axis=1)
        self._forms = np.zeros((len(self.links), len(block.names) + 1))
        self.curved = []
        for at, link in enumerate(self.links):
            form = linear_form(Operation(("-",), (link.smaller, link.larger)), block.names)
            if form is not None:
                self._forms[at] = form
            elif self.equal[at]:
                raise ValueError(
                    f"rules: an equality must be linear, got {show(rules[self.owner[at]].text)}. "
                    "Give it some room, as in '0.99 <= a * b <= 1.01', or compute one parameter "
                    "from the others in your objective"
                )
            else:
                self.curved.append(at)
        self.equal |= self._opposed()
        self.coefficients = self._forms[:, :-1]
        self._magnitudes = np.abs(self.coefficients).T.copy()
        largest = np.abs(block.values(np.array([block.low, block.high]))).max(axis=0)
        self.largest_sizes = np.abs(self._forms) @ np.append(largest, 1.0)  # of linear links

    def residuals(self, rows: Array) -> tuple[Array, Array]:
        """The smaller side of each link less the larger one, and its size. Both (rows, links).

        A residual is NaN where a side is undefined or infinite.
        """
        values = self.block.values(rows)
        smaller, larger = self._sides(values, range(len(self.links)))
        sides = np.abs(smaller) + np.abs(larger)
        return smaller - larger + 0 * sides, np.maximum(sides, np.abs(values) @ self._magnitudes)

    def idle(self, rows: Array) -> Mask:
        """Shape (rows, links): where a link's rule names an inactive parameter."""
        if not self.block.conditional:
            return np.zeros((len(rows), len(self.links)), dtype=bool)
        return self.block.inactive(rows) @ self.named.T

    def met(self, residuals: Array, sizes: Array, safely: bool = False) -> Mask:
        """Where links hold as floats evaluate them; ``safely``, in whatever order they do.

        Grid values stand for decimals, so there 0.1 + 0.2 is at most 0.3.
        """
        room = ROUNDING * sizes * (self.strict | (self.continuous & safely))
        room -= np.minimum(ROUNDING * sizes, _MOST_FORGIVEN) * ~(self.strict | self.continuous)
        met = np.where(self.strict, residuals < -room, residuals <= -room)
        if self.equal.any():
            tolerance = np.where(self.continuous, _OWN_EQUALITY, ROUNDING) * sizes
            met = np.where(self.equal, np.abs(residuals) <= tolerance, met)
        return met

    def allows(self, rows: Array, safely: bool = False) -> Mask:
        """Which rows may be handed out."""
        return np.all(self.met(*self.residuals(rows), safely) | self.idle(rows), axis=1)

    def broken(self, rows: Array) -> Mask:
        """Shape (rows, rules), for a user's rows: NaN is inactive, and rounding is forgiven."""
        absent = np.isnan(rows)
        residuals, sizes = self.residuals(np.where(absent, self.block.low, rows))
        tolerance = np.where(self.equal & self.continuous, _GIVEN_EQUALITY, ROUNDING) * sizes
        excess = np.where(self.equal, np.abs(residuals), residuals)
        met = np.where(self.strict, excess < 0, excess <= tolerance) | (absent @ self.named.T)
        return ~met @ (self.owner[:, None] == np.arange(len(self.rules)))

    def slopes(self, rows: Array) -> Array:
        """Shape (rows, links, columns): the derivatives of the residuals by the entries."""
        block, (n, m) = self.block, rows.shape
        slopes = np.repeat(self.coefficients[None], n, axis=0)
        if not self.curved and not block.has_choices:
            return slopes
        lengths = np.maximum(_DIFFERENCE * block.scale(rows), 64 * np.spacing(np.abs(rows)))
        moved = rows + np.where(rows + lengths > block.high, -lengths, lengths)
        lengths = moved - rows
        here, there = block.values(rows), block.values(moved)
        slopes *= ((there - here) / lengths)[:, None]
        if self.curved:
            probes = np.where(np.eye(m + 1, m, dtype=bool), there[:, None], here[:, None])
            smaller, larger = self._sides(probes.reshape(-1, m), self.curved)
            residuals = (smaller - larger).reshape(n, m + 1, -1)
            changes = (residuals[:, :m] - residuals[:, m:]) / lengths[:, :, None]
            slopes[:, self.curved] = np.where(np.isfinite(changes), changes, 0.0).swapaxes(1, 2)
        return slopes

    def tangents(self, row: Array) -> tuple[Array, Array]:
        """The linear form at one row, as ``normals @ step <= limits`` for a step in the unit cube.

        An equation gives two planes with a sliver between them. Choices have no slope.
        """
        block = self.block
        (residuals,), (sizes,) = self.residuals(row)
        normals = self.slopes(row)[0] * block.scale(row) * ~block.choices
        used = ~self.idle(row)[0] & np.isfinite(residuals) & normals.any(axis=1)
        sliver, twice = _GIVEN_EQUALITY * sizes * self.equal, used & self.equal
        limits = (sliver - residuals)[used], (sliver + residuals)[twice]
        return np.concatenate((normals[used], -normals[twice])), np.concatenate(limits)

    def _opposed(self) -> Mask:
        """The links that make an equation with another, as in ``1 <= a + b <= 1``."""
        plain = ~self.strict & ~self.conditional & self._forms[:, :-1].any(axis=1)
        forms = self._forms / np.abs(self._forms).max(axis=1, keepdims=True)
        known = {tuple(form) for form in forms[plain].tolist()}
        return plain & np.array([tuple(form) in known for form in (-forms).tolist()])

    def _sides(self, values: Array, links: Sequence[int]) -> tuple[Array, Array]:
        named = dict(zip(self.block.names, values.T, strict=True))
        smaller, larger = np.empty((2, len(links), len(values)))
        for row, at in enumerate(links):
            smaller[row] = evaluate(self.links[at].smaller, named)
            larger[row] = evaluate(self.links[at].larger, named)
        return smaller.T, larger.T
