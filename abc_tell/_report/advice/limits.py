"""A limit that no result meets."""

import math
from numbers import Real

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.measured import estimate
from abc_tell._common.checks import Array, plain
from abc_tell._common.console import listed
from abc_tell._common.markup import label
from abc_tell._expressions import parse
from abc_tell._expressions.tokens import END, NAME, QUOTED, SIGN, tokens
from abc_tell._report.advice.progress import rounds
from abc_tell._report.advice.remedies import Finding, Remedy, new_comparisons, new_stop, roundest
from abc_tell._report.runs import constraint_names, kinds, shown

# An unfinished run gets so many results, and so many for each parameter, to find its way.
_LEAST_WAIT, _WAIT_PER_PARAMETER, _WAIT_ROUNDS = 20, 6, 6
_FEWEST_RESULTS = 5
_CLOSING_IN = 0.5  # it still does if its latter half has cut the violation to this share


def unmet_limits(colony: Colony) -> Finding:
    groups, history = kinds(colony), colony.history
    if groups["result"].any():
        return None
    rows = np.flatnonzero(groups["infeasible"])
    wait = max(_LEAST_WAIT, _WAIT_PER_PARAMETER * colony._space.dim, rounds(colony, _WAIT_ROUNDS))
    if len(rows) < (_FEWEST_RESULTS if colony.done else wait):
        return None
    margins = np.hstack((history.constraints, history.margins))[rows]
    excess = np.where(np.isnan(margins), np.inf, margins.clip(0))
    violations = np.minimum(excess / [_usual(column) for column in excess.T], 1e100).sum(axis=1)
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
        spent = max(colony.budget or 0, math.ceil(colony.spent) + len(colony.pending))
        return text, new_stop("budget", spent + max(spent // 2, _LEAST_WAIT))
    found, remedy = _admitting(colony, int(rows[closest]))
    widen = "widen a range" if colony.pool is None else "add rows to the pool"
    return f"{text}, with {found}. Check the units, {widen}, or ease the limit.", remedy


def _usual(excess: Array) -> float:
    """The size of a limit's violations, which makes limits in different units compare."""
    missed = excess[(excess > 0) & (excess < np.inf)]
    return float(np.median(missed)) if missed.size else 1.0


def _admitting(colony: Colony, at: int) -> tuple[str, Remedy]:
    """The outputs with which a row misses its limits, and limits that it would meet."""
    known = colony.history.params(at) | colony.history.outputs(at)
    # A bound meets a limit only if its far end does.
    numbers = {n: float(v) if isinstance(v, Real) else estimate(v)[2] for n, v in known.items()}
    eased = {old: _eased(old, numbers) for old in colony.constraints}
    missed = {name for old, new in eased.items() if new != [old] for name in parse(old).names}
    found = [
        f"{name} = {shown(colony, name, known[name])}"
        if not math.isnan(numbers[name])
        else f"no {name}"
        for name in colony.outputs
        if name in missed and name in numbers
    ]
    texts = [new for links in eased.values() for new in links]
    return listed(found), new_comparisons("constraint", texts)


def _eased(constraint: str, numbers: dict[str, float]) -> list[str]:
    """Constraints that just admit one result. A link that is undefined there is left out."""
    values = {name: np.array([numbers.get(name, math.nan)]) for name in parse(constraint).names}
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
