"""A VOCS as a colony's problem, and its points there and back."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from gest_api import vocs as standard

from abc_tell import UNMEASURED, Choice, Float, Int, Measured
from abc_tell._space.digits import single

Params = dict[str, Any]

# A host may store a number in single precision. One that differs by more has been changed.
_ROUNDING = 1e-6


class Problem:
    """What a VOCS asks for at one moment. A ValueError says that a colony cannot do it.

    Attributes
    ----------
    space : dict
        A variable that is an array has a parameter for each element, such as ``x[0]``.
    objectives : dict
    constraints : list of str
    inclusive : bool
        Whether a value on a one-sided limit meets it. By the standard it does not.
    """

    inclusive = False

    def __init__(self, vocs: standard.VOCS, inclusive: bool = False) -> None:
        if not isinstance(vocs, standard.VOCS):
            raise TypeError(f"vocs must be a gest_api.vocs.VOCS, got {vocs!r}")
        self.inclusive = inclusive
        self.space: dict[str, Float | Int | Choice] = {}
        self._elements: dict[str, Any] = {}  # each variable's parameter names, in its shape
        for name, variable in vocs.variables.items():
            kind, shape = _layout(variable.dtype)
            names = [f"{name}{list(at) or ''}" for at in np.ndindex(shape)]
            self._elements[name] = np.array(names, dtype=object).reshape(shape)
            self.space |= dict.fromkeys(names, _parameter(name, variable, kind))
        self.objectives = {name: _direction(name, goal) for name, goal in vocs.objectives.items()}
        texts = (_comparison(name, limit, inclusive) for name, limit in vocs.constraints.items())
        self.constraints = [text for text in texts if text]
        self._constants = {name: constant.value for name, constant in vocs.constants.items()}
        self._outputs = vocs.output_names

    def goal(self, match: Mapping[str, Any] | None) -> Params:
        """The arguments of `Colony` that say which results are good."""
        if not (self.objectives or match):
            raise ValueError("vocs must have an objective, such as {'f': 'MINIMIZE'}, got none")
        for name in sorted(set(match or ()) - set(self._outputs)):
            raise ValueError(f"match must name observables of the vocs, got {name!r}")
        objectives = self.objectives or None
        return {"objectives": objectives, "constraints": self.constraints, "match": match or None}

    def other_inputs(self, before: "Problem") -> list[str]:
        """The variables and constants that came or went, and the constants that have changed."""
        old, new = before._constants, self._constants
        changed = {name for name in old.keys() & new.keys() if not _equal(old[name], new[name])}
        return sorted(
            changed | (old.keys() ^ new.keys()) | (before.space.keys() ^ self.space.keys())
        )

    def point(self, params: Params) -> Params:
        """What the host evaluates: the variables and the constants."""
        point = {}
        for name, elements in self._elements.items():
            values = [params[element] for element in elements.flat]
            point[name] = np.reshape(values, elements.shape) if elements.ndim else values[0]
        return point | self._constants

    def params(self, result: Mapping[str, Any], context: str) -> Params:
        """The parameters that a result holds, which need not be all."""
        for name, constant in self._constants.items():
            if name in result and not same(result[name], constant):
                raise ValueError(
                    f"{context} must have the constant {name}={constant!r}, got {result[name]!r}"
                )
        params = {}
        for name, elements in self._elements.items():
            if name not in result:
                continue
            if elements.ndim and np.shape(result[name]) != elements.shape:
                raise ValueError(
                    f"{context}: {name!r} must have shape {elements.shape}, got {result[name]!r}"
                )
            values = np.ravel(result[name]) if elements.ndim else [result[name]]
            for element, value in zip(elements.flat, values, strict=True):
                params[element] = self._as_offered(element, value)
        return params

    def outputs(self, result: Mapping[str, Any], needed: list[str]) -> Params:
        """The ``needed`` outputs of a result, and its observables that are one number or text."""
        return {
            name: result[name]
            for name in self._outputs
            if name in result and (name in needed or _is_scalar(result[name]))
        }

    def is_bare(self, result: Mapping[str, Any]) -> bool:
        """Whether a result holds nothing but its inputs and the host's private fields."""
        inputs = self._elements.keys() | self._constants.keys()
        private = {name for name in result if str(name).startswith("_")} - set(self._outputs)
        return result.keys() <= inputs | private

    def gap(self, params: Params, suggested: Params) -> float:
        """How far these parameters are from the suggested ones: infinitely, if not by rounding."""
        total = 0.0
        for name, value in params.items():
            if (total := total + self._gap(name, value, suggested.get(name))) == math.inf:
                break
        return total

    def _gap(self, name: str, value: Any, suggested: Any) -> float:
        if _equal(value, suggested):
            return 0.0
        if not isinstance(parameter := self.space[name], Float) or not same(value, suggested):
            return math.inf
        gap, width = abs(float(value) - suggested), parameter.high - parameter.low
        return gap / (width or math.inf) if gap <= single(suggested, width) else math.inf

    def _as_offered(self, name: str, value: Any) -> Any:
        """A plain value, and the choice itself where a host's array has changed its type."""
        parameter, plain = (
            self.space[name],
            value.item() if isinstance(value, np.generic) else value,
        )
        if not isinstance(parameter, Choice) or plain in parameter.choices:
            return plain
        if isinstance(value, np.float32):
            numbers = (choice for choice in parameter.choices if isinstance(choice, Real))
            return next((choice for choice in numbers if np.float32(choice) == value), plain)
        return next((choice for choice in parameter.choices if str(choice) == plain), plain)


