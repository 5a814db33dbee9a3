"""Constraints and rules as text, such as "bore + 2 * wall <= 90". They are never run as code."""

from abc_tell._expressions.comparison import Comparison
from abc_tell._expressions.deciding import confined, obeys, rest_of
from abc_tell._expressions.logic import Claim, Literal, Rule, one_of, parse_rules
from abc_tell._expressions.parser import Stored, limited, parse, parse_all
from abc_tell._expressions.tokens import same_texts

__all__ = [
    "Claim",
    "Comparison",
    "Literal",
    "Rule",
    "Stored",
    "confined",
    "limited",
    "obeys",
    "one_of",
    "parse",
    "parse_all",
    "parse_rules",
    "rest_of",
    "same_texts",
]
