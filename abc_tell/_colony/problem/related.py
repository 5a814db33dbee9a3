"""The results of a related problem, and what of them fits this one.

A `RelatedRun` keeps all its columns under their own names. They are matched anew whenever the
problem changes, so a parameter or an output that a revision brings in finds its column too.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from abc_tell._colony.problem.goal import SIGNS, Goal, Scores
from abc_tell._colony.problem.headings import (
    CONSTRAINT,
    ERROR,
    OUTPUT_PREFIXES,
    PARAMETER_PREFIXES,
    by_position,
    found_in,
    gist,
)
from abc_tell._colony.problem.match import MISFIT, Target
from abc_tell._colony.problem.transfer import respelt
from abc_tell._common.checks import Array, show
from abc_tell._common.codec import frozen, portable, record
from abc_tell._common.console import counted
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, Int
from abc_tell._space.pool import digests
from abc_tell._space.rules.block import is_number
from abc_tell._space.space import Space

_BEYOND = 0.5  # of a range: a result further outside says nothing about the inside
_OTHER_UNITS = 30  # a ratio of two ranges' widths that no user means
_TOUCHING = 0.1  # of the narrower range: with a smaller gap, the user has moved on from that run's
_GATHERED = 0.25  # of a wider run's values: if so many lie near this range, it has zoomed in
_ALIKE = 0.4  # of two ranges' union that they share, once their units are the same


@record
@dataclass
class RelatedRun:
    """What is saved of a related problem.

    Attributes
    ----------
    columns : dict
        A number for each result, or NaN; for a curve, a row of them.
    choices : dict
        For a column that is no number, the values that its numbers are the positions of.
    objectives : dict
        The direction of each of its own objectives. A table has none.
    """

    name: str
    columns: dict[str, Array]
    choices: dict[str, list[Any]]
    objectives: dict[str, str]

    def __post_init__(self) -> None:
        self.columns = {name: frozen(column) for name, column in self.columns.items()}

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def values(self, heading: str, numbers: Array) -> list[Any]:
        """What some numbers of a column stand for."""
        choices = self.choices.get(heading)
        return [n if choices is None else choices[int(n)] for n in numbers.tolist()]

    def share_in(self, other: "RelatedRun") -> float:
        """The share of its results that another run has too, with all their columns."""
        shapes = {name: column.shape[1:] for name, column in other.columns.items()}
        fits = all(shapes.get(name) == column.shape[1:] for name, column in self.columns.items())
        if not fits or not len(self):
            return 0.0
        ours, theirs = [], []
        for name, column in self.columns.items():
            if name in self.choices or name in other.choices:
                column = self._numbered_as(other, name)
            ours.append(column)
            theirs.append(other.columns[name])
        a, b = (np.nan_to_num(np.column_stack(side), nan=math.inf) for side in (ours, theirs))
        return float(np.isin(digests(a), digests(b)).mean())

    def _numbered_as(self, other: "RelatedRun", name: str) -> Array:
        """A column of choices with the other run's positions, or -1 where it has none."""
        places = {repr(value): at for at, value in enumerate(other.choices.get(name, ()))}
        known = ~np.isnan(column := self.columns[name].copy())
        column[known] = [places.get(repr(value), -1) for value in self.values(name, column[known])]
        return column

    def holds_numbers(self, heading: str | None) -> bool:
        known = heading is not None and heading not in self.choices
        return known and self.columns[str(heading)].ndim == 1


@dataclass(frozen=True)
class Related:
    """What a colony has taken from a related run. As text, it says so in a few sentences.

    Attributes
    ----------
    name : str
    results : int
        How many of its results teach the model.
    parameters : list of str
        The parameters of this problem that it has too.
    outputs : dict
        For each objective or constrained output that it has too, its own name for that.
    notes : list of str
        What was left out, and what was assumed.
    """

    name: str
    results: int
    parameters: list[str]
    outputs: dict[str, str]
    notes: list[str]

    def __str__(self) -> str:
        outputs = [o if o == theirs else f"{theirs} as {o}" for o, theirs in self.outputs.items()]
        taken = f"{self.name}: {counted(self.results, 'result')}"
        matched = f"Matched {', '.join([*self.parameters, *outputs]) or 'nothing'}"
        return ". ".join([taken, matched, *self.notes]) + "."


