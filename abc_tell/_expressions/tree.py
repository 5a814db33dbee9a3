"""An arithmetic expression as a tree, and its value in floats."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Operation:
    """``operands[0]``, then each operator with the next operand, from left to right.

    A sum of a thousand terms is one node, so a tree is only as deep as its text is nested.
    """

    operators: tuple[str, ...]
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Call:
    """A function of one argument, or "-" for a change of sign."""

    function: str
    argument: "Node"


Node = float | str | Operation | Call  # a str is a name

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: np.where(b == 0, np.nan, np.divide(a, b)),
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
}
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "-": np.negative,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
}


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """A float or an array of them, NaN where undefined. The caller silences NumPy's warnings."""
    if isinstance(node, float):
        return node
    if isinstance(node, str):
        return values[node]
    if isinstance(node, Call):
        return FUNCTIONS[node.function](evaluate(node.argument, values))
    value = evaluate(node.operands[0], values)
    for operator, operand in zip(node.operators, node.operands[1:], strict=True):
        value = OPERATORS[operator](value, evaluate(operand, values))
    return value


def names_in(node: Node) -> Iterator[str]:
    """The names in an expression, as often as they come."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, Call):
        yield from names_in(node.argument)
    elif isinstance(node, Operation):
        for operand in node.operands:
            yield from names_in(operand)
