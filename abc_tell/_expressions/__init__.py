"""Comparisons as text, such as "bore + 2 * wall <= 90". They are parsed, and never run as code."""

from abc_tell._expressions.comparison import Comparison
from abc_tell._expressions.parser import parse, parse_all

__all__ = ["Comparison", "parse", "parse_all"]
