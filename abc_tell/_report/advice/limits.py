"""A limit that no result meets."""

import math
from numbers import Real

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import Array, plain
from abc_tell._common.console import listed
from abc_tell._common.markup import label
from abc_tell._expressions import parse
from abc_tell._expressions.tokens import END, NAME, QUOTED, SIGN, tokens
from abc_tell._report.advice.progress import rounds
from abc_tell._report.advice.remedies import Finding, new_comparisons, new_stop, roundest
from abc_tell._report.runs import constraint_names, kinds

# An unfinished run gets so many results, and so many for each parameter, to find its way.
_LEAST_WAIT, _WAIT_PER_PARAMETER, _WAIT_ROUNDS = 20, 6, 6
_FEWEST_RESULTS = 5
_CLOSING_IN = 0.5  # it still does if its latter half has cut the violation to this share


def unmet_limits(colony: Colony) -> Finding:
    groups, history = kinds(colony), colony.history
    if groups["result"].any():
        return None
    rows, outputs = np.flatnonzero(groups["infeasible"]), set(colony.outputs)
    rows = rows[[outputs <= history.outputs(at).keys() for at in rows.tolist()]]  # not older ones
    wait = max(_LEAST_WAIT, _WAIT_PER_PARAMETER * colony._space.dim, rounds(colony, _WAIT_ROUNDS))
    if len(rows) < (_FEWEST_RESULTS if colony.done else wait):
        return None
    margins = np.hstack((history.constraints, history.margins))[rows]
    excess = np.where(np.isnan(margins), np.inf, margins.clip(0))
    sizes = [
        np.median(e[(e > 0) & (e < np.inf)]) if ((e > 0) & (e < np.inf)).any() else 1
        for e in excess.T
    ]
    violations = np.minimum(excess / sizes, 1e100).sum(axis=1)
    if not colony.done and violations.min() < _CLOSING_IN * violations[: len(rows) // 2].min():
        return None
    closest, width = int(violations.argmin()), history.constraints.shape[1]
    names = [*constraint_names(colony), *history.margin_names]
    never = dict.fromkeys(name for name, e in zip(names, excess.T, strict=True) if e.all())
    text = (
        f"A limit is never met: none of {len(rows):,} results keeps to {listed(never)}."
        if never
        else f"The limits are never met together, in {len(rows):,} results."
    ) + f" The closest is id {history.ids[rows[closest]]}"
    if excess[closest, :width].any():  # those limits live in the user's code
        missed = zip(names, margins[closest, :width].tolist(), strict=False)
        text += f", with {listed(f'{n} = {label(g)}' for n, g in missed if not g <= 0)}."
        text += " Check that zero or less can be reached. If it can, search for longer."
        spent = max(colony.budget or 0, colony.evaluations + len(colony.pending))
        return text, new_stop("budget", spent + max(spent // 2, _LEAST_WAIT))
    at = int(rows[closest])
    known = history.params(at) | history.outputs(at)
    values = {name: np.array([v if isinstance(v, Real) else math.nan]) for name, v in known.items()}
    eased = {old: _eased(old, values) for old in colony.constraints}
    missed_names = {n for old, new in eased.items() if new != [old] for n in parse(old).names}
    found = [
        f"{name} = {label(float(values[name][0]))}"
        if np.isfinite(values[name][0])
        else f"no {name}"
        for name in colony.outputs
        if name in missed_names
    ]
    text += f", with {listed(found)}. Check the units, widen a range, or ease the limit."
    remedy = new_comparisons("constraint", [new for texts in eased.values() for new in texts])
    return text, remedy


def _eased(constraint: str, values: dict[str, Array]) -> list[str]:
    """Constraints that just admit one result. A link that is undefined there is left out."""
    values = {name: values.get(name, np.array([math.nan])) for name in parse(constraint).names}
    if (parse(constraint).margins(values, 1) <= 0).all():
        return [constraint]
    sides, relations = _split(constraint)
    links = []
    for left, relation, right in zip(sides, relations, sides[1:], strict=False):
        if _constant(left) is not None and _constant(right) is not None:
            continue
        margin = float(parse(f"{left} {relation} {right}").margins(values, 1).max())
        sign = 1 if relation.startswith("<") else -1
        if not math.isfinite(margin):
            continue
        if margin > 0 and _constant(left) is not None:
            left = _moved(left, -sign * margin)
        elif margin > 0:
            right = _moved(right, sign * margin)
        links.append(f"{left} {relation} {right}")
    return links


def _split(constraint: str) -> tuple[list[str], list[str]]:
    """The sides of a chain, and the relations between them."""
    sides, relations, before = [""], [], SIGN
    for kind, text in tokens(constraint):
        if kind == SIGN and text[0] in "<>":
            relations.append(text)
            sides.append("")
        elif kind != END:
            tight = kind == SIGN and (text in ")," or (text == "(" and before == NAME))
            space = " " * (not tight and sides[-1] not in ("", "-") and sides[-1][-1] != "(")
            sides[-1] += space + (f"`{text}`" if kind == QUOTED else text)
        before = kind
    return sides, relations


def _constant(side: str) -> float | None:
    try:
        return float(side) if side.lstrip("-")[0] in "0123456789." else None
    except ValueError:
        return None


def _moved(side: str, by: float) -> str:
    """A side that is larger or smaller by a little more than this, in round numbers."""
    start = _constant(side)
    end = (start or 0.0) + by
    least = math.copysign(max(abs(by) * 1e-6, abs(end) * 1e-12), by)
    number = roundest(end + least, end + least + by / 50)
    if start is not None:
        return plain(number)
    return f"{side} {'+' if by > 0 else '-'} {plain(abs(number))}"
