"""Read what the user's function returns."""

import math
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.goal import VALUE
from abc_tell._colony.reading import frames
from abc_tell._colony.reading.inputs import read_values
from abc_tell._common.checks import show
from abc_tell._running.loop.outcomes import Outcome, not_finite


def read_answer(colony: Colony, job: Batch, answer: Any, vectorized: bool) -> Outcome:
    """The results of a job. Raises TypeError or ValueError for an answer of the wrong form."""
    given, constraints = (
        _split(colony, answer, vectorized) if isinstance(answer, tuple) else (answer, None)
    )
    if not colony.named and (isinstance(given, float) or _is_plain_array(given)):
        values, outputs = read_values(given, len(job)), None
        failed = [not math.isfinite(value) for value in values]
    else:
        results = colony._ledger.reader().read(job._ids, given, constraints, None)
        values, outputs, failed = results.values, results.outputs, results.failed
    numbers = values if vectorized else values[0]
    told = numbers if outputs is None else given
    if not any(failed):
        return Outcome(told, constraints)
    reasons = [
        _reason(colony, given, value, outputs[at] if outputs else {}) if failed[at] else None
        for at, value in enumerate(values)
    ]
    return Outcome(told, constraints, reasons)


def wrong_form(colony: Colony, answer: Any, error: Exception, vectorized: bool) -> Exception:
    """The error that tells the user what to return."""
    if colony.named:
        expected = f"a dict with {', '.join(colony.outputs)}" + " for each point" * vectorized
    else:
        expected = "a value for each point" if vectorized else "a number"
        expected += ", or a tuple of that and the constraints"
    kind = TypeError if isinstance(error, TypeError) else ValueError
    return kind(f"f must return {expected}, got {show(answer)}: {error}")


def _split(colony: Colony, answer: tuple[Any, ...], vectorized: bool) -> tuple[Any, Any]:
    """The results and the constraints in a tuple, which may also be the outputs in order."""
    goal = colony._ledger.goal
    names = goal.essential
    if colony.named and not {*names}.isdisjoint(getattr(answer, "_fields", ())):
        return frames.named_row(answer), None
    if len(names) == 1:
        is_curve = goal.match.size == 2 and all(isinstance(item, Real) for item in answer)
        return answer if len(answer) == 2 and not is_curve else (answer, None)
    first: Any = answer[0] if answer else None
    whole = frames.has_keys(first) or frames.is_table(first)
    whole = whole or np.shape(first)[int(vectorized) :] == (len(names),)
    if whole and len(answer) == 2:
        return answer[0], answer[1]
    if vectorized and not whole:  # a column for each output, even if the batch is as long
        if len(answer) != len(names):
            raise ValueError(f"a tuple must hold a column for each of {', '.join(names)}")
        return dict(zip(names, answer, strict=True)), None
    return answer, None


def _is_plain_array(given: Any) -> bool:
    return type(given) is np.ndarray and given.dtype.names is None and given.dtype != object


def _reason(colony: Colony, given: Any, value: float, outputs: Any) -> str:
    if given is None or (colony.named and not outputs):
        return "f returned None"
    name, value = not_finite(colony, outputs) or (VALUE, value)
    return f"f returned {value}" + f" for {name}" * (name != VALUE)
