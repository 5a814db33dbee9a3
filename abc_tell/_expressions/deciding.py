"""What is left of a rule once some of its claims are known to hold or to fail.

Adapters need that, as a host's trial may lack a parameter, or a branch a choice.
"""

from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._expressions.logic import AtLeast, Claim, Formula, Literal, Rule, parse_rules
from abc_tell._expressions.tree import Call, Node, evaluate

Judge = Callable[[Claim], bool | None]  # None leaves a claim open

# These are shares of the size of a comparison's terms.
ROUNDING = 1e-14  # what another order of summation, or a spreadsheet's 15 digits, may change
GIVEN_EQUALITY = 1e-9  # how exactly a user's point must meet an equation


def rest_of(rule: Rule, judge: Judge) -> Rule | bool:
    """The rule without the claims that are decided, or whether it holds if that settles it."""
    left = _rest(rule.formula, judge)
    if isinstance(left, bool):
        return left
    return rule if left == rule.formula else parse_rules(_text(left))[0]


def confined(rules: Iterable[Rule], names: Set[str]) -> list[Rule]:
    """What rules ask of some parameters, whatever the others turn out to be."""
    left = (rest_of(rule, lambda claim: not names >= set(claim.names) or None) for rule in rules)
    return [rule for rule in left if isinstance(rule, Rule)]


def obeys(rule: Rule, params: Mapping[str, Any]) -> bool:
    """Whether one point does. What it lacks is inactive."""
    return bool(rest_of(rule, lambda claim: _holds(claim, params)))


@np.errstate(all="ignore")
def _holds(claim: Claim, params: Mapping[str, Any]) -> bool:
    if not params.keys() >= set(claim.names):
        return not claim.counted or claim.relation == "=="
    numbers = {n: float(params[n]) for n in claim.names if isinstance(params[n], Real | np.bool_)}
    sides = claim.left, claim.right
    if len(numbers) < len(claim.names) or any(isinstance(side, Literal) for side in sides):
        if "<" in claim.relation or any(not isinstance(s, Literal | str | float) for s in sides):
            return True  # there is no arithmetic with such a value, as with None for "no limit"
        told: Any = [params[s] if isinstance(s, str) else getattr(s, "value", s) for s in sides]
        return (told[0] is told[1] or np.array_equal(*told)) == (claim.relation == "==")
    a, b = (float(evaluate(side, numbers)) for side in sides)  # type: ignore[arg-type]
    size = 0.0 if claim.counted else max(map(abs, (a, b, *numbers.values())))
    equal, within = abs(a - b) <= GIVEN_EQUALITY * size, a - b <= ROUNDING * size
    holds = {"==": equal, "!=": a != b, "<": a < b, "<=": within}[claim.relation]
    return holds and bool(np.isfinite(a - b))


def _rest(formula: Formula, judge: Judge) -> Formula | bool:
    if isinstance(formula, Claim):
        return formula if (verdict := judge(formula)) is None else verdict
    parts = [_rest(part, judge) for part in formula.parts]
    count = formula.count - sum(part is True for part in parts)
    left = tuple(part for part in parts if not isinstance(part, bool))
    return AtLeast(count, left) if 0 < count <= len(left) else count <= 0


def _text(formula: Formula) -> str:
    if isinstance(formula, Claim):
        return f"{_side(formula.left)} {formula.relation} {_side(formula.right)}"
    count, parts = formula.count, formula.parts
    if len(counted := [p for p in parts if isinstance(p, Claim) and p.counted]) == len(parts):
        listed = ", ".join(_side(claim.left) for claim in counted)
        limit = f"<= {len(parts) - count}" if counted[0].relation == "==" else f">= {count}"
        return f"nonzero({listed}) {limit}"
    texts = [_text(part) for part in parts]
    return texts[0] if len(texts) == 1 else f"({(' or ' if count == 1 else ' and ').join(texts)})"


def _side(side: Node | Literal) -> str:
    if isinstance(side, Literal):
        quote = "" if not isinstance(side.value, str) else '"' if "'" in side.value else "'"
        return f"{quote}{side.value}{quote}"
    if isinstance(side, float | str):
        return f"`{side}`" if isinstance(side, str) else repr(side)
    if isinstance(side, Call):
        return f"({side.function}({_side(side.argument)}))"
    first, *others = operands = [_side(operand) for operand in side.operands]
    if side.operators[0].isalpha():
        return f"{side.operators[0]}({', '.join(operands)})"
    return f"({first}{''.join(map(' {} {}'.format, side.operators, others))})"
