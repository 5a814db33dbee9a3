"""What a run is after: its objectives, what outputs should equal, and the limits on them."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.problem.match import MISFIT, Match, read_match
from abc_tell._colony.problem.measured import UNMEASURED, Outputs, estimate, estimates, value_of
from abc_tell._common.checks import Array, show
from abc_tell._expressions import Comparison, parse_all
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space

VALUE = "value"
"""The name of the one output of a run that names none."""

MOST_OBJECTIVES = 6
SIGNS = {"minimize": 1.0, "maximize": -1.0}
_WITHIN = 1e-12  # how far inside its limit a bound is judged, so that "<1" meets "x < 1"


class Scores(NamedTuple):
    """Results as numbers, a row each. What was not measured is NaN, with an infinite error.

    Attributes
    ----------
    values : ndarray
        The objectives. Any other value that is not finite makes a failure.
    constraints : ndarray
        Those that were told as numbers.
    margins : ndarray
        At most zero where a link of the text constraints holds, and NaN where that is unknown.
    errors : ndarray
        The standard errors of those three, side by side; 0 where none is stated.
    """

    values: Array
    constraints: Array
    margins: Array
    errors: Array

    @property
    def failed(self) -> NDArray[np.bool_]:
        measured = np.isfinite(self.errors[:, : self.values.shape[1]])
        return np.any(~np.isfinite(self.values) & measured, axis=1)


class Goal:
    """Checked objectives and constraints, which turn stored outputs into `Scores`.

    Attributes
    ----------
    objectives : dict
        Each objective's direction, with that of ``misfit`` if there is a `match`.
    named : bool
        Whether results are judged by their named outputs. If not, a result is one number.
    signs : ndarray
        What turns each objective into a cost.
    essential : list of str
        The outputs that objectives are made of, in their order. A result fails if one of them does.
    outputs : list of str
        The names that a result must hold: those, then the constrained outputs.
    links : list of str
        The text of the constraint behind each column of the margins.
    limits : ndarray
        The size of each link's constant side, or 0 if it has none.
    """

    def __init__(
        self,
        space: Space,
        objectives: object = None,
        constraints: object = None,
        direction: object = "minimize",
        match: object = None,
    ) -> None:
        self.space, self.match = space, read_match(match)
        objectives = _with_misfit(objectives, direction) if self.match else objectives
        self.objectives = _read_objectives(space, objectives, direction)
        self.comparisons = parse_all("constraints", constraints)
        self.named = objectives is not None or bool(self.comparisons)
        self.signs = np.array([SIGNS[way] for way in self.objectives.values()])
        mentioned = [name for comparison in self.comparisons for name in comparison.names]
        self._parameters = {name: _numbers(space, name) for name in mentioned if self._is_set(name)}
        constrained = [name for name in mentioned if name not in self._parameters]
        self.scored = list(dict.fromkeys([*self.objectives, *constrained]))  # each is one number
        _check_match(space, self.match, self.scored)
        parts = {MISFIT: list(self.match)} if self.match else {}
        self.essential = self._to_tell([n for o in self.objectives for n in parts.get(o, [o])])
        self.outputs = self._to_tell([*self.essential, *constrained])
        self.links = [
            comparison.text for comparison in self.comparisons for _ in range(len(comparison))
        ]
        self.limits = np.array([size for c in self.comparisons for size in _limits(c)])

    @property
    def constraints(self) -> list[str]:
        return [comparison.text for comparison in self.comparisons]

    def fails(self, outputs: Outputs) -> bool:
        """Whether a result is a failure. One that only lacks an objective is none."""
        told = [self.objective(outputs, name) for name in self.objectives]
        return any(not math.isfinite(value) and error < math.inf for value, error in told)

    def objective(self, outputs: Outputs, name: str) -> tuple[float, float]:
        """Its value and its error. A bound counts as the worst value that it allows."""
        value, error, far = estimate(self.told(outputs, name))
        return (max if self.objectives[name] == "minimize" else min)(value, far), error

    def scores(
        self, outputs: Sequence[Outputs], x: Array, constraints: Array, errors: Array
    ) -> Scores:
        """Judge results. ``errors`` are those of the ``constraints`` that were told as numbers."""
        told = {name: estimates([self.told(one, name) for one in outputs]) for name in self.scored}
        return self.scores_of(told, x, constraints, errors)

    def scores_of(
        self, columns: Mapping[str, Array], x: Array, constraints: Array, errors: Array
    ) -> Scores:
        """`scores` from the `estimates` of each output that is scored."""
        values, stated, far = np.stack([columns[name] for name in self.objectives], axis=2)
        values = np.where(self.signs * far > self.signs * values, far, values)
        none = np.empty((len(x), 0))
        margins, spreads = zip(
            (none, none), *(self._margins(c, columns, x) for c in self.comparisons), strict=True
        )
        scores = Scores(
            values, constraints, np.hstack(margins), np.hstack((stated, errors, *spreads))
        )
        # A failure keeps the errors that are stored nowhere else, as a revision may make it valid.
        failed, first = scores.failed, values.shape[1]
        scores.errors[failed, :first] = scores.errors[failed, first + errors.shape[1] :] = 0.0
        return scores

    def told(self, outputs: Outputs, name: str) -> Any:
        """One output. A result that is older than an objective has not measured it.

        One that is older than a constrained output keeps its place among the infeasible ones.
        """
        derived = name == MISFIT and self.match
        told = self.match.misfit(outputs) if derived else outputs.get(name)
        if told is None and name in self.objectives:
            told = UNMEASURED
        return math.nan if told is UNMEASURED and not _has_run(outputs) else told

    def _margins(
        self, comparison: Comparison, columns: Mapping[str, Array], x: Array
    ) -> tuple[Array, Array]:
        """The margins of a comparison's links, and their errors.

        Each output is moved in turn, by its error and to the far end of its bound. A link counts
        as not measured if a bound leaves open whether it holds.
        """
        values, inactive = {}, np.zeros((len(x), 1), dtype=bool)
        outputs = {name: columns[name] for name in comparison.names if not self._is_set(name)}
        for name in comparison.names:
            if name in self._parameters:
                column = x[:, self.space.names.index(name)]
                values[name] = self._setting(name, column)
                inactive[:, 0] |= np.isnan(column)
            else:
                values[name] = _within(outputs[name][0], outputs[name][2])
        margins = comparison.margins(values, len(x))
        errors, worst, best = np.zeros_like(margins), margins.copy(), margins.copy()
        unmeasured = np.zeros(margins.shape, dtype=bool)
        for name, (value, error, far) in outputs.items():
            if not error.any() and np.array_equal(value, far, equal_nan=True):
                continue
            with np.errstate(all="ignore"):
                shift = comparison.margins(values | {name: value + error}, len(x)) - margins
                reach = comparison.margins(values | {name: far}, len(x)) - margins
                errors = np.hypot(errors, np.where(np.isfinite(shift), shift, 0.0))
                worst, best = worst + np.maximum(reach, 0), best + np.minimum(reach, 0)
            unmeasured |= np.isinf(error)[:, None] & np.isnan(margins)
        undecided = ~(worst <= 0) & ~(best > 0)
        if any(((value < far) | (far < value)).any() for value, _, far in outputs.values()):
            ends = values | {name: far for name, (_, _, far) in outputs.items()}
            boxes = {n: (np.fmin(v, ends[n]), np.fmax(v, ends[n])) for n, v in values.items()}
            undecided |= comparison.straddles(boxes, len(x))  # the worst may lie between the ends
        unmeasured |= np.isfinite(margins) & undecided
        margins[unmeasured], errors[unmeasured] = math.nan, math.inf
        return np.where(inactive, 0.0, margins), np.where(inactive, 0.0, errors)

    def _to_tell(self, names: list[str]) -> list[str]:
        return [name for name in dict.fromkeys(names) if name != MISFIT or not self.match]

    def _is_set(self, name: str) -> bool:
        """Whether a name in a constraint is that of a parameter."""
        return name in self.space.parameters

    def _setting(self, name: str, column: Array) -> Array:
        if (choices := self._parameters[name]) is None:
            return column
        known = column >= 0
        return np.where(known, choices[np.where(known, column, 0).astype(np.intp)], np.nan)


def _with_misfit(objectives: object, direction: object) -> object:
    if direction == "maximize":
        raise ValueError("direction must be left out, as match minimizes a misfit, got 'maximize'")
    if not isinstance(objectives, Mapping | None):
        return objectives
    objectives = dict(objectives or {})
    if objectives.setdefault(MISFIT, "minimize") != "minimize":
        raise ValueError(
            f"objectives[{MISFIT!r}] must be 'minimize', as match makes it, "
            f"got {show(objectives[MISFIT])}"
        )
    return objectives


def _check_match(space: Space, match: Match, scored: list[str]) -> None:
    for name, target in match.items():
        if name in space.parameters and name != VALUE:
            raise ValueError(f"match must name outputs, got the parameter {name!r}")
        if name in scored and target.known.size > 1:
            raise ValueError(
                f"objectives and constraints must name numbers, got the array {name!r}. "
                "Report its peak or its mean as an output of another name"
            )


def _read_objectives(space: Space, objectives: object, direction: object) -> dict[str, str]:
    if not isinstance(direction, str) or direction not in SIGNS:
        raise ValueError(f"direction must be 'minimize' or 'maximize', got {show(direction)}")
    if objectives is None:
        return {VALUE: direction}
    if not isinstance(objectives, Mapping):
        raise TypeError(
            f"objectives must be a dict such as {{'mass': 'minimize'}}, got {show(objectives)}"
        )
    if not 1 <= len(objectives) <= MOST_OBJECTIVES:
        raise ValueError(f"objectives must name 1 to {MOST_OBJECTIVES}, got {len(objectives)}")
    for name, way in objectives.items():
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"the names in objectives must be non-empty strings, got {show(name)}")
        if not isinstance(way, str) or way not in SIGNS:
            raise ValueError(
                f"objectives[{name!r}] must be 'minimize' or 'maximize', got {show(way)}"
            )
        if name in space.parameters and name != VALUE:
            raise ValueError(
                f"objectives must name outputs, got the parameter {name!r}. "
                "To optimize it, report it as an output of another name"
            )
    if direction == "maximize" and "minimize" in objectives.values():
        raise ValueError(
            f"direction must be left out, as objectives gives each its own, got {direction!r}"
        )
    return {str(name): str(way) for name, way in objectives.items()}


def _numbers(space: Space, name: str) -> Array | None:
    """The values of a Choice, which a constraint does arithmetic with. None for other kinds."""
    parameter = space.parameters[name]
    if not isinstance(parameter, Choice):
        return None
    if not all(isinstance(choice, Real) for choice in parameter.choices):
        raise ValueError(
            f"constraints must name numbers, got {name!r}, "
            f"whose choices are {show(list(parameter.choices))}"
        )
    return np.array(parameter.choices, dtype=float)


def _limits(comparison: Comparison) -> Array:
    if comparison.has_equality:
        raise ValueError(
            f"constraints must not hold ==, which no measured number meets, got "
            f"{show(comparison.text)}. Allow a tolerance, as in 'abs(gap - 0.5) <= 0.01'"
        )
    unknown = dict.fromkeys(comparison.names, np.array([math.nan]))
    sides = np.abs(np.vstack(comparison.sides(unknown, 1)))
    return np.where(np.isfinite(sides), sides, 0.0).max(axis=0)


def _within(value: Array, far: Array) -> Array:
    """The values, where a bound has one that lies just inside its limit."""
    side = (far > value).astype(float) - (far < value)
    return value * (1 + _WITHIN * side * np.sign(value)) if side.any() else value


def _has_run(outputs: Outputs) -> bool:
    """Whether a result holds anything but what a failure leaves."""
    for told in outputs.values():
        value = value_of(told)
        number = value if isinstance(value, np.ndarray) else estimate(value)[0]
        if told is UNMEASURED or np.isfinite(number).any():
            return True
    return False