def bare(value: Any) -> Any:
    """A value without its error."""
    return value.value if isinstance(value, Measured) else value


def same(a: Any, b: Any) -> bool:
    """Whether two values are equal but for a host's rounding. All gaps are one value."""
    a, b = (math.nan if v is None or v is UNMEASURED else bare(v) for v in (a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=_ROUNDING) or (a != a and b != b)
    try:
        return _equal(a, b) or (
            np.shape(a) == np.shape(b) and np.allclose(a, b, _ROUNDING, 0, equal_nan=True)
        )
    except TypeError:
        return False


def _layout(dtype: Any) -> tuple[str, tuple[int, ...]]:
    """NumPy's letter for the kind of a variable, and its shape. A tuple may be a bare shape."""
    if isinstance(dtype, tuple) and all(isinstance(size, int) for size in dtype):
        dtype = (float, dtype)
    layout = np.dtype(dtype)
    return layout.base.kind, layout.shape


def _parameter(name: str, variable: Any, kind: str) -> Float | Int | Choice:
    if isinstance(variable, standard.DiscreteVariable):
        if all(isinstance(value, Real) for value in variable.values):
            return Choice(sorted(variable.values), ordered=True)
        return Choice(sorted(variable.values, key=repr))  # a set's order differs by process
    if isinstance(variable, standard.ContextualVariable) or not hasattr(variable, "domain"):
        raise ValueError(
            f"variable {name!r} must be continuous or discrete, got {type(variable).__name__}. "
            "Make what is only measured an observable"
        )
    low, high = variable.domain
    try:
        return Int(math.ceil(low), math.floor(high)) if kind in "iu" else Float(low, high)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"variable {name!r}: {error}") from None


def _direction(name: str, objective: Any) -> str:
    if isinstance(objective, standard.MinimizeObjective):
        return "minimize"
    if isinstance(objective, standard.MaximizeObjective):
        return "maximize"
    raise ValueError(
        f"objective {name!r} must be MINIMIZE or MAXIMIZE, got {type(objective).__name__}"
    )


def _comparison(name: str, limit: Any, inclusive: bool) -> str | None:
    """The constraint as text, or None if it allows everything."""
    sign = "<=" if inclusive else "<"
    if isinstance(limit, standard.BoundsConstraint):
        (low, high), sign = limit.range, "<="
    elif isinstance(limit, standard.LessThanConstraint):
        low, high = -math.inf, limit.value
    elif isinstance(limit, standard.GreaterThanConstraint):
        low, high = limit.value, math.inf
    else:
        raise ValueError(
            f"constraint {name!r} must be LESS_THAN, GREATER_THAN or BOUNDS, "
            f"got {type(limit).__name__}"
        )
    if "`" in name:
        raise ValueError(f"the name of a constraint must hold no backtick, got {name!r}")
    sides = [repr(low)] * (low != -math.inf) + [f"`{name}`"] + [repr(high)] * (high != math.inf)
    return f" {sign} ".join(sides) if len(sides) > 1 else None


def _is_scalar(value: Any) -> bool:
    if isinstance(value := bare(value), np.ndarray | np.generic):
        return value.size == 1 and value.dtype.kind in "biufU"
    return value is UNMEASURED or isinstance(value, Real | str | None)


def _equal(a: Any, b: Any) -> bool:
    return a is b or bool(np.array_equal(a, b))
