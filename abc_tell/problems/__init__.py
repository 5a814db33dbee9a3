"""Test functions and design problems from the bee colony papers, with their known optima.

``NAMES`` holds every name that `get` accepts. ``SUITES[paper][label]`` is the name and the range of
a function of the paper "mabc", "abc-sa" or "eabc-bb".

Examples
--------
>>> from abc_tell import problems
>>> sphere = problems.get("sphere", 3)
>>> sphere([1, 2, 3])
14.0
"""

from abc_tell.problems._catalogue import NAMES
from abc_tell.problems._problem import Problem, get
from abc_tell.problems._suites import SUITES

__all__ = ["NAMES", "SUITES", "Problem", "get"]