class Matched(NamedTuple):
    """The usable results of a run. In a point, NaN stands for a value that it lacks."""

    points: Array
    scores: Scores
    residuals: list[Array | None] | None
    summary: Related


def matched(run: RelatedRun, goal: Goal, space: Space, constraints: list[str]) -> Matched:
    """A run in this problem's terms. ``constraints`` name those that are told as numbers."""
    notes: list[str] = []
    x, parameters = _rows(run, goal, space, notes)
    residuals = _residuals(run, goal, notes)
    columns, outputs = _outputs(run, goal, set(parameters.values()), residuals, notes)
    told = np.array([_estimates(run, CONSTRAINT + name)[:2] for name in constraints])
    told = told.reshape(len(constraints), 2, len(run))
    scores = goal.scores_of(columns, x, told[:, 0].T, told[:, 1].T)
    with np.errstate(all="ignore"):
        points = space.as_points(x[:, space.free])
        near = np.abs(points - space.low - space.width / 2) <= (0.5 + _BEYOND) * space.width
    given = ~np.isnan(x[:, space.free])
    valid = np.isfinite(scores.values).any(axis=1) & given.any(axis=1)
    rows = valid & (near | ~given).all(axis=1)
    curves = [] if residuals is None else [output_in(run.columns, n, goal) for n in goal.match]
    used = {*parameters.values(), *outputs.values(), *curves}
    unused = [h for h in run.columns if h not in used and not _is_auxiliary(h)]
    settings = [name for at, name in enumerate(space.names) if at in space.free]
    lacking = [name for name in settings if name not in parameters]
    lacking += [name for name in goal.scored if name not in outputs]
    notes += [f"Took {h} for {name}" for name, h in parameters.items() if not h.endswith(name)]
    notes += [f"It lacks {', '.join(lacking)}"] * bool(lacking)
    notes += [f"Left out {', '.join(unused)}"] * bool(unused)
    if parameters and (lost := int((~valid).sum())):
        notes.append(f"Left out {counted(lost, 'result')} without a value")
    if far := int((valid & ~rows).sum()):
        notes.append(f"Left out {counted(far, 'result')} far outside this space")
    summary = Related(run.name, int(rows.sum()), list(parameters), outputs, notes)
    vectors = None
    if residuals is not None:
        vectors = [row if np.isfinite(row).all() else None for row in residuals[rows]]
    return Matched(points[rows], Scores(*(part[rows] for part in scores)), vectors, summary)


def parameter_in(headings: Collection[str], name: str, goal: Goal) -> str | None:
    return found_in(headings, name, [*goal.space.names, *goal.outputs], PARAMETER_PREFIXES)


def output_in(headings: Collection[str], name: str, goal: Goal) -> str | None:
    names = [*goal.space.names, *goal.outputs]
    return name if name in headings else found_in(headings, name, names, OUTPUT_PREFIXES)


def coordinates(run: RelatedRun, heading: str, axis: Axis) -> Array:
    """A column as one of ``x``: NaN where it is empty, and infinite where it has no place."""
    column, parameter = run.columns[heading], axis.parameter
    if not isinstance(parameter, Choice) and heading not in run.choices:
        return column
    known = ~np.isnan(column)
    distinct, where = np.unique(column[known], return_inverse=True)
    values = run.values(heading, distinct)
    if isinstance(parameter, Choice):
        spelt = {str(portable(choice)): at for at, choice in enumerate(parameter.choices)}
        places = [respelt(axis, value) for value in values]
        found = [spelt.get(str(v)) if at < 0 else at for at, v in zip(places, values, strict=True)]
    else:
        found = [value if isinstance(value, Real) else None for value in values]  # type: ignore[misc]
    numbers = np.full(len(column), np.nan)
    if isinstance(parameter, Choice) and any(choice is None for choice in parameter.choices):
        numbers[:] = respelt(axis, None)  # a table has an empty cell for that
    numbers[known] = np.array([math.inf if at is None else at for at in found])[where]
    return numbers


