"""``param_distributions`` as the space of a colony, and its points as estimator settings."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from abc_tell import Choice, Colony, Float, Int
from abc_tell._common.checks import show, unknown
from abc_tell._expressions import parse_all

from .axes import Axis, Listed, fingerprint
from .entries import read_dicts, size
from .rules import check, translated

Settings = dict[str, Any]  # what set_params takes
Point = list[float]  # a row of the colony's x

_WHICH = "[dict]"
_PROBES_PER_DICT = 32


class Branch:
    """One dict of ``param_distributions``. ``keys`` are the colony's names for its parameters."""

    def __init__(self, label: str, axes: dict[str, Axis], tag: str) -> None:
        self.axes = axes
        self.keys = {name: f"{axis.prefix}{tag}{name}" for name, axis in axes.items()}
        self.when = {
            name: {
                parent: self._allowed(f"when of {label}[{name!r}]", parent, values)
                for parent, values in (axis.parameter.when or {}).items()
            }
            for name, axis in self.axes.items()
        }

    def parameters(self, when: dict[str, list[Any]]) -> dict[str, Float | Int | Choice]:
        """The colony's parameters, each with the further conditions ``when``."""
        space = {}
        for name, axis in self.axes.items():
            own = {self.keys[p]: _values(self.axes[p], at) for p, at in self.when[name].items()}
            space[self.keys[name]] = replace(axis.parameter, when=own | when)
        return space

    def locate(self, settings: Settings) -> dict[str, float | None]:
        """The coordinates of the active parameters, with None for a value outside the space."""
        found = {
            name: axis.locate(settings[name]) if name in settings else None
            for name, axis in self.axes.items()
        }

        def active(name: str) -> bool:
            conditions = self.when[name].items()
            return all(active(parent) and found[parent] in values for parent, values in conditions)

        return {name: coordinate for name, coordinate in found.items() if active(name)}

    def _allowed(self, label: str, parent: str, values: list[Any]) -> list[Any]:
        if parent not in self.axes:
            raise ValueError(f"{label}: {unknown('parameter', parent, self.axes)}")
        if (axis := self.axes[parent]).size == math.inf:
            raise ValueError(f"{label} must name a discrete parameter, got continuous {parent!r}")
        coordinates = [axis.locate(value) for value in values]
        if None in coordinates:
            stranger = show(values[coordinates.index(None)])
            raise ValueError(f"{label} must list values that {parent!r} can take, got {stranger}")
        return coordinates


def _values(axis: Axis, coordinates: list[Any]) -> list[Any]:
    """As the colony's parameter has them."""
    if isinstance(axis.parameter, Choice):
        return [axis.parameter.choices[at] for at in coordinates]
    return coordinates


class SearchSpace:
    """A choice among the dicts, and the parameters of each, active while it is the chosen one.

    Attributes
    ----------
    parameters : dict
        The space to hand to `Colony`.
    rules : list of str
        The rules to hand to it.
    size : float
        A bound on the number of distinct settings.
    """

    def __init__(
        self, given: Any, rules: Any, estimator: Any, n_iter: int, rng: np.random.RandomState
    ) -> None:
        self._comparisons = comparisons = parse_all("rules", rules)
        ruled = {name for rule in comparisons for name in rule.names}
        dicts = read_dicts(given, n_iter, ruled, rng)
        self.size, self._estimator, several = size(dicts.values()), estimator, len(dicts) > 1
        self._branches: list[Branch] = []
        self.parameters: dict[str, Float | Int | Choice] = {}
        if several or not any(dicts.values()):  # a colony needs a parameter
            self.parameters[_WHICH] = Choice(range(len(dicts)))
        for index, (label, axes) in enumerate(dicts.items()):
            for name in ruled.intersection(axes):
                if axes[name].prefix:
                    raise ValueError(
                        f"rules cannot name {label}[{name!r}], whose values are too many or too "
                        "large; give it as a Float or an Int"
                    )
            self._branches.append(branch := Branch(label, axes, f"[{index}]" if several else ""))
            self.parameters |= branch.parameters({_WHICH: [index]} if several else {})
        self.rules = translated(comparisons, [branch.keys for branch in self._branches])
        self._check_names()

    def settings(self, point: Point) -> Settings:
        """The estimator's settings at a point of the colony."""
        at = dict(zip(self.parameters, point, strict=True))
        branch = self._branches[int(at.get(_WHICH, 0))]
        return {
            name: axis.value(x)
            for name, axis in branch.axes.items()
            if not math.isnan(x := at[branch.keys[name]])
        }

    def start(self, label: str, given: Settings) -> tuple[Settings, Point | None]:
        """Settings completed from the estimator's own, and their point if the space has it."""
        names = {name: None for branch in self._branches for name in branch.axes}
        for name in given:
            if name not in names:
                raise ValueError(f"{label}: {unknown('searched parameter', name, names)}")
        current = self._applied(label, given).get_params() | given
        points = [branch.locate(current) for branch in self._branches]

        def misfit(index: int) -> tuple[int, int]:
            point = points[index]
            return len(given.keys() - point.keys()), list(point.values()).count(None)

        index = min(range(len(points)), key=misfit)
        found, branch = points[index], self._branches[index]
        settings = {name: current[name] for name in found if name in current} | given
        check(label, self._comparisons, settings)
        if misfit(index) != (0, 0):
            return settings, None
        at = {_WHICH: index} | {branch.keys[name]: x for name, x in found.items()}
        point: Any = [at.get(key, math.nan) for key in self.parameters]
        # A listed value is taken from its list, so that a later repeat of it is recognised.
        listed = self.settings(point).items()
        return settings | {n: v for n, v in listed if isinstance(branch.axes[n], Listed)}, point

    def sampler(self, seed: int) -> Colony:
        """A colony that is told nothing, and so hands out random points."""
        return Colony(self.parameters, variant="abc", rules=self.rules, seed=seed)

    def _check_names(self) -> None:
        """Try a sample on the estimator: which names it takes can depend on the chosen steps."""
        try:
            sampler = self.sampler(0)
        except ValueError as error:
            raise ValueError(f"param_distributions: {error}") from None
        tried = set()
        for point in sampler.ask(_PROBES_PER_DICT * len(self._branches)).x.tolist():
            settings = self.settings(point)
            steps = [v for n, v in settings.items() if any(f"{n}__" in other for other in settings)]
            if (kind := (tuple(settings), fingerprint(steps))) not in tried:
                tried.add(kind)
                self._applied("param_distributions", settings)

    def _applied(self, label: str, settings: Settings) -> Any:
        estimator = clone(self._estimator)
        try:
            return estimator.set_params(**clone(settings, safe=False))
        except (AttributeError, ValueError) as error:
            raise ValueError(
                f"{label} must name parameters of the estimator, got {list(settings)}: {error}"
            ) from error
