"""A host's rows as results. Xopt and optimas each say a little more than the standard."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from abc_tell import Colony

from ._problem import Params, Problem, bare, same

ID = "_id"
# Xopt's own columns. Every row that its evaluator has made has the first two.
_RAISED, _RUNTIME, _TRACEBACK = "xopt_error", "xopt_runtime", "xopt_error_str"

Row = Mapping[str, Any]


@dataclass
class Result:
    """One evaluation. ``id`` is None for a point that was not suggested."""

    id: Any
    params: Params
    outputs: Params | None
    reason: str | None = None
    moved: bool = False  # it ran elsewhere than suggested


def is_xopts(row: Row) -> bool:
    return _RAISED in row


def read(problem: Problem, colony: Colony, rows: Sequence[Row]) -> list[Result]:
    """The results in a host's rows. The colony is not changed."""
    if isinstance(rows, Mapping) or not all(isinstance(row, Mapping) for row in rows):
        raise TypeError(f"results must be a list of dicts, got {rows!r}")
    evaluations: list[list[Result]] = []
    for at, row in enumerate(rows):
        result = _read_row(problem, colony.outputs, row, f"results[{at}]")
        if at and _continues(row, rows[at - 1]) and result.params == evaluations[-1][0].params:
            evaluations[-1].append(result)
        else:
            evaluations.append([result])
    sizes = {name: np.size(bare(target)) for name, target in colony.match.items()}
    curves = [name for name, target in colony.match.items() if np.ndim(bare(target))]
    results = [result for parts in evaluations for result in _joined(parts, colony.outputs, curves)]
    # Xopt does not pass a refused batch again.
    return [_if_whole(r, sizes) for r in results] if any(map(is_xopts, rows)) else results


def _if_whole(result: Result, sizes: dict[str, int]) -> Result:
    """The result, or a failure if a matched output has another length than its target."""
    for name, size in sizes.items():
        told = bare((result.outputs or {}).get(name))
        if np.size(told) != size and not same(told, None):
            reason = f"{name} must hold {size} numbers, as its target does, got {np.size(told)}"
            return replace(result, outputs=None, reason=reason)
    return result


def _read_row(problem: Problem, needed: list[str], row: Row, context: str) -> Result:
    id = row.get(ID)
    result = Result(id if id == id else None, problem.params(row, context), None)
    if row.get(_RAISED) == 1:
        result.reason = str(row.get(_TRACEBACK)).strip().split("\n")[-1]
    elif problem.is_bare(row):  # as optimas passes a failed trial
        result.reason = "it has no outputs"
    else:
        result.outputs = problem.outputs(row, needed)
        lacking = [name for name in needed if name not in row]
        if lacking and is_xopts(row):  # beside a row that has them, they would be NaN
            warnings.warn(f"Xopt's evaluator gave no {lacking[0]!r}", stacklevel=4)
            result.outputs |= dict.fromkeys(lacking)
        elif lacking and "_status" in row:
            raise ValueError(
                f"{context} must have the output {lacking[0]!r}. optimas passes on only objectives "
                "and observables, so list a constrained output among the observables too"
            )
    return result


def _continues(row: Row, before: Row) -> bool:
    """Xopt makes a row of each item in the lists that an evaluation returns."""
    named = row.get(ID) is not None and row[ID] == row[ID]
    mark = ID if named else _RUNTIME
    return is_xopts(row) and mark in row and row[mark] == before.get(mark)


def _joined(parts: list[Result], needed: list[str], curves: list[str]) -> Iterator[Result]:
    """The rows of one evaluation are one result, or replicates if they differ in what is judged."""
    first, *others = parts
    if first.outputs is None or not others:
        yield first
        return
    columns = {name: [(p.outputs or {}).get(name) for p in parts] for name in first.outputs}
    steady = {name: v[0] for name, v in columns.items() if all(same(v[0], each) for each in v)}
    gathered = {name: columns[name] for name in curves}
    if steady.keys() | gathered.keys() >= set(needed):
        yield replace(first, outputs=steady | gathered)
    else:
        yield first
        yield from (replace(other, id=None) for other in others)
