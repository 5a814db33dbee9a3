"""``param_distributions`` as the space of a colony, and its points as estimator settings."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from abc_tell import Choice, Colony, Float, Int
from abc_tell._common.checks import show, unknown
from abc_tell._common.codec import portable
from abc_tell._expressions import limited, parse_rules

from .axes import Axis, Listed, fingerprint, is_number
from .entries import read_dicts, size
from .rules import WHICH, check, translated

Settings = dict[str, Any]  # what set_params takes
Point = list[float]  # a row of the colony's x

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
    names : list of str
        The searched parameters of the estimator.
    size : float
        A bound on the number of distinct settings.
    """

    def __init__(
        self, given: Any, rules: Any, estimator: Any, n_iter: int, rng: np.random.RandomState
    ) -> None:
        self._parsed = parse_rules(limited("rules", rules))
        ruled = {name for rule in self._parsed for name in rule.names}
        dicts = read_dicts(given, n_iter, ruled, rng)
        self.size, self._estimator, several = size(dicts.values()), estimator, len(dicts) > 1
        self._branches: list[Branch] = []
        self.parameters: dict[str, Float | Int | Choice] = {}
        if several or not any(dicts.values()):  # a colony needs a parameter
            self.parameters[WHICH] = Choice(range(len(dicts)))
        for index, (label, axes) in enumerate(dicts.items()):
            for name in ruled.intersection(axes):
                if axes[name].prefix:
                    raise ValueError(
                        f"rules cannot name {label}[{name!r}], whose values are too many or too "
                        "large; give it as a Float or an Int"
                    )
            self._branches.append(branch := Branch(label, axes, f"[{index}]" if several else ""))
            self.parameters |= branch.parameters({WHICH: [index]} if several else {})
        self.rules = translated(self._parsed, [*dicts.values()], [b.keys for b in self._branches])
        self.names = list({name: None for axes in dicts.values() for name in axes})
        self._check_names()

    def settings(self, point: Point) -> Settings:
        """The estimator's settings at a point of the colony."""
        at = dict(zip(self.parameters, point, strict=True))
        branch = self._branches[int(at.get(WHICH, 0))]
        return {
            name: axis.value(x)
            for name, axis in branch.axes.items()
            if not math.isnan(x := at[branch.keys[name]])
        }

    def start(self, label: str, given: Settings) -> tuple[Settings, Point | None]:
        """Settings completed from the estimator's own, and their point if the space has it."""
        for name in given:
            if name not in self.names:
                raise ValueError(f"{label}: {unknown('searched parameter', name, self.names)}")
        current = self._applied(label, given).get_params() | given
        index, found = self._nearest(current, given)
        branch = self._branches[index]
        settings = {name: current[name] for name in found if name in current} | given
        check(label, self._parsed, branch.axes, settings)
        if given.keys() - found.keys() or None in found.values():
            return settings, None
        at = {WHICH: index} | {branch.keys[name]: x for name, x in found.items()}
        point: Any = [at.get(key, math.nan) for key in self.parameters]
        # A listed value is taken from its list, so that a later repeat of it is recognised.
        listed = self.settings(point).items()
        return settings | {n: v for n, v in listed if isinstance(branch.axes[n], Listed)}, point

    def cells(self, settings: Settings) -> dict[str, Any]:
        """Another search's settings by the colony's names. They may lie outside the space."""
        settings = {name: self._listed_as(name, value) for name, value in settings.items()}
        index, found = self._nearest(settings, settings)
        branch = self._branches[index]
        cells: dict[str, Any] = {WHICH: index} if WHICH in self.parameters else {}
        for name in filter(settings.__contains__, found):
            axis, x = branch.axes[name], found[name]
            if x is None and axis.size == 1 and WHICH in cells and not is_number(settings[name]):
                cells[WHICH] = f"{name}={settings[name]}"  # no dict is for that kind of model
            if axis.prefix:
                cells[branch.keys[name]] = x
            else:  # in a table, None would be an empty cell
                value = settings[name] if x is None else axis.value(x)
                cells[branch.keys[name]] = "None" if value is None else value
        return cells

    def renamed(self, settings: Settings) -> dict[str, Any]:
        """The settings that the colony has under other names, as outputs of its result.

        They let a reader of the run, and a colony that learns from it, find the real values.
        """
        return {
            name: value if is_number(value) else str(portable(value))
            for name, value in settings.items()
            if name not in self.parameters
        }

    def sampler(self, seed: int) -> Colony:
        """A colony that is told nothing, and so hands out random points."""
        return Colony(self.parameters, variant="abc", rules=self.rules, seed=seed)

    def _listed_as(self, name: str, value: Any) -> Any:
        """The listed object that a file shows as this text, or else the value."""
        if not isinstance(value, str):
            return value
        axes = (branch.axes.get(name) for branch in self._branches)
        listed = (v for axis in axes if isinstance(axis, Listed) for v in axis.values)
        shown = [v for v in listed if str(v) == value]
        return shown[0] if shown and not any(isinstance(v, str) for v in shown) else value

    def _nearest(self, settings: Settings, given: Settings) -> tuple[int, dict[str, float | None]]:
        """The dict that has most of the ``given`` names and then of the values, and where in it."""

        def misfit(located: tuple[int, dict[str, float | None]]) -> tuple[int, int]:
            point = located[1]
            return len(given.keys() - point.keys()), list(point.values()).count(None)

        return min(enumerate(branch.locate(settings) for branch in self._branches), key=misfit)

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
