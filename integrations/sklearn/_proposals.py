"""Distinct estimator settings from the starting points and a colony."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from abc_tell import VARIANTS, Batch, Candidate, Colony, Fidelity
from abc_tell._common.checks import show

from ._scoring.fits import Job
from ._scoring.metrics import Goal
from ._scoring.resource import Resource
from ._space.axes import fingerprint
from ._space.space import Point, SearchSpace, Settings

_RESERVED = (
    "space",
    "variant",
    "budget",
    "direction",
    "seed",
    "noisy",
    "target",
    "patience",
    "objectives",
    "constraints",
    "rules",
    "match",
)
_MOST_REPEATS = 8

Key = tuple[object, int]  # a job's fingerprint


class Proposals:
    """Hands out batches of jobs, none twice, and takes back their outcomes.

    Attributes
    ----------
    colony : Colony
    outcomes : list
        A row for each job so far.
    most : int or None
        A bound on their number, if all have the same cost.
    stale : int
        The full jobs since the last that bettered the best or the front; 0 while all have failed.
    """

    def __init__(
        self,
        space: SearchSpace,
        goal: Goal,
        resource: Resource | None,
        starts: Any,
        n_iter: int,
        variant: Any,
        options: Any,
        seed: int,
    ) -> None:
        self._space, self._goal, self._resource = space, goal, resource
        self._levels = resource.levels if resource else [1]
        self.full = self._levels[-1]
        self._starts = {
            (key, self.full): start for key, start in _read_starts(space, starts, n_iter).items()
        }
        self._unasked = list(self._starts)
        self._left = n_iter * self.full  # in amounts, as is the colony's allowance
        self._allowance = (n_iter - len(self._starts)) * self.full
        if resource and resource.name in space.names:
            raise ValueError(f"resource must not be searched too, got {resource.name!r}")
        self.colony = Colony(
            space.parameters | ({resource.name: Fidelity(resource.levels)} if resource else {}),
            variant=_without_repeats(variant),
            budget=max(1, n_iter - len(self._starts)),
            rules=space.rules,
            seed=seed,
            **goal.arguments,
            **_read_options(options),
        )
        self._scores: dict[Key, Any] = {}  # as the colony takes them
        self._batch: dict[Key, Settings] = {}
        self._waiting: list[tuple[Candidate, Key]] = []
        self._gains = np.empty((0, len(goal.signs)))  # the outcomes that were an improvement
        self.outcomes: list[list[float]] = []
        self._sampler = space.sampler(seed + 1)
        self.stale = self._repeats = 0
        self.most = None if resource else int(min(n_iter, space.size + len(self._starts)))

    @property
    def spent(self) -> bool:
        """Whether ``n_iter`` leaves room for no further job."""
        return self._left <= 0 or (self.colony.stop_reason == "budget" and not self._unasked)

    def ask(self, n: int) -> list[Job]:
        """``n`` new jobs, or fewer if the space or the budget runs out."""
        self._batch = {key: self._starts[key][0] for key in self._unasked[:n]}
        del self._unasked[:n]
        while self._allowance and len(self._batch) < n:
            if not self._take(self.colony.ask(n - len(self._batch))):
                break
            if self._repeats >= _MOST_REPEATS:  # it circles among points that mean the same
                self.colony.enqueue([self._in_full(self._sampler.ask(1).x[0].tolist())])
        return self._jobs()

    def confirmation(self) -> list[Job]:
        """A full job, if the search is to stop while only cheaper ones have been scored."""
        self._batch = {}
        if self._resource and all(amount < self.full for _, amount in self._scores):
            self._take(self.colony.ask(1, fixed={self._resource.name: self.full}))
        return self._jobs()

    def tell(self, outcomes: list[list[float]]) -> None:
        """Take the outcomes of the last batch, with NaN for a failure."""
        self.outcomes += outcomes
        for (key, settings), outcome in zip(self._batch.items(), outcomes, strict=True):
            named = dict(zip(self.colony.objectives, outcome, strict=True))
            self._scores[key] = self._space.renamed(settings) | named
            self._left -= (amount := key[1])
            if amount == self.full:
                self._count(self._goal.signs * outcome)
            if key in self._starts and (point := self._starts[key][1]) is not None:
                self.colony.add([self._in_full(point)], [self._scores[key]])
        if self._waiting:
            candidates, keys = zip(*self._waiting, strict=True)
            self.colony.tell(candidates, [self._scores[key] for key in keys])
            self._waiting = []

    def _count(self, gain: Any) -> None:
        if (gain > -np.inf).all() and not (self._gains >= gain).all(axis=1).any():
            self._gains, self.stale = np.vstack((self._gains, gain)), 0
        elif len(self._gains):
            self.stale += 1

    def _take(self, candidates: Batch) -> bool:
        """Two points can mean the same settings, as where dicts overlap. The second is free."""
        for candidate, point in zip(candidates, candidates.x.tolist(), strict=True):
            amount = self._levels[int(point.pop()) if self._resource else 0]
            settings = self._space.settings(point)
            key = fingerprint(settings), amount
            repeat = key in self._scores or key in self._batch
            self._repeats = self._repeats + 1 if repeat else 0
            if repeat:
                self._allowance += amount
                self.colony.budget = self._allowance // self.full
            if key in self._scores:
                self.colony.tell(candidate, self._scores[key])
            else:
                self._batch.setdefault(key, settings)
                self._waiting.append((candidate, key))
        return len(candidates) > 0

    def _jobs(self) -> list[Job]:
        """The batch, with equal amounts side by side, as those can be fitted at once."""
        self._batch = dict(sorted(self._batch.items(), key=lambda item: item[0][1]))
        return [Job(settings, amount) for (_, amount), settings in self._batch.items()]

    def _in_full(self, point: Point) -> Point:
        return [*point, len(self._levels) - 1] if self._resource else point


def _read_starts(
    space: SearchSpace, given: Any, n_iter: int
) -> dict[object, tuple[Settings, Point | None]]:
    if given is None:
        return {}
    several = isinstance(given, list | tuple)
    starts: dict[object, tuple[Settings, Point | None]] = {}
    for index, start in enumerate(given if several else [given]):
        label = f"starting_points[{index}]" if several else "starting_points"
        if isinstance(start, str) and start == "current":
            start = {}
        if not isinstance(start, Mapping):
            raise TypeError(f"{label} must be 'current' or a dict of parameters, got {show(start)}")
        settings, point = space.start(label, dict(start))
        starts.setdefault(fingerprint(settings), (settings, point))
    if len(starts) > n_iter:
        raise ValueError(f"starting_points must hold at most n_iter={n_iter}, got {len(starts)}")
    return starts


def _read_options(options: Any) -> Mapping[str, Any]:
    if options is None:
        return {}
    if not isinstance(options, Mapping) or not all(isinstance(name, str) for name in options):
        raise TypeError(
            f"variant_options must be a dict such as {{'sources': 6}}, got {show(options)}"
        )
    if taken := [name for name in _RESERVED if name in options]:
        raise ValueError(
            "variant_options must hold only sources, limit and the variant's own options, "
            f"got {taken[0]!r}"
        )
    return options


def _without_repeats(variant: Any) -> Any:
    """As published, a variant may return to a point of a continuous space, such as a corner."""
    recipe: Any = VARIANTS.get(variant, variant) if isinstance(variant, str) else variant
    return variant if getattr(recipe, "distinct", True) else replace(recipe, distinct=True)