def _rows(
    run: RelatedRun, goal: Goal, space: Space, notes: list[str]
) -> tuple[Array, dict[str, str]]:
    """Rows of ``x``, and the heading of each parameter that the run has."""
    x, found = np.full((len(run), len(space.names)), np.nan), {}
    for at in space.free.tolist():
        heading = parameter_in(run.columns, space.names[at], goal)
        if heading and heading not in run.objectives and run.columns[heading].ndim == 1:
            x[:, at], found[at] = coordinates(run, heading, space.axes[at]), heading
    # An inactive parameter's cell may hold anything.
    space.deactivate(x, parents=np.flatnonzero(np.isfinite(x).any(axis=0)).tolist())
    for at, heading in found.items():
        axis, column, lacking = space.axes[at], run.columns[heading], np.isinf(x[:, at])
        if not isinstance(axis.parameter, Choice):
            x[:, at] = _in_our_units(axis, x[:, at], notes)
            continue
        if run.holds_numbers(heading):
            x[lacking, at] = _between(axis, column[lacking])
        if strange := run.values(heading, np.unique(column[np.isinf(x[:, at])])):
            notes.append(f"Its {axis.name} has choices that this space lacks: {show(strange)}")
    usable = np.isfinite(x).any(axis=0)
    x[:, ~usable] = np.nan
    return x, {space.names[at]: heading for at, heading in found.items() if usable[at]}


def _between(axis: Axis, numbers: Array) -> Array | float:
    """The places of numbers among an ordered list of them, or infinity where they have none."""
    if not isinstance(choice := axis.parameter, Choice) or not choice.ordered:
        return math.inf
    if not all(map(is_number, choice.choices)):
        return math.inf
    listed = np.array(choice.choices, dtype=float)
    order = listed.argsort()
    return np.interp(numbers, listed[order], order, math.inf, math.inf)


def _in_our_units(axis: Axis, numbers: Array, notes: list[str]) -> Array:
    """Values stay, unless their range has nothing to do with the parameter's.

    They then get the power of ten that makes the ranges alike. If there is none, and no value is
    near, their range is laid over this one. The model finds out whether that was right.
    """
    finite = numbers[np.isfinite(numbers)]
    if not finite.size or axis.low == axis.high or (axis.log and finite.min() <= 0):
        return numbers
    there, back = (np.log, np.exp) if axis.log else (np.asarray, np.asarray)
    ends, (low, high) = np.array([finite.min(), finite.max()]), there([axis.low, axis.high])
    first, last = there(ends)
    start, end = low - _BEYOND * (high - low), high + _BEYOND * (high - low)
    near = first <= end and last >= start
    if first == last:
        return numbers if near else numbers * np.nan
    like = 1 / _OTHER_UNITS < (last - first) / (high - low) < _OTHER_UNITS
    within = (there(finite) >= start) & (there(finite) <= end)
    if like and max(first - high, low - last) < _TOUCHING * min(last - first, high - low):
        return numbers
    if last - first > high - low and within.mean() >= _GATHERED:
        notes.append(
            f"Took {axis.name} in the same units, though it spans {ends[0]:g} to {ends[1]:g}"
        )
        return numbers
    factor = 10.0 ** round(math.log10(max(-axis.low, axis.high)) - math.log10(np.abs(ends).max()))
    a, b = there(ends * factor)
    counts = isinstance(axis.parameter, Int) and (finite == finite.round()).all()
    alike = min(b, high) - max(a, low) >= _ALIKE * (max(b, high) - min(a, low))
    if factor != 1 and alike and not counts:
        return np.asarray(numbers * _noted(axis.name, factor, notes))
    if near:
        return numbers
    notes.append(f"Laid the range of {axis.name}, {ends[0]:.4g} to {ends[1]:.4g}, over this one")
    return np.asarray(back(low + (there(numbers) - first) / (last - first) * (high - low)))


