"""Bounds on an expression's value over boxes, by interval arithmetic."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from abc_tell._expressions.tree import FUNCTIONS, OPERATORS, Call, Node

Interval = tuple[Any, Any]  # the lowest and the highest values, as floats or arrays


def bounds(node: Node, boxes: Mapping[str, Interval]) -> Interval:
    """No defined value lies outside these. A bound that is NaN tells nothing.

    The caller silences NumPy's warnings.
    """
    if isinstance(node, float):
        return node, node
    if isinstance(node, str):
        return boxes[node]
    if isinstance(node, Call):
        return _called(node.function, *bounds(node.argument, boxes))
    interval = bounds(node.operands[0], boxes)
    for operator, operand in zip(node.operators, node.operands[1:], strict=True):
        interval = _combined(interval, operator, bounds(operand, boxes))
    return interval


def _called(function: str, low: Any, high: Any) -> Interval:
    if function == "-":
        return -high, -low
    if function == "abs":
        return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)
    if function != "exp":
        low = np.maximum(low, 0.0)
    return FUNCTIONS[function](low), FUNCTIONS[function](high)


def _combined(a: Interval, operator: str, b: Interval) -> Interval:
    apply = OPERATORS[operator]
    if operator in ("+", "min", "max"):
        return apply(a[0], b[0]), apply(a[1], b[1])
    if operator == "-":
        return a[0] - b[1], a[1] - b[0]
    known: Any = True  # whether the extremes lie at the corners
    if operator == "/":
        known = (b[0] > 0) | (b[1] < 0)
    elif operator == "**":
        whole: Any = (b[0] == b[1]) & (np.floor(b[0]) == b[0])
        even, size = np.asarray(whole & (b[0] % 2 == 0), dtype=bool), _called("abs", *a)
        base: Any = np.where(even, size[0], a[0]), np.where(even, size[1], a[1])
        a = base[0] + 0.0, base[1]  # -0.0 would have a negative reciprocal
        known = (a[0] >= 0) | (whole & ((b[0] > 0) | (a[1] < 0)))
    corners = [apply(one, other) for one in a for other in b]
    low, high = reduce(np.minimum, corners), reduce(np.maximum, corners)
    return np.where(known, low, np.nan), np.where(known, high, np.nan)
