"""A best result that presses against the end of a range.

To lie there is not enough: a parameter without effect may lie anywhere, and a search likes corners.
The results must also improve towards that end, once the other parameters are allowed for. Or a
constraint pushes: they improve towards it among results that come as close to its limit.
"""

import math
from fractions import Fraction

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._common.checks import Array, Indices, plain
from abc_tell._common.console import listed
from abc_tell._expressions import parse_rules
from abc_tell._expressions.logic import AtLeast, Formula
from abc_tell._report.advice.remedies import Finding, new_ranges, roundest, with_end
from abc_tell._report.runs import Mask, costs, kinds
from abc_tell._space.axis import Axis
from abc_tell._space.parameters import Choice, Float, Int
from abc_tell._space.space import Space

_NEAR = 0.01  # of the range
_SETTLED = 5, 0.05  # so many results within such a share of the best one's distance from the end
_FRONT_SHARE = 0.8  # the ends of a front often lie on bounds, so most of it has to
_FEWEST_RESULTS, _MOST_RESULTS, _MOST_TERMS = 10, 1000, 250
_SPARE_RESULTS = 5  # beyond the terms of the regression
_KNEE = 0.03  # of the costs' span, where their logarithms bend
_DEGREE = 3  # a parabola would turn up at the end of a decay, too
_SURE, _TURNS_UP = 3.0, 1.0  # standard errors
_LAST_STRETCH = 0.7  # where it begins, from 0 in the middle to 1 at the end
_BINDING = 0.1  # a limit binds within this share of its usual margin
_NEIGHBOURHOODS = 0.04, 0.1  # shares of the ranges, within which results weigh about alike
_FEWEST_STEPS = 2  # of two values, each is a bound
_WIDEST_FACTOR = 100  # by which the end of a logarithmic range moves