def _outputs(
    run: RelatedRun, goal: Goal, taken: set[str], residuals: Array | None, notes: list[str]
) -> tuple[dict[str, Array], dict[str, str]]:
    """The estimates of each output that is scored, and the heading of those that the run has.

    One name means one quantity, whichever way the run went with it. But where an objective only
    has the place of this problem's, what was better there is better here.
    """
    # An objective without a name is called value, as an output of no meaning may be.
    nameless = () if goal.named or not run.objectives else goal.objectives.keys() - run.objectives
    found = {n: output_in(run.columns, n, goal) for n in goal.scored if n not in nameless}
    headings = {name: h for name, h in found.items() if h and h not in taken}
    headings = {name: h for name, h in headings.items() if run.holds_numbers(h)}
    curves = [output_in(run.columns, name, goal) for name in goal.match]
    used = {*taken, *headings.values(), *curves}
    spare = [h for h in run.columns if h not in used]
    spare = [h for h in spare if run.holds_numbers(h) and not _is_auxiliary(h)]
    placed = {name: h for name, h in _by_place(run, list(goal.objectives), spare) if h in spare}
    headings, unnamed = placed | headings, by_position(len(goal.objectives))
    columns = {name: _estimates(run, headings.get(name)) for name in goal.scored}
    if residuals is not None:
        misfits = np.einsum("nk,nk->n", residuals, residuals)
        columns[MISFIT], headings[MISFIT] = _with_errors(misfits, np.zeros(len(run))), MISFIT
        notes.append(f"Held its {', '.join(goal.match)} against this run's targets")
    for name, way in goal.objectives.items():
        theirs = run.objectives.get(headings.get(name, ""), way)
        if name in placed and not run.objectives and gist(name) != gist(headings[name]):
            notes.append(f"Took {headings[name]} as one to {way}")
        if theirs != way and (name in unnamed or gist(name) != gist(headings[name])):
            columns[name][[0, 2]] *= SIGNS[theirs] * SIGNS[way]
            notes.append(f"Turned {headings[name]} round, which it had to {theirs}")
    return columns, headings


def _by_place(run: RelatedRun, ours: list[str], spare: list[str]) -> list[tuple[str, str]]:
    """The run's objectives beside ours, if each has one, or either has as many without names."""
    unnamed = by_position(len(ours))
    theirs = list(run.objectives) or (unnamed if set(unnamed) <= set(spare) else spare)
    alike = len(ours) == 1 or unnamed == theirs or (unnamed == ours and bool(run.objectives))
    return list(zip(ours, theirs, strict=True)) if alike and len(ours) == len(theirs) else []


def _residuals(run: RelatedRun, goal: Goal, notes: list[str]) -> Array | None:
    """A row for each result, against this problem's targets, if the run has all those outputs."""
    parts = []
    for name, target in goal.match.items():
        heading = output_in(run.columns, name, goal)
        if heading is None or heading in run.choices:
            return None
        curves = run.columns[heading]
        if math.prod(curves.shape[1:]) != target.known.size:
            return None
        known = curves.reshape(len(run), target.known.size)[:, target.known.ravel()]
        with np.errstate(all="ignore"):
            known = known * _unit(name, known, target, notes)
            parts.append((known - target.values) / target.errors)
    return np.hstack(parts) if parts else None


def _unit(name: str, curves: Array, target: Target, notes: list[str]) -> float:
    """A power of ten, if the curves are far from their target in span and size. Otherwise 1."""
    decades = np.log10(np.ptp(target.values) / np.ptp(curves, axis=1))
    decades = decades[np.isfinite(decades)]
    if not decades.size or (10 ** np.abs(decades) < _OTHER_UNITS).any():
        return 1.0
    factor = 10.0 ** round(np.median(decades))
    size = np.nanmedian(np.abs(curves).max(axis=1)) / np.abs(target.values).max()
    return _noted(name, factor, notes) if abs(np.log(size * factor)) < abs(np.log(size)) else 1.0


def _noted(name: str, factor: float, notes: list[str]) -> float:
    notes.append(f"Multiplied {name} by {factor:g}, as it seems to be in other units")
    return factor


def _estimates(run: RelatedRun, heading: str | None) -> Array:
    """As `measured.estimates`. What the run lacks was not measured."""
    nothing = np.full(len(run), np.nan)
    if heading not in run.columns or not run.holds_numbers(heading):
        return _with_errors(nothing, nothing)
    return _with_errors(run.columns[heading], run.columns.get(heading + ERROR, nothing))


def _with_errors(values: Array, errors: Array) -> Array:
    known = np.isfinite(values)
    values, errors = np.where(known, values, np.nan), np.where(np.isfinite(errors), errors, 0.0)
    return np.array([values, np.where(known, np.abs(errors), np.inf), values])


def _is_auxiliary(heading: str) -> bool:
    return heading.endswith(ERROR) or heading.startswith(CONSTRAINT)
