"""Read what the user's function returns."""

import math
from collections.abc import Iterator
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.goal import VALUE, Goal
from abc_tell._colony.reading import frames
from abc_tell._colony.reading.inputs import read_values
from abc_tell._colony.reading.outputs import as_rows, checked
from abc_tell._common.checks import show
from abc_tell._running.loop.outcomes import Outcome, not_finite


def read_answer(colony: Colony, job: Batch, answer: Any, vectorized: bool) -> Outcome:
    """The results of a job. Raises TypeError or ValueError for an answer of the wrong form."""
    given, constraints = (
        _split(colony, answer, vectorized) if isinstance(answer, tuple) else (answer, None)
    )
    faults: dict[int, str] = {}
    if not colony.named and (isinstance(given, float) or _is_plain_array(given)):
        values, outputs = read_values(given, len(job)), None
        failed = [not math.isfinite(value) for value in values]
    else:
        reader = colony._ledger.reader()
        given = list(given) if isinstance(given, Iterator) else given
        try:
            results = reader.read(job._ids, given, constraints, None)
        except (TypeError, ValueError):  # one bad result should not cost a batch its others
            given, faults = _without_faults(reader.goal, given, len(job))
            results = reader.read(job._ids, given, constraints, None)
        values, outputs, failed = results.values, results.outputs, results.failed
    numbers = values if vectorized else values[0]
    told = numbers if outputs is None else given
    if not any(failed):
        return Outcome(told, constraints)
    reasons = [
        _reason(colony, given, value, outputs[at] if outputs else {}) if failed[at] else None
        for at, value in enumerate(values)
    ]
    return Outcome(told, constraints, [faults.get(at, why) for at, why in enumerate(reasons)])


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
        if len(answer) != 2 or is_curve:
            return answer, None
        if goal.match.size > 1 and _is_curve_and_axis(*answer):
            raise ValueError(
                f"either of two arrays of one size may be {names[0]}. Return that alone, or "
                f"({{{names[0]!r}: curve}}, constraints)"
            )
        return answer
    first: Any = answer[0] if answer else None
    whole = frames.has_keys(first) or frames.is_table(first)
    curve = names[0] in goal.match and goal.match[names[0]].known.shape == (len(names),)
    whole = whole or (np.shape(first)[int(vectorized) :] == (len(names),) and not curve)
    if whole and len(answer) == 2:
        return answer[0], answer[1]
    if vectorized and not whole:  # a column for each output, even if the batch is as long
        if len(answer) != len(names):
            raise ValueError(f"a tuple must hold a column for each of {', '.join(names)}")
        return dict(zip(names, answer, strict=True)), None
    return answer, None


def _is_curve_and_axis(first: Any, second: Any) -> bool:
    """Whether a pair may be ``t, y``, which must not pass for a curve and its constraints."""
    with suppress(TypeError, ValueError):
        return bool(np.asarray(first, float).size == np.asarray(second, float).size > 1)
    return False


def _without_faults(goal: Goal, given: Any, n: int) -> tuple[Any, dict[int, str]]:
    """A batch in which results of the wrong form are failures, unless all are; and their faults."""
    listed = isinstance(given, list) and len(given) == n
    rows, faults = given if listed else as_rows(goal, given, n) or [], {}
    for at, row in enumerate(rows):
        try:
            if (alone := as_rows(goal, [row], 1)) is None:
                read_values([row], 1)
            else:
                checked(goal, alone[0], "the result")
        except (TypeError, ValueError) as error:
            faults[at] = str(error)
    if not 0 < len(faults) < n or "id" in getattr(getattr(given, "index", None), "names", ()):
        return given, {}
    return [None if at in faults else row for at, row in enumerate(rows)], faults


def _is_plain_array(given: Any) -> bool:
    return type(given) is np.ndarray and given.dtype.names is None and given.dtype != object


def _reason(colony: Colony, given: Any, value: object, outputs: Any) -> str:
    if given is None or (colony.named and not outputs):
        return "f returned None"
    name, value = not_finite(colony, outputs) or (VALUE, value)
    value = told if isinstance(told := outputs.get(name), str) else value
    return f"f returned {value}" + f" for {name}" * (name != VALUE)
