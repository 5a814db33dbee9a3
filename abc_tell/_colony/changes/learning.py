"""Take in the results of a related problem: those of another colony, or a table."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import count
from numbers import Real
from typing import Any

import numpy as np

from abc_tell._colony.changes.rebuild import Draft
from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.problem.headings import (
    CONSTRAINT,
    ERROR,
    RESULT_COLUMNS,
    TRIAL_COLUMNS,
    TRIAL_CONSTRAINTS,
    heading,
)
from abc_tell._colony.problem.measured import (
    estimates,
    real_array,
    value_of,
)
from abc_tell._colony.problem.related import (
    Related,
    RelatedRun,
    output_in,
    parameter_in,
)
from abc_tell._colony.problem.related_levels import at_named_levels, at_one_level, foreign_levels
from abc_tell._colony.problem.transfer import respelt
from abc_tell._colony.reading import frames, words
from abc_tell._colony.reading.columns import foreign_level
from abc_tell._colony.results.history import History
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import Array, UnmatchedError, show
from abc_tell._common.codec import portable
from abc_tell._common.console import counted
from abc_tell._engine.engine import Engine
from abc_tell._space.parameters import Choice
from abc_tell._variants.auto.guided import wants_model

_MOST_RUNS, _MOST_NUMBERS = 100, 25_000_000  # the numbers are those of one run
_CORRECTED = 0.2  # of a run's distinct values: the most results that differ in a later copy

Cells = dict[str, Any]  # by heading, a list of cells or an array of numbers


def learn(ledger: Ledger, source: Ledger | object, name: str | None) -> tuple[Ledger, Related]:
    """The ledger with another related run, and what was taken from that."""
    _check_model(ledger.engine)
    if source is ledger:
        raise ValueError("run must be another run, got this colony itself")
    draft, goal = Draft.of(ledger, "learn_from"), ledger.goal
    notes: list[str] = []  # on what is not saved
    if isinstance(source, Ledger):
        run = _of_run(source, goal, notes)
    else:
        run = _of_table(source, goal, notes)
    at = _earlier_copy(ledger, run, name)
    if at < len(draft.related):
        known = draft.related.pop(at)
        if run.share_in(known) == known.share_in(run) == 1:
            return ledger, ledger.matched(known).summary
        notes.append(f"It replaces its earlier copy of {counted(len(known), 'result')}")
        name = known.name
    elif at == _MOST_RUNS:
        raise ValueError(f"a colony takes at most {_MOST_RUNS} related runs, got one more")
    run.name = next(_names(name, draft.related))
    summary = ledger.matched(run).summary
    summary.notes.extend(notes)
    if not summary.results:
        raise UnmatchedError(
            "run must share a parameter and an objective with this problem, by name, and have a "
            f"result for them. {summary}"
        )
    draft.related.insert(at, run)
    return draft.commit(ledger), summary


def _earlier_copy(ledger: Ledger, run: RelatedRun, name: str | None) -> int:
    """The place of a run that this one repeats or continues, or else the next place.

    Under the same name, it may also have been trimmed or corrected. Equal values, as a yield of
    zero, say little: two runs on one grid share those too.
    """
    runs = ledger.related
    names = [(known.name, given_name(known.name)) for known in runs]
    shares = {at: k.share_in(run) for at, k in enumerate(runs) if k.objectives == run.objectives}
    for at in sorted(shares, key=lambda at: (name not in names[at], -shares[at], -len(runs[at]))):
        known = runs[at]
        if shares[at] == 1:
            return at
        if name in names[at]:
            distinct = len(np.unique(ledger.matched(known).scores.values, axis=0))
            changed = round((1 - shares[at]) * len(known))
            if changed <= _CORRECTED * distinct or run.share_in(known) == 1:
                return at
    return len(runs)


def _check_model(engine: Engine) -> None:
    """Refuse what no search would hear."""
    if not engine.recipe.modelled:
        raise ValueError(
            f"learn_from needs the default variant, got {engine.variant.name!r}, which has no "
            "model. To start from the best points of the other run, enqueue() them"
        )
    if "model" in engine.hive.options and not wants_model(engine.hive):
        raise ValueError(
            "learn_from needs the default variant's model, got a run that goes without, by its "
            "option or for its size. Pass model=True, or enqueue() the other run's best points"
        )


def _names(name: str | None, known: list[RelatedRun]) -> Iterator[str]:
    """Names that no other run has."""
    names = (
        f"run {len(known) + k}" if name is None else f"{name} ({k})" if k > 1 else name
        for k in count(1)
    )
    return (name for name in names if all(run.name != name for run in known))


def given_name(name: str) -> str:
    """A related run's name without the number that `_names` may have added."""
    return re.sub(r" \(\d+\)$", "", name)