def on_bounds(colony: Colony) -> Finding:
    groups, axes, x = kinds(colony), colony._space.axes, colony.history.x
    leaders = groups["best"] & groups["result"]
    rows = np.flatnonzero(groups["result"] | groups["infeasible"])
    if len(rows) < _FEWEST_RESULTS or not leaders.any() or colony.pool is not None:
        return None
    rows = rows[:: math.ceil(len(rows) / _MOST_RESULTS)]
    rules = parse_rules(colony.rules)
    tied = {name for rule in rules for name in _equated(rule.formula)}
    ingredients = {name for rule in rules for names in rule.ingredients for name in names}
    places = np.column_stack([_places(axis, x[:, at]) for at, axis in enumerate(axes)])
    good = rows[costs(colony)[rows, 0].argsort(kind="stable")[: len(rows) // 3]]
    pressing: dict[int, Mask] = {}
    pushed = _pushed(colony, places, rows, np.flatnonzero(leaders))
    ends, ranges = [], {}
    for column, axis in enumerate(axes):
        if isinstance(axis.parameter, Choice) or axis.name in tied:
            continue
        for side, word, end in (-1, "lower", axis.low), (1, "upper", axis.high):
            outward = side * (places[:, column] - 0.5) - 0.5  # above zero beyond the end
            if (
                (outward[leaders] >= -_NEAR).mean() < _FRONT_SHARE
                or (outward > 1e-9).any()  # the range was wider, and narrowed on purpose
                or _stops_short(outward[rows], outward[leaders].max())
                or (end == 0 and axis.name in ingredients)  # that is to leave it out
                or (axis.step and axis.steps < _FEWEST_STEPS)
            ):
                continue
            pressing = pressing or _pressing(axes, places[rows], _criteria(colony)[rows])
            settled = (outward[good] >= -_NEAR).mean() >= _FRONT_SHARE
            falls = pressing[side][column, : None if settled else len(colony.objectives)]
            wider = _widened(axis, side) if falls.any() or pushed[column] == side else None
            if wider and _has_room(colony, x[leaders][0], column, side, wider):
                ends.append(f"the {word} bound of {axis.name} ({plain(end)})")
                ranges[axis.name] = wider
    if not ranges:
        return None
    subject = "Most of the front" if len(colony.objectives) > 1 else "The best"
    that = "that range" if len(ends) == 1 else "those ranges"
    text = (
        f"{subject} lies on {listed(ends)}, and results improve towards "
        f"{'it' if len(ends) == 1 else 'them'}. If values beyond are possible, widen {that}."
    )
    return text, new_ranges(colony, ranges)


def _stops_short(outward: Array, best: float) -> bool:
    """Whether the search has tried nearer to the end, and has settled where the best is."""
    around = np.count_nonzero(np.abs(outward - best) < -best * _SETTLED[1])
    return bool(around >= _SETTLED[0] and (outward > best / 2).any())


def _equated(formula: Formula) -> list[str]:
    """The names in a rule's equalities."""
    if isinstance(formula, AtLeast):
        return [name for part in formula.parts for name in _equated(part)]
    return list(formula.names) if formula.relation == "==" and not formula.counted else []


def _has_room(colony: Colony, row: Array, column: int, side: int, wider: Float | Int) -> bool:
    """Whether the rules allow a step beyond an end, with the choices of a row."""
    if not colony.rules:
        return True
    axes = colony._space.axes
    axis, held = axes[column], {at: n for at, n in enumerate(row) if axes[at].categories and n >= 0}
    end, new = (axis.high, wider.high) if side > 0 else (axis.low, wider.low)
    try:
        space = Space(colony.space | {axis.name: wider}, colony.rules)
        step = side * axis.step or _NEAR * (new - end)
        space.holding(held | {column: space.axes[column].nearest(end + step)})
    except ValueError:
        return False
    return True


def _places(axis: Axis, values: Array) -> Array:
    """From 0 to 1 along the range. A fixed parameter has no place."""
    low, high = axis.low, axis.high
    if axis.log:
        low, high, values = math.log(low), math.log(high), np.log(values)
    return (values - low) / (high - low) if high > low else np.full(len(values), np.nan)


def _criteria(colony: Colony) -> Array:
    """The costs, with their tails drawn in so that a few results do not decide.

    Their logarithms follow, from either end, since those turn a product of effects into a sum.
    They also see more that is not there, so they count only where the search has settled.
    """
    values = costs(colony) / 8
    above, below = values - np.nanmin(values, axis=0), np.nanmax(values, axis=0) - values
    logs = [
        sign * np.log(np.nan_to_num(gaps / np.nanmax(gaps, axis=0)) + _KNEE)
        for sign, gaps in ((1, above), (-1, below))
    ]
    low, middle, high = np.nanquantile(values, [0.05, 0.5, 0.95], axis=0)
    scaled = np.nan_to_num((values - middle) / (high - low)).clip(-1, 1)
    return np.hstack((scaled, *logs))


def _pressing(axes: list[Axis], places: Array, criteria: Array) -> dict[int, Mask]:
    """For each side, parameter and criterion, whether that falls all the way to that end.

    It is a regression on a polynomial of each parameter and on the choices, as far as there are
    results for those. Its standard errors allow for uneven scatter.
    """
    n, active = len(places), ~np.isnan(places)
    numeric = np.array([not isinstance(axis.parameter, Choice) for axis in axes])
    lines = np.where(active, 2 * places - 1, 0)
    ordered = np.flatnonzero(numeric & (np.ptp(lines, axis=0) > 0))
    levels = [
        places[:, at] == level
        for at in np.flatnonzero(~numeric)
        for level in np.unique(places[active[:, at], at])[1:]
    ]
    pressing = {side: np.zeros((len(axes), criteria.shape[1]), bool) for side in (-1, 1)}
    if not 0 < len(ordered) < min(n - _SPARE_RESULTS, _MOST_TERMS):
        return pressing
    room = min(n // 2, _MOST_TERMS)
    levels = levels if len(ordered) + len(levels) <= room else []
    powers = np.arange(1, 1 + np.clip((room - len(levels)) // len(ordered), 1, _DEGREE))
    polynomials = (lines[:, ordered, None] ** powers).reshape(n, -1)
    design = np.column_stack((polynomials, np.ones(n), *levels))
    solver, errors = _regression(design, criteria)
    coefficients = solver[: polynomials.shape[1]].reshape(len(ordered), len(powers), n)

    def rise(start: float, end: float) -> Array:
        """Along each parameter, in standard errors."""
        weights = (end**powers - start**powers) @ coefficients
        return weights @ criteria / np.sqrt(weights**2 @ errors**2 + 1e-6)

    for side, found in pressing.items():
        falls = np.minimum(rise(0, side), rise(-side, side)) < -_SURE
        found[ordered] = falls & (rise(_LAST_STRETCH * side, side) < _TURNS_UP)
    return pressing


def _pushed(colony: Colony, places: Array, rows: Indices, leaders: Indices) -> Array:
    """For each parameter, the side at which a constraint presses the best against its end, or 0.

    Near a constrained optimum, the cost is to first order a sum over the limits and the bounds
    that bind, each margin times its Lagrange multiplier. A local regression finds those. On a
    front, the other objectives are limits too.
    """
    history, values = colony.history, costs(colony) / 2
    best = leaders[values[leaders, 0].argsort(kind="stable")[len(leaders) // 2]]
    margins = np.hstack((history.constraints, history.margins, (values - values[best])[:, 1:]))
    rows = rows[np.isfinite(margins[rows]).all(axis=1)]
    sides = 1.0 * (places[best] >= 1 - _NEAR) - (places[best] <= _NEAR)
    pushed = np.zeros(len(sides))
    if len(rows) < _FEWEST_RESULTS:
        return pushed
    usual = np.maximum(np.median(np.abs(margins[rows]), axis=0), -margins[rows].min(axis=0))
    binding = (-margins[best] <= _BINDING * usual) & (usual > 0)
    numeric = np.array([not isinstance(p, Choice) for p in colony.space.values()])
    ends = np.flatnonzero(numeric & (sides != 0))
    if not binding.any() or len(ends) + binding.sum() > min(len(rows) // 3, _MOST_TERMS):
        return pushed
    steps = np.nan_to_num(places[rows] - places[best])
    distances = (np.where(numeric, steps, steps != 0) ** 2).sum(axis=1)
    limits = np.arcsinh(margins[rows][:, binding] / usual[binding])
    design = np.column_stack((steps[:, ends] * sides[ends], limits, np.ones(len(rows))))
    gaps = values[rows, :1] - values[best, 0]
    gaps = np.arcsinh(gaps / np.quantile(np.abs(gaps), 0.9))
    if not (np.isfinite(design).all() and np.isfinite(gaps).all()):
        return pushed
    for radius in _NEIGHBOURHOODS:
        weights = 1 / (distances[:, None] + radius**2)  # as the second order grows
        solver, errors = _regression(weights * design, weights * gaps)
        rises = solver @ (weights * gaps) / np.sqrt(solver**2 @ errors**2 + 1e-6)
        falling = ends[rises[: len(ends), 0] < -_SURE]
        pushed[falling] = sides[falling]
    return pushed


def _regression(design: Array, targets: Array) -> tuple[Array, Array]:
    """The matrix that gives the coefficients, and each row's error when it is left out."""
    solver = np.linalg.pinv(design, 1e-6).astype(float)
    leverages = np.einsum("ij,ji->i", design, solver)
    errors = targets - design @ (solver @ targets)
    return solver, errors / np.maximum(1 - leverages, 0.05)[:, None]


def _widened(axis: Axis, side: int) -> Float | Int | None:
    """About twice the range, on the same grid. Only zero changes its sign. None if impossible."""
    end = axis.high if side > 0 else axis.low
    if axis.log:
        new = end * min(axis.high / axis.low, _WIDEST_FACTOR) ** side
    else:
        new = end + side * (axis.high - axis.low)
        new = end / 2 if end * side < 0 <= new * side else new
    try:
        if axis.step:
            steps = math.floor(abs(new - end) / axis.step + 1e-9)
            new = float(Fraction(repr(end)) + side * steps * Fraction(repr(axis.step)))
        else:
            new = roundest(new, new + side * min(abs(new), abs(new - end)) / 10)
        return with_end(axis, side, new) if new != end else None
    except (ValueError, OverflowError):  # beyond the largest bound
        return None
