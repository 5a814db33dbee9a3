"""A parsed comparison, and by how much it holds or fails."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._expressions.intervals import Interval, bounds
from abc_tell._expressions.tree import Call, Node, Operation, evaluate

_LEAST_SIZE = 1e-80  # a tie at zero gets a margin that survives scaling and squaring


@dataclass(frozen=True)
class Link:
    """Two sides, and "<", "<=" or "==" between them."""

    smaller: Node
    relation: str
    larger: Node

    @property
    def excess(self) -> Node:
        """The side that should be smaller, less the other."""
        return Operation(("-",), (self.smaller, self.larger))

    def smooth(self) -> Iterator["Link"]:
        """Links that say the same together, without the kink of an outermost abs, max or min."""
        if self.relation == "==":
            yield self
            return
        for smaller in _branches(self.smaller, "max"):
            for larger in _branches(self.larger, "min"):
                yield Link(smaller, self.relation, larger)


@dataclass(frozen=True)
class Comparison:
    """A chain such as ``0.4 <= gap <= 0.6``. It holds where all of its links do.

    Attributes
    ----------
    text : str
        As the user gave it.
    names : tuple of str
        In order of appearance.
    """

    text: str
    names: tuple[str, ...]
    links: tuple[Link, ...]

    def __len__(self) -> int:
        return len(self.links)

    @property
    def has_equality(self) -> bool:
        return any(link.relation == "==" for link in self.links)

    def sides(self, values: Mapping[str, Array], n: int) -> tuple[Array, Array]:
        """The side of each link that should be smaller, and the other, each of shape (n, links)."""
        floats = {name: np.asarray(values[name], dtype=float) for name in self.names}
        smaller, larger = np.empty((n, len(self))), np.empty((n, len(self)))
        with np.errstate(all="ignore"):
            for at, link in enumerate(self.links):
                smaller[:, at] = evaluate(link.smaller, floats)
                larger[:, at] = evaluate(link.larger, floats)
        return smaller, larger

    def straddles(self, boxes: Mapping[str, Interval], n: int) -> NDArray[np.bool_]:
        """Shape (n, links): where a link may both hold and fail within the boxes."""
        found = np.empty((n, len(self)), dtype=bool)
        with np.errstate(all="ignore"):
            for at, link in enumerate(self.links):
                low, high = bounds(link.excess, boxes)
                found[:, at] = (low < 0) & (high > 0)
        return found

    def margins(self, values: Mapping[str, Array], n: int) -> Array:
        """Shape (n, links): at most zero exactly where a link holds, NaN where it is undefined."""
        smaller, larger = self.sides(values, n)
        relations = np.array([link.relation for link in self.links])
        with np.errstate(all="ignore"):
            tiny = np.finfo(float).eps * np.maximum(np.abs(larger), _LEAST_SIZE)
            margins = np.where(
                smaller == larger, np.where(relations == "<", tiny, 0), smaller - larger
            )
        return np.where(relations == "==", np.abs(margins), margins)


def _branches(node: Node, extreme: str) -> Iterator[Node]:
    """The expressions of which ``node`` is the "max" or the "min"."""
    if isinstance(node, Operation) and node.operators[0] == extreme:
        for operand in node.operands:
            yield from _branches(operand, extreme)
    elif isinstance(node, Call) and node.function == "abs" and extreme == "max":
        yield from _branches(node.argument, extreme)
        yield Call("-", node.argument)
    else:
        yield node
