"""What a colony's results say about other points, from a model of the whole run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from abc_tell._colony.reading.points import read_points
from abc_tell._common.checks import Array, show

if TYPE_CHECKING:
    from abc_tell._colony.colony import Colony
    from abc_tell._insight.model import RunModel

# Beside the colonies and not in them, as a model is no part of the state.
_MODELS: "WeakKeyDictionary[Colony, dict[str, RunModel]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Prediction:
    """What an output would be at some points, in its own units.

    Attributes
    ----------
    value : ndarray of shape (n,)
        The estimate: a result is as likely to lie above it as below.
    low, high : ndarray of shape (n,)
        The interval that holds a new result nine times in ten, noise included.
    """

    value: Array
    low: Array
    high: Array


def predict(colony: "Colony", points: Any, output: str | None) -> Prediction:
    x = read_points(colony._space, points)[0]
    return Prediction(*model_of(colony, output).predict(x))


def importance(colony: "Colony", output: str | None) -> dict[str, float]:
    """Each parameter's share, the largest first."""
    from abc_tell._insight.importance import shares

    pairs = zip(colony.space, shares(model_of(colony, output)).tolist(), strict=True)
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def model_of(colony: "Colony", output: str | None) -> "RunModel":
    """The model of an output, which is fitted again only when the results or the space change."""
    from abc_tell._insight.model import RunModel  # late, as it imports SciPy

    name, history = output_name(colony, output), colony.history
    if colony.evaluations and not history:
        raise ValueError("a model needs the run's results, got a run with history=False")
    x, values = history.x, history.output(name)
    models = _MODELS.setdefault(colony, {})
    known = models.get(name)
    if not (
        known is not None
        and known.space is colony._space
        and np.array_equal(known.x, x, equal_nan=True)
        and np.array_equal(known.values, values, equal_nan=True)
    ):
        models[name] = RunModel(colony._space, x, values, name)
    return models[name]


def output_name(colony: "Colony", output: object) -> str:
    """The name that was given, or else that of the one objective."""
    if output is None:
        first, *others = colony.objectives
        if others:
            raise ValueError(
                f"the run has several objectives, so name the output, such as output={first!r}"
            )
        return first
    if not isinstance(output, str):
        raise TypeError(f"output must be the name of an output, got {show(output)}")
    return output
