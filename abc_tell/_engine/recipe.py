"""What a variant is made of."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from typing import Any, TypeVar

from numpy.random import Generator

from abc_tell._common.checks import MAX_BATCH, Array, Indices, flag, real, show
from abc_tell._engine.hive import Hive


class Verdict(Enum):
    """What becomes of a bee's find."""

    REJECT = 0  # the source stays, and counts a failure
    TOLERATE = 1  # the find replaces the source, which counts a failure all the same
    ACCEPT = 2  # the find replaces the source, whose failures start again from zero


Start = Callable[[Hive, int, Generator], Array]
Select = Callable[[Hive, Generator], Indices]
Move = Callable[[Hive, Indices, Generator], Array | tuple[Array, Array]]
Accept = Callable[[Hive, bool, bool, Generator], Verdict]
Scout = Callable[[Hive, Generator], tuple[Indices, Array] | None]
_Accept = TypeVar("_Accept", bound=Accept)

BY_RANK: dict[Accept, bool] = {}


def by_rank(takes_ties: bool) -> Callable[[_Accept], _Accept]:
    """Declare that a rule accepts just the better finds, and ties or not, to save calling it."""

    def declared(accept: _Accept) -> _Accept:
        BY_RANK[accept] = takes_ties
        return accept

    return declared


@dataclass(frozen=True)
class Option:
    """A variant's own setting: a number within limits, or a switch if the default is no number."""

    default: float | bool | None
    low: float = -math.inf
    high: float = math.inf

    def _checked(self, name: str, value: object) -> Any:
        if value is None:
            return self.default
        if self.default is None or isinstance(self.default, bool):
            return flag(name, value)
        return real(name, value, self.low, self.high)


@dataclass(frozen=True)
class Phase:
    """One kind of bee in the cycle.

    Parameters
    ----------
    role : str
        Its name in the history.
    select : callable
        ``select(hive, rng)`` gives the source of each bee of the phase, as the phase begins.
    move : callable
        ``move(hive, slots, rng)`` gives one point for each slot. It may give ``(points, notes)``,
        where a row of ``notes`` comes back to `Recipe.reward` if that bee succeeds.
    stay : bool
        After a success, the phase's next bee leaves the same source.
    retry : callable, optional
        The move of an extra bee that follows a failure, with the probability in option ``retry``.
    """

    role: str
    select: Select
    move: Move
    _: KW_ONLY
    stay: bool = False
    retry: Move | None = None


@dataclass(frozen=True)
class Recipe:
    """A variant: its parts and its defaults. `dataclasses.replace` derives one from another.

    Parameters
    ----------
    name : str
    phases : sequence of Phase
        One cycle.
    start : callable
        ``start(hive, n, rng)`` gives ``n`` points or more, of which the best become the sources.
    accept : callable
        ``accept(hive, better, tied, rng)`` gives the `Verdict` on a find against its source.
    scout : callable, optional
        ``scout(hive, rng)``, after each cycle, gives ``(slots, points)`` or None. A slot goes to
        the best of its points, however poor.
    sources : int
        The default number of sources. A small budget lowers it.
    limit : int or callable, optional
        The default limit, or ``limit(hive)``. None is sources times dimensions.
    batch : int
        The most candidates that ``ask()`` hands out from a phase.
    options : mapping of str to Option
        The keywords that `Colony` takes for this variant.
    setup : callable, optional
        ``setup(hive)``, when the colony is made.
    observe : callable, optional
        ``observe(hive, points, cost, violation, constraints)``, for all results that arrive.
        A failure has infinite cost and violation, and a result outside the space an infinite
        violation alone. After a correction or a revision, a new hive observes all results at once.
    reward : callable, optional
        ``reward(hive, slot, note, cost, violation)``, just before a better find takes a slot.
    review : callable, optional
        ``review(hive, rng)``, after each cycle and before the scout.
    distinct : bool
        Never repeat a point, even in a continuous space.
    relabel : bool
        Show the parts each Choice in a new random order at every call, so that arithmetic on
        positions favours no neighbours. Switch it off for parts that know about choices.
    level : callable, optional
        ``level(hive, point)`` gives the position of the level at which a bee flies, in a space
        with a `Fidelity`. Without it, all fly at the last.
    modelled : bool
        The recipe learns from related runs. Its ``observe`` also gets the keywords ``errors`` and
        ``levels``, for results that have them.
    several : Recipe, optional
        The recipe that runs in its place if there are several objectives. Its ``observe`` gets a
        row of costs for each result, and chooses the sources: the engine judges nothing.
    """

    name: str
    phases: Sequence[Phase]
    _: KW_ONLY
    start: Start
    accept: Accept
    scout: Scout | None = None
    sources: int = 50
    limit: int | Callable[[Hive], int] | None = None
    batch: int = MAX_BATCH
    options: Mapping[str, Option] = field(default_factory=dict)
    setup: Callable[[Hive], None] | None = None
    observe: Callable[[Hive, Array, Array, Array, Array], None] | None = None
    reward: Callable[[Hive, int, Array | None, float, float], None] | None = None
    review: Callable[[Hive, Generator], None] | None = None
    distinct: bool = False
    relabel: bool = True
    level: Callable[[Hive, Array], int] | None = None
    modelled: bool = False
    several: "Recipe | None" = None

    def __post_init__(self) -> None:
        phases = self.phases
        if not (isinstance(phases, Sequence) and phases and all(type(p) is Phase for p in phases)):
            raise TypeError(f"phases must be a list of one Phase or more, got {show(phases)}")
        if not all(isinstance(option, Option) for option in self.options.values()):
            raise TypeError(f"options must map each name to an Option, got {show(self.options)}")
        if any(phase.retry for phase in phases) and "retry" not in self.options:
            raise ValueError(f"options must hold 'retry' if a phase has one, got {[*self.options]}")
        object.__setattr__(self, "phases", tuple(phases))
