"""Recognize a linear expression."""

from collections.abc import Sequence

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._expressions.tree import FUNCTIONS, OPERATORS, Call, Node


def linear_form(node: Node, names: Sequence[str]) -> Array | None:
    """The coefficient of each name and then the constant, or None if the node is not linear."""
    with np.errstate(all="ignore"):
        form = _form(node, {name: at for at, name in enumerate(names)})
    return form if form is not None and np.isfinite(form).all() else None


def _form(node: Node, places: dict[str, int]) -> Array | None:
    if isinstance(node, float | str):
        term = np.zeros(len(places) + 1)
        if isinstance(node, str):
            term[places[node]] = 1.0
        else:
            term[-1] = node
        return term
    if isinstance(node, Call):
        form = _form(node.argument, places)
        if form is None or node.function == "-":
            return None if form is None else -form
        return None if form[:-1].any() else np.append(form[:-1], FUNCTIONS[node.function](form[-1]))
    form = _form(node.operands[0], places)
    for operator, operand in zip(node.operators, node.operands[1:], strict=True):
        other = _form(operand, places)
        if form is None or other is None:
            return None
        form = _combined(form, operator, other)
    return form


def _combined(a: Array, operator: str, b: Array) -> Array | None:
    apply = OPERATORS[operator]
    if operator in ("+", "-"):
        return np.asarray(apply(a, b))
    if operator == "*" and not a[:-1].any():
        return a[-1] * b
    if b[:-1].any():
        return None
    if operator in ("*", "/"):
        return np.asarray(apply(a, b[-1]))
    return None if a[:-1].any() else np.append(a[:-1], apply(a[-1], b[-1]))
