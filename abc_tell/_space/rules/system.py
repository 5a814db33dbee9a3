"""The rules of one block as a system of inequalities and equations: residuals and slopes."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from abc_tell._common.checks import Array, show
from abc_tell._expressions import Rule
from abc_tell._expressions.deciding import GIVEN_EQUALITY, ROUNDING
from abc_tell._expressions.intervals import bounds
from abc_tell._expressions.linear import linear_form
from abc_tell._expressions.tree import evaluate
from abc_tell._space.axis import Axis
from abc_tell._space.digits import last_places, leeway, single
from abc_tell._space.parameters import Float
from abc_tell._space.rules.block import Block, Mask, Tie
from abc_tell._space.rules.logic import Logic

Weighed = Literal["all", "equations"] | None

# Tolerances are shares of a link's size: the sum of the magnitudes of its terms.
_OWN_EQUALITY = 1e-13  # how exactly a candidate meets an equation
_MOST_FORGIVEN = 1e-6  # on grids, however large the terms are: whole numbers stay exact

_DIFFERENCE = 1e-7  # of the box: near the square root of the precision, as forward differences need
_MOST_SLOPES = 2_000_000  # that are held at once
_PINNINGS = 3  # rounds, since the values of one rule's pins may change another's alternative
_TIE = 1e-9  # of the box: alternatives that differ by less are chosen as if by lot


class System:
    """The links of some rules, over the rows of their block. NumPy's warnings must be off.

    For each row some links are *idle*, and the others must hold. A link is idle if it names an
    inactive parameter, or belongs to an alternative that is further from holding than another.

    Attributes
    ----------
    equal, strict : ndarray of bool
        Which links are ``==``, and which ``<``.
    continuous : ndarray of bool
        Which links name a continuous parameter.
    conditional : ndarray of bool
        Which links name a parameter that can be inactive.
    curved : list of int
        The links that are not linear.
    coefficients : ndarray of shape (links, columns)
        Of the linear links.
    on_choices : ndarray of bool
        Which links are linear, and in choices alone.
    pins, planes : ndarray of int
        The links of a logical rule that give one column a value, and the others.
    """

    def __init__(self, rules: Sequence[Rule], block: Block) -> None:
        self.rules, self.block = rules, block
        self.logic = logic = Logic(rules, block)
        self.links, self.named = logic.links, logic.named
        self.equal = np.array([link.relation == "==" for link in self.links])
        self.strict = np.array([link.relation == "<" for link in self.links])
        self.continuous = (self.named & block.movable & (block.step == 0)).any(axis=1)
        self.conditional = self.named[:, block.children].any(axis=1)
        self._forms = np.zeros((len(self.links), len(block.names) + 1))
        self.curved = []
        for at, link in enumerate(self.links):
            form = linear_form(link.excess, block.names)
            if form is not None:
                self._forms[at] = form
            elif self.equal[at]:
                raise ValueError(
                    f"rules: an equality must be linear, got {show(rules[logic.owner[at]].text)}. "
                    "Give it some room, as in '0.99 <= a * b <= 1.01', or compute one parameter "
                    "from the others in your objective"
                )
            else:
                self.curved.append(at)
        self.equal |= self._opposed()
        self.coefficients = self._forms[:, :-1]
        self._magnitudes = np.abs(self.coefficients).T.copy()
        largest = np.abs(block.values(np.array([block.low, block.high]))).max(axis=0)
        self.largest_sizes = np.abs(self._forms) @ np.append(largest, 1.0)  # of linear links
        block.ties += [tie for _, tie in self._ties()]
        self._find_pins()

    def residuals(self, rows: Array) -> tuple[Array, Array]:
        """The smaller side of each link less the larger one, and its size. Both (rows, links).

        A residual is NaN where a side is undefined or infinite.
        """
        values = self.block.values(rows)
        smaller, larger = self._sides(values, range(len(self.links)))
        sides = np.abs(smaller) + np.abs(larger)
        if self.block.conditional and self.logic.traces.any():  # an inactive ingredient is absent
            sides[(self.block.inactive(rows) @ self.named.T) & (self.logic.traces > 0)] = np.nan
        return smaller - larger + 0 * sides, np.maximum(sides, np.abs(values) @ self._magnitudes)

    def idle(self, rows: Array) -> Mask:
        """Shape (rows, links): where a link need not hold."""
        void = self._void(rows)
        if not self.logic.alternatives:
            return void
        return void | self.logic.passed_over(np.where(void, -np.inf, self._distances(rows)))

    def pinned(self, rows: Array) -> tuple[Array, Mask, Mask]:
        """The rows with the values that their pins give, where those are, and the `idle` links."""
        rows, idle, pinned = rows.copy(), self.idle(rows), np.zeros(rows.shape, dtype=bool)
        if not self.pins.size:
            return rows, pinned, idle
        for _ in range(_PINNINGS):
            before, (at, pin) = rows.copy(), np.nonzero(~idle[:, self.pins] & self._reachable)
            columns, pinned[:] = self._pinned_columns[pin], False
            rows[at, columns], pinned[at, columns] = self._pinned_entries[pin], True
            if len(self.logic.alternatives) < 2 or np.array_equal(rows, before):
                break
            idle = self.idle(rows)
        return rows, pinned, idle

    def met(self, residuals: Array, sizes: Array, safely: bool = False) -> Mask:
        """Where links hold as floats evaluate them; ``safely``, in whatever order they do.

        Grid values stand for decimals, so there 0.1 + 0.2 is at most 0.3.
        """
        room = ROUNDING * sizes * (self.strict | (self.continuous & safely))
        room -= np.minimum(ROUNDING * sizes, _MOST_FORGIVEN) * ~(self.strict | self.continuous)
        met = np.where(self.strict, residuals < -room, residuals <= -room)
        if self.equal.any():
            tolerance = np.where(self.continuous, _OWN_EQUALITY, ROUNDING) * sizes
            met = np.where(self.equal, np.abs(residuals) <= tolerance, met)
        return met

    def allows(self, rows: Array, safely: bool = False) -> Mask:
        """Which rows may be handed out."""
        return np.all(self.met(*self.residuals(rows), safely) | self.idle(rows), axis=1)

    def misses(self, rows: Array, weighed: Weighed) -> Array:
        """Shape (rows, rules): by how much a user's rows break each rule, or 0. NaN is inactive.

        A float's rounding is forgiven, and weighing too in the links that are ``weighed``. The
        amount is infinite where it cannot be told.
        """
        absent = np.isnan(rows) @ self.named.T
        rows = np.where(np.isnan(rows), self.block.low, rows)
        (residuals, sizes), traces = self.residuals(rows), self.logic.traces
        tolerance = np.where(self.equal & self.continuous, GIVEN_EQUALITY, ROUNDING) * sizes
        excess = np.where(self.equal, np.abs(residuals), residuals)
        met = np.where(self.strict | (traces > 0), excess < traces, excess <= tolerance)
        met = np.where(absent, traces == 0, met)
        if weighed:
            exact = self.logic.counted | self.logic.excluding
            forgiving = ~exact & (self.equal | (weighed == "all"))
            doubtful = np.flatnonzero(self.logic.of_rules(1.0 * ~met).max(axis=1) > 0)
            size = max(_MOST_SLOPES // self.named.size, 1)
            for at in (doubtful[first : first + size] for first in range(0, len(doubtful), size)):
                met[at] |= forgiving & (excess[at] < self._leeway(rows[at], weighed))
        told = (excess > 0) & ~self.logic.counted & ~self.logic.coded
        return np.maximum(self.logic.of_rules(np.where(met, 0, np.where(told, excess, np.inf))), 0)

    def unreachable(self) -> Iterator[tuple[int, Axis, float]]:
        """The sums whose step leaves a term no small values, or hardly any, with that step."""
        for link, (tied, shifts) in self._ties():
            axes, weights = [self.block.axes[at] for at in tied], np.abs(self.coefficients[link])
            weights[tied] /= 10.0**shifts
            mean = abs(self._forms[link, -1]) / weights.sum()  # some term is at least that
            steps = 10.0 ** (last_places(mean, max(axis.digits for axis in axes)) - shifts)
            for axis, step in zip(axes, steps.tolist(), strict=True):
                if (axis.log and 2 * axis.low < step) or axis.high - axis.low < 2 * step:
                    yield link, axis, step

    def hopeless(self, low: Array, high: Array) -> Mask:
        """In which boxes a rule is sure to fail throughout."""
        return np.any(self.logic.of_rules(self._failing(low, high).astype(float)) > 0, axis=1)

    def slopes(self, rows: Array) -> Array:
        """Shape (rows, links, columns): the derivatives of the residuals by the entries."""
        block, (n, m) = self.block, rows.shape
        slopes = np.repeat(self.coefficients[None], n, axis=0)
        if not self.curved and not block.has_choices:
            return slopes
        lengths = np.maximum(_DIFFERENCE * block.scale(rows), 64 * np.spacing(np.abs(rows)))
        moved = rows + np.where(rows + lengths > block.high, -lengths, lengths)
        lengths = moved - rows
        here, there = block.values(rows), block.values(moved)
        slopes *= ((there - here) / lengths)[:, None]
        if self.curved:
            probes = np.where(np.eye(m + 1, m, dtype=bool), there[:, None], here[:, None])
            smaller, larger = self._sides(probes.reshape(-1, m), self.curved)
            residuals = (smaller - larger).reshape(n, m + 1, -1)
            changes = (residuals[:, :m] - residuals[:, m:]) / lengths[:, :, None]
            slopes[:, self.curved] = np.where(np.isfinite(changes), changes, 0.0).swapaxes(1, 2)
        return slopes

    def tangents(self, row: Array) -> tuple[Array, Array]:
        """The linear form at one row, as ``normals @ step <= limits`` for a step in the unit cube.

        An equation gives two planes with a sliver between them. Choices have no slope.
        """
        block = self.block
        (residuals,), (sizes,) = self.residuals(row)
        normals = self.slopes(row)[0] * block.scale(row) * ~block.choices
        used = ~self.idle(row)[0] & np.isfinite(residuals) & normals.any(axis=1)
        sliver, twice = GIVEN_EQUALITY * sizes * self.equal, used & self.equal
        limits = (sliver - residuals)[used], (sliver + residuals)[twice]
        return np.concatenate((normals[used], -normals[twice])), np.concatenate(limits)

    def marks(self) -> list[tuple[int, float]]:
        """The single numbers that rules offer, as 0 in ``t == 0 or t >= 20``, and their columns."""
        offered = self._reachable & ~self.logic.counted[self.pins]
        pairs = zip(self._pinned_columns[offered], self._pinned_entries[offered], strict=True)
        return [
            (self.block.columns[at], entry) for at, entry in pairs if not self.block.choices[at]
        ]

    def _ties(self) -> Iterator[tuple[int, Tie]]:
        """The equations whose terms with digits must end at one decimal place.

        Powers of ten between the terms shift that place. They do not where other equations tie two
        of the terms, as unlike shifts would coarsen each other without end.
        """
        digits, links = self.block.digits, np.flatnonzero(self.equal & ~self.continuous)
        weights = np.abs(self.coefficients[links][:, digits])
        weights *= np.count_nonzero(weights, axis=1)[:, None] > 1
        shared = np.count_nonzero(weights, axis=0) > 1
        for link, own in zip(links.tolist(), weights, strict=True):
            if (terms := own > 0).any():
                shifts = np.floor(np.log10(own[terms] / own[terms].min()) + ROUNDING)
                yield link, Tie(digits[terms], shifts * (shared[terms].sum() < 2))

    def _leeway(self, rows: Array, weighed: Weighed) -> Array:
        """Shape (rows, links): how much rounding and weighing may have changed a residual.

        Without arithmetic, a value of a grid or of a pool is compared as it was set.
        """
        axes, direct = self.block.axes, self.logic.direct[:, None]
        widths = np.array([np.ptp(axis.bounds) for axis in axes])
        on_grid = np.array([a.holds(c) & (a.step > 0) for a, c in zip(axes, rows.T, strict=True)]).T
        unequal, equal = leeway(rows, widths, on_grid)
        room = np.where(self.equal[:, None], equal[:, None], unequal[:, None])
        room = np.where(direct & (weighed != "all"), single(rows, widths)[:, None], room)
        room *= ~(direct & on_grid[:, None]) & [isinstance(a.parameter, Float) for a in axes]
        return np.asarray(np.einsum("nkm,nkm->nk", np.abs(self.slopes(rows)), room))

    def _void(self, rows: Array) -> Mask:
        """Shape (rows, links): where a link holds because a parameter is inactive."""
        if not self.block.conditional:
            return np.zeros((len(rows), len(self.links)), dtype=bool)
        return (self.block.inactive(rows) @ self.named.T) & (self.logic.traces == 0)

    def _distances(self, rows: Array) -> Array:
        """About how far each link is from holding, in units of the box; negative where it does.

        A change of a choice counts as far, so that numbers give way first.
        """
        residuals, sizes = self.residuals(rows)
        shares = np.abs(residuals) / np.where(self._spans > 0, self._spans, sizes + 1e-300)
        phases = 1e4 * self.block.to_unit(rows) @ np.sqrt(np.arange(rows.shape[1]) + 2)
        lots = 2 + np.sin(phases[:, None] * np.arange(1, len(self.links) + 1))
        distances = np.where(self.on_choices, 2 + shares / 1e3, shares) + _TIE * lots
        unmet = np.where(self._impossible | np.isnan(distances), np.inf, distances)
        return np.where(self.met(residuals, sizes), -distances, unmet)

    def _failing(self, low: Array, high: Array) -> Mask:
        """Shape (boxes, links): where a link is sure to fail in all of a box."""
        block = self.block
        ends = zip(block.values(low).T, block.values(high).T, strict=True)
        boxes = dict(zip(block.names, ends, strict=True))
        failing = np.empty((len(low), len(self.links)), dtype=bool)
        for at, link in enumerate(self.links):
            smaller, larger = bounds(link.smaller, boxes), bounds(link.larger, boxes)
            slack = 10 * ROUNDING * self.largest_sizes[at]
            if self.equal[at]:
                failing[:, at] = (smaller[0] > larger[1] + slack) | (larger[0] > smaller[1] + slack)
            elif self.strict[at]:
                failing[:, at] = smaller[0] >= larger[1]
            else:
                failing[:, at] = smaller[0] > larger[1] + (0.0 if self.continuous[at] else slack)
        if block.conditional:  # a rule counts only once all the parents in the box are settled
            unsettled = np.any((low < high)[:, block.parents], axis=1)
            failing &= ~self._void(low) & ~(unsettled[:, None] & self.conditional)
        return failing

    def _find_pins(self) -> None:
        """Sort the links into pins and planes, and prepare to choose among alternatives."""
        block, terms = self.block, self.coefficients != 0
        self.on_choices = terms.any(axis=1) & ~terms[:, ~block.choices].any(axis=1)
        pins = self.equal & self.logic.logical & (terms.sum(axis=1) == 1)
        self.pins, self.planes = np.flatnonzero(pins), np.flatnonzero(~pins)
        self._pinned_columns = columns = terms[pins].argmax(axis=1)
        numbers = -self._forms[self.pins, -1] / self._forms[self.pins, columns] + 0.0
        self._pinned_entries = np.array(list(map(block.entry, columns, numbers)))
        self._reachable = ~np.isnan(self._pinned_entries)
        if self.logic.alternatives:
            self._impossible = self._failing(block.low[None], block.high[None])[0]
            self._impossible[self.pins] |= ~self._reachable
            extents = np.ptp(block.values(np.array([block.low, block.high])), axis=0)
            self._spans = np.linalg.norm(self.coefficients * extents, axis=1)

    def _opposed(self) -> Mask:
        """The links that make an equation with another, as in ``1 <= a + b <= 1``."""
        plain = ~self.strict & ~self.conditional & ~self.logic.optional
        plain &= self._forms[:, :-1].any(axis=1)
        forms = self._forms / np.abs(self._forms).max(axis=1, keepdims=True)
        known = {tuple(form) for form in forms[plain].tolist()}
        return plain & np.array([tuple(form) in known for form in (-forms).tolist()])

    def _sides(self, values: Array, links: Sequence[int]) -> tuple[Array, Array]:
        named = dict(zip(self.block.names, values.T, strict=True))
        smaller, larger = np.empty((2, len(links), len(values)))
        for row, at in enumerate(links):
            smaller[row] = evaluate(self.links[at].smaller, named)
            larger[row] = evaluate(self.links[at].larger, named)
        return smaller.T, larger.T
