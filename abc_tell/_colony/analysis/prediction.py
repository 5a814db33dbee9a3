"""What a colony's results say about other points, from a model of the whole run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from abc_tell._colony.batch import Best
from abc_tell._colony.problem.match import MISFIT
from abc_tell._colony.problem.measured import value_of
from abc_tell._colony.reading.points import read_points
from abc_tell._colony.results.history import History
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import Array, show

if TYPE_CHECKING:
    from abc_tell._insight.model import RunModel
    from abc_tell._insight.uncertainty import Uncertainty

_ALIKE = 0.9  # the least agreement of a cheap level whose slopes count
# Beside the colonies and not in them, as a model is no part of the state.
_MODELS: "WeakKeyDictionary[Ledger, dict[tuple[str, int], RunModel]]" = WeakKeyDictionary()


class Aiming(Protocol):
    """A colony or its goal."""

    @property
    def objectives(self) -> dict[str, str]: ...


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


def predict(ledger: Ledger, points: Any, output: str | None) -> Prediction:
    """Each level has its own model."""
    space = ledger.goal.space
    x = read_points(space, points, planned=True)[0]
    levels, found = space.levels(x), np.empty((3, len(x)))
    for level in np.unique(levels).tolist():
        model, rows = model_of(ledger, output, level), x[levels == level]
        for column, value in model.unvaried.items():
            if (np.abs(rows[:, column] - value) > 0).any():  # it may be inactive
                raise ValueError(
                    f"the effect of {space.names[column]!r} is unknown: all results in which "
                    f"{model.name!r} is a number have {space.axes[column].stated(value)}. "
                    "Evaluate another value first"
                )
        found[:, levels == level] = model.predict(rows)
    return Prediction(*found)


def importance(ledger: Ledger, output: str | None) -> dict[str, float]:
    """Each parameter's share, the largest first."""
    from abc_tell._insight.importance import check_support, shares

    check_support(model := model_of(ledger, output))
    pairs = zip(ledger.goal.space.names, shares(model).tolist(), strict=True)
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def uncertainty(ledger: Ledger, best: Best | None) -> "Uncertainty":
    """How well the measurements determine the parameters of a result."""
    if not ledger.goal.match:
        raise ValueError("uncertainty needs match, got a run without it. Try importance()")
    if best is None:
        raise ValueError("uncertainty needs a valid result, got none so far")
    real, cheap = ~ledger.log.cheap(), _of_likest_level(ledger)
    found = _uncertainty(ledger, best, real | cheap)
    if np.any(cheap) and np.inf in found.errors.values():  # the levels may differ in that slope
        return _uncertainty(ledger, best, real)
    return found


def _uncertainty(ledger: Ledger, best: Best, heard: NDArray[np.bool_]) -> "Uncertainty":
    from abc_tell._insight.uncertainty import uncertainty  # late, as it imports SciPy

    log, match = ledger.log, ledger.goal.match
    misfits = log.values[:, log.objectives.index(MISFIT)]
    rows = np.flatnonzero(np.isfinite(misfits) & heard & log.space.placeable(log.x))
    former = [log.former(log.ids[at]) for at in rows.tolist()]
    if len({repr(values) for values in former if values}) > 1:  # a removed parameter varied
        rows = rows[[values == log.former(best.id) for values in former]]
    residuals = np.array([match.residuals(log.told(at)) for at in rows.tolist()])
    outputs = [(len(target.values), target.stated) for target in match.values()]
    at = rows.tolist().index(log.ids.index(best.id))
    noisy = ledger.engine.hive.noisy or not log.with_errors.keys().isdisjoint(match)
    since = ledger.revised_after
    fresh = ledger.engine.hive.evaluations - since if since else np.inf
    on_front = len(log.objectives) > 1
    return uncertainty(log.space, log.x[rows], residuals, at, outputs, noisy, fresh, on_front)


def _of_likest_level(ledger: Ledger) -> NDArray[np.bool_] | bool:
    """The results of the dearest cheap level whose residuals change as the real ones do."""
    space, hive = ledger.goal.space, ledger.engine.hive
    if space.fidelity is None or hive.misfit != 0:
        return False
    from abc_tell._insight.agreement import agreements  # late, as it imports SciPy

    found = agreements(hive.space, ledger.lessons(latent=False)[1], related=[], fit=True)
    alike = [level for level, agreement in enumerate(found) if agreement >= _ALIKE]
    return ledger.log.x[:, space.fidelity] == alike[-1] if alike else False


def model_of(ledger: Ledger, output: str | None, level: int = -1) -> "RunModel":
    """The model of an output, which is fitted again only when the results or the space change."""
    from abc_tell._insight.model import RunModel  # late, as it imports SciPy

    name = output_name(ledger.goal, output)
    history, space = History(ledger.log), ledger.goal.space
    if ledger.engine.hive.evaluations and not history:
        raise ValueError("a model needs the run's results, got a run with history=False")
    x, values = history.x, history.output(name)
    if any(np.ndim(value_of(told.get(name))) for told in ledger.log.outputs.values()):
        raise ValueError(
            f"output must name a number, got the array {name!r}. "
            "Report its peak or its mean as an output of another name"
        )
    errors = history.error(name)
    level %= len(space.costs)
    if space.fidelity is not None:
        values[x[:, space.fidelity] != level] = np.nan
    models = _MODELS.setdefault(ledger, {})
    known = models.get((name, level))
    if not (
        known is not None
        and np.array_equal(known.x, x, equal_nan=True)
        and np.array_equal(known.values, values, equal_nan=True)
    ):
        try:
            models[name, level] = RunModel(space.spanning(x), x, values, name, errors)
        except ValueError as error:
            if len(space.costs) == 1 or space.fidelity is None:
                raise
            at = space.axes[space.fidelity].stated(level)
            raise ValueError(f"{error}. Only the results with {at} count") from None
    return models[name, level]


def output_name(run: Aiming, output: object) -> str:
    """The name that was given, or else that of the one objective."""
    if output is None:
        first, *others = run.objectives
        if others:
            raise ValueError(
                f"the run has several objectives, so name the output, such as output={first!r}"
            )
        return first
    if not isinstance(output, str):
        raise TypeError(f"output must be the name of an output, got {show(output)}")
    return output