def _of_run(source: Ledger, goal: Goal, notes: list[str]) -> RelatedRun:
    if not source.remembers:
        raise ValueError("run must have its results, got one with history=False")
    log, history, space = source.log, History(source.log), source.goal.space
    outputs = [name for name in log.output_names if name not in space.parameters]
    outputs = list(dict.fromkeys([*log.objectives, *outputs]))
    _check_size(len(log) * (len(outputs) + len(space.names) + goal.match.size))
    cells: Cells = {}
    for at, (axis, column) in enumerate(zip(space.axes, log.x.T, strict=True)):
        name = heading(axis.name, outputs, axis.name in outputs)
        if at == space.fidelity:
            continue
        if isinstance(axis.parameter, Choice):
            column = [
                log.kept[id].get(axis.name) if k < 0 else axis.value(k) if k == k else math.nan
                for id, k in zip(log.ids, column.tolist(), strict=True)
            ]
        cells[name] = column
    for name in outputs:
        if name in log.objectives:
            cells[name], errors = history.output(name), history.error(name)
            cells |= {name + ERROR: errors} if errors.any() else {}
        else:
            told = [(log.former(id) | log.outputs.get(id, {})).get(name) for id in log.ids]
            cells[name] = [math.nan if cell is None else cell for cell in told]
    for name, column in zip(source.constraint_names, log.constraints.T, strict=True):
        cells[CONSTRAINT + name] = column
    run = _run(cells, goal, dict(source.goal.objectives), notes)
    levels = np.zeros(len(log)) if space.fidelity is None else log.x[:, space.fidelity]
    run = at_one_level(run, np.where(history.failed, np.nan, levels), notes)
    return at_named_levels(run, goal, notes)


def _of_table(table: Any, goal: Goal, notes: list[str]) -> RelatedRun:
    if frames.is_table(table):
        _check_size(math.prod(table.shape))
    elif isinstance(table, Mapping) and table:
        given, table = (
            table,
            frames.dict_rows(table, frames.length(next(iter(table.values()))) or 1),
        )
        if table[0] is given:
            raise ValueError(
                f"run must be a table, got a dict that has no columns of one length: {show(given)}."
                " Rows go in a list, which is one run, as in related=[rows]"
            )
    rows = frames.named_rows(list(table) if isinstance(table, Iterator) else table)
    if not rows:
        raise TypeError(
            "run must be a run file, a colony, a result, an ABCSearchCV, a study, or a table "
            f"with headings and rows, got {show(table)}"
        )
    if any(row.get("state") == "COMPLETE" for row in rows):  # a pruned trial has a value too
        rows = [_of_trial(row, goal) for row in rows if row["state"] == "COMPLETE"]
    headings = list(dict.fromkeys(name for row in rows for name in row))
    _check_size(len(rows) * (len(headings) + goal.match.size))
    foreign = next(filter(None, (foreign_level(goal, row.get("reason")) for row in rows)), None)
    if foreign or frames.is_history(rows[0]):
        headings = [h for h in headings if h == "value" or h not in RESULT_COLUMNS]
    cells = {
        str(h): [math.nan if frames.is_blank(cell := row.get(h)) else cell for row in rows]
        for h in headings
    }
    run = _run(cells, goal, {}, notes)
    if foreign and (found := parameter_in(run.columns, foreign, goal)):
        cheap = np.array([foreign_level(goal, row.get("reason")) is not None for row in rows])
        run = at_one_level(run, foreign_levels(run.columns[found], cheap), notes, found)
    return at_named_levels(run, goal, notes)


