"""What text means where a number is expected, by whichever way it comes in."""

import math
import re
from typing import Any

from abc_tell._colony.problem.measured import NUMERAL, UNMEASURED, Measured, bound
from abc_tell._common.checks import show

FAILURES = frozenset({"failed", "fail", "failure", "error", "crash", "crashed", "timeout"})
NOT_MEASURED = frozenset({"not measured", "unmeasured"})
_WITH_ERROR = re.compile(rf"({NUMERAL}) ?(?:±|\+/?-) ?({NUMERAL})", re.ASCII)


def meaning(text: str, context: str = "an output") -> Any:
    """NaN for a failure, `UNMEASURED`, a `Measured`, or a bound as it was written.

    Anything else is refused. "n.d." may mean not detected or not determined, which differ.
    """
    if (found := understood(text)) is None:
        raise ValueError(
            f"{context} must be a number, got {show(text)}. In its place write 'failed', "
            "'not measured', a limit such as '<0.1', or a value and its error as '12.3 ± 0.4'"
        )
    return found


def without_bound(told: Any, context: str) -> Any:
    """What stands for a constraint that is told as a number, which has no place for a bound."""
    if isinstance(told, str) and bound(told):
        raise ValueError(
            f"{context} must be a number, got the limit {show(told)}. Give the worst value that it "
            "allows, or tell it as an output with a constraint such as 'impurity <= 1'"
        )
    return told


def understood(text: str) -> Any:
    """The `meaning` of a text, or None."""
    words = " ".join(text.replace("_", " ").lower().split())
    if words in FAILURES:
        return math.nan
    if words in NOT_MEASURED:
        return UNMEASURED
    if (found := _WITH_ERROR.fullmatch(" ".join(text.split()))) and (
        0 <= float(found[2]) < math.inf
    ):
        return Measured(float(found[1]), float(found[2]))
    return str.__str__(text) if bound(text) else None