def _of_trial(row: Mapping[Any, Any], goal: Goal) -> Cells:
    """A row of Optuna's data frame, with its constraints and without its bookkeeping."""
    cells, own = Cells(), {*goal.space.names, *goal.outputs}
    for name, cell in zip(map(str, row), row.values(), strict=True):
        if name == TRIAL_CONSTRAINTS and frames.length(cell):
            cells |= {f"{CONSTRAINT}{k}": g for k, g in enumerate(cell)}
        elif name.startswith(f"{TRIAL_CONSTRAINTS}:"):
            cells[CONSTRAINT + name.partition(":")[2]] = cell
        elif name in own or not (name in TRIAL_COLUMNS or name.startswith("system_attrs_")):
            cells[name] = cell
    return cells


def _by_label(cells: Cells, goal: Goal) -> Cells:
    """The cells with those columns of a pool that they lack, in place of its label."""
    space = goal.space
    if space.label is None or not (label := parameter_in(cells, space.names[space.label], goal)):
        return cells
    axis = space.axes[space.label]
    places = (respelt(axis, cell) for cell in np.asarray(cells[label], dtype=object))
    rows = [space.completed({axis.name: axis.value(at)}) if at >= 0 else {} for at in places]
    names = max(rows, key=len, default={})
    lacking = [name for name in names if not parameter_in(cells, name, goal)]
    listed = {name: [row.get(name, math.nan) for row in rows] for name in lacking}
    return {name: column for name, column in cells.items() if name != label} | listed


def _run(cells: Cells, goal: Goal, objectives: dict[str, str], notes: list[str]) -> RelatedRun:
    """Columns of numbers, of choices, and of the curves that this problem matches."""
    columns, choices, cells = {}, {}, _by_label(cells, goal)
    own = {parameter_in(cells, n, goal): p for n, p in goal.space.parameters.items()}
    sizes = {output_in(cells, n, goal): t.known.size for n, t in goal.match.items()}
    for name, column in cells.items():
        if isinstance(column, np.ndarray):
            columns[name] = column
        elif (size := sizes.get(name, 0)) > 1 and any(map(frames.length, column)):
            curves = np.array([_curve(cell, size) for cell in column]).reshape(-1, size)
            if np.isnan(curves).all():
                notes.append(f"Left out {name}, whose curves do not have {size:,} numbers")
            else:
                columns[name] = curves
        elif (numbers := _numbers(column, isinstance(own.get(name), Choice))) is not None:
            columns[name], errors, _ = estimates(numbers)
            columns |= {name + ERROR: errors} if errors.any() else {}
        elif name in own or not any(map(frames.length, column)):
            places: dict[str, tuple[int, Any]] = {}
            found = [
                math.nan
                if isinstance(cell, float) and math.isnan(cell)
                else places.setdefault(repr(value := portable(cell)), (len(places), value))[0]
                for cell in column
            ]
            columns[name] = np.array(found, dtype=float)
            choices[name] = [value for _, value in places.values()]
        else:
            notes.append(f"Left out the curves {name}")
    return RelatedRun("", columns, choices, objectives)


def _numbers(cells: list[Any], chosen: bool) -> list[Any] | None:
    """The cells of a column of numbers, in which a stray word is a gap. None for any other.

    The column of a `Choice` is one only if it has no text at all.
    """
    if chosen and any(isinstance(cell, str) for cell in cells):
        return None
    numbers = [*map(_number, cells)]
    others = sum(number is None for number in numbers)
    filled = sum(not frames.is_blank(cell) for cell in cells)
    return None if others and (chosen or 2 * others >= filled) else numbers


def _number(cell: Any) -> Any:
    """A cell as it would be told for a number, or None if it is none."""
    if isinstance(cell := frames.as_number(cell), str):
        return words.understood(cell)
    if isinstance(cell, Real):
        return None if isinstance(cell, bool) else float(cell)
    return cell if cell is not None and isinstance(value_of(cell), float | None) else None


def _curve(cell: Any, size: int) -> Array:
    curve = real_array(value_of(cell))
    return np.full(size, np.nan) if curve is None or curve.size != size else curve.ravel()


def _check_size(numbers: int) -> None:
    if numbers > _MOST_NUMBERS:
        raise ValueError(
            f"run must hold at most {_MOST_NUMBERS:,} numbers, got {numbers:,}. "
            "Pass a table of some of its results"
        )
