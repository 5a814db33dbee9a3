"""The ask/tell interface."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np

from abc_tell._colony import display
from abc_tell._colony.analysis import prediction as learnt
from abc_tell._colony.batch import Batch, Candidate
from abc_tell._colony.changes import corrections
from abc_tell._colony.changes.revise import as_given, revise
from abc_tell._colony.problem import settings
from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.reading import inputs
from abc_tell._colony.reading.columns import split_table
from abc_tell._colony.reading.points import check_rules, read_points
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.standing import Standing
from abc_tell._colony.state import file, migrations, snapshot
from abc_tell._common.checks import MAX_BATCH, MAX_COORDINATES, flag, show, whole
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Recipe
from abc_tell._space import format as space_format
from abc_tell._space.space import Space, SpaceLike

What = Batch | Candidate | int | Iterable[Batch | Candidate | int]
Seed = int | np.random.SeedSequence | np.random.Generator | None

_IN_THE_TABLE: Any = object()


class Colony(Standing):
    """A bee colony that hands out candidates and takes back their values.

    A call that raises on bad input leaves the colony as it was. It is not thread-safe.

    Parameters
    ----------
    space : list of (low, high), or dict of Float, Int and Choice
        At most 10,000 parameters.
    objectives : dict, optional
        "minimize" or "maximize" for each of 1 to 6 outputs. Without it there is one, ``value``.
    constraints : list of str, optional
        Limits on outputs, such as ``"stress <= 250"``. They are learnt from the results.
    rules : list of str, optional
        Limits on parameters, such as ``"bore + 2 * wall <= 90"``. No candidate breaks one.
    variant : str or Recipe
        A key of `VARIANTS`, or a recipe of your own.
    budget : int, optional
        The number of evaluations. The colony also sizes itself by it.
    direction : {"minimize", "maximize"}
        That of ``value``, if there are no ``objectives``.
    seed : int, SeedSequence or Generator, optional
    noisy : bool
        The same point may give another value. Points may then repeat; see `recommendation`.
    sources : int, optional
        The number of food sources, at least 4.
    limit : int, optional
        The failures after which a source is abandoned; for "auto" with its model, the results
        without a gain after which all are.
    target : float, optional
        Be done once a feasible value is this good.
    patience : int, optional
        Be done after this many results in a row without a new best, or a gain of the front.
    history : bool
        Keep every result. Without it, telling a result twice is an error, outputs have no names,
        and nothing can be corrected or revised.
    **options
        The variant's own options. That of "auto" is ``model``: True or False forces its model on
        or off.

    Attributes
    ----------
    notes : dict
        Any JSON data, which is saved with the colony.
    """

    def __init__(
        self,
        space: SpaceLike,
        *,
        objectives: Mapping[str, str] | None = None,
        constraints: Sequence[str] | None = None,
        rules: Sequence[str] | None = None,
        variant: str | Recipe = "auto",
        budget: int | None = None,
        direction: Literal["minimize", "maximize"] = "minimize",
        seed: Seed = None,
        noisy: bool = False,
        sources: int | None = None,
        limit: int | None = None,
        target: float | None = None,
        patience: int | None = None,
        history: bool = True,
        **options: Any,
    ) -> None:
        goal = Goal(Space(space, rules), objectives, constraints, direction)
        recipe = settings.read_recipe(variant)
        options = settings.read_options(recipe, sources, limit, options)
        if not flag("history", history) and goal.named:
            raise ValueError("history must be True, as it holds the named outputs, got False")
        budget = None if budget is None else whole("budget", budget, 1)
        hive = Hive(goal.space, options, budget, flag("noisy", noisy), len(goal.objectives))
        self._adopt(Ledger(settings.build(recipe, hive, self._generator(seed)), goal, history))
        self.target, self.patience = target, patience
        self._handed: Batch | None = None  # the latest, whose ids are known to be in order
        self.notes: dict[str, Any] = {}

    def ask(self, n: int | None = None) -> Batch:
        """Hand out ``n`` candidates, or the natural batch, such as the rest of a phase.

        There are fewer only when the budget or a finite space runs out. ``n`` is at most 100,000,
        and a batch holds at most 50 million coordinates.
        """
        hive, first, natural = self._hive, self._engine.next_id, n is None
        if n is None:
            n = self._largest
        elif type(n) is not int or not 0 <= n <= self._largest:
            n = whole("n", n, 0, self._largest)
        if hive.budget is not None and (left := hive.budget - hive.evaluations - hive.out) < n:
            n = left
        lots: list[np.ndarray] = []
        while n > 0 and (flight := self._engine.launch(n, natural)):
            lots.append(flight.x)
            n = 0 if natural else n - len(flight.x)
        x = lots[0] if len(lots) == 1 else np.concatenate([self._rows([]), *lots])
        self._handed = Batch([*range(first, self._engine.next_id)], x, self._space)
        return self._handed

    def tell(self, what: What, values: Any, *, constraints: Any = None, reason: Any = None) -> None:
        """Take back results, in any order and any subset. The same result twice counts once.

        Parameters
        ----------
        what : Batch, Candidate, int, or a list of those
        values
            For each candidate a number, or a dict of outputs. A batch also takes a data frame, or
            an array with a column for each objective. None is a failed evaluation, as is NaN or an
            infinity in an objective.
        constraints : array-like of shape (n, m), or dicts, optional
            Feasible means that all are at most zero. Every result that did not fail needs the same
            ones. One candidate takes a flat list.
        reason : str or list of str, optional
            Why an evaluation failed, for the history.
        """
        ledger, ids = self._ledger, inputs.read_ids(what)
        if type(what) is Batch and what._space is not self._space:
            ledger.check_origin(what)
        if constraints is None and reason is None and (what is self._handed or len(ids) == 1):
            numbers = inputs.bare_values(values, len(ids))
            if numbers and ledger.tell_flight(ids, numbers):
                return
        ledger.tell(ids, ledger.reader().read(ids, values, constraints, reason))

    def add(
        self,
        points: Any,
        values: Any = _IN_THE_TABLE,
        *,
        constraints: Any = None,
        reason: Any = None,
        outside: bool = False,
    ) -> None:
        """Learn from results that were never asked for. They do not use up the budget.

        ``points`` is a dict of parameters, a row of ``x``, or a list or table of either. Without
        ``values``, it is one table of parameters and outputs. With ``outside``, points may lie
        beyond the space and its rules: they teach the model, but are never the best. The other
        arguments are those of `tell`.
        """
        ledger, outside = self._ledger, flag("outside", outside)
        if values is _IN_THE_TABLE:
            points, values = split_table(ledger.goal, points)
        x, kept = read_points(self._space, points, outside)
        if not outside:
            check_rules(self._space, x, ". To learn from it all the same, pass outside=True")
        results = ledger.reader().read(range(len(x)), values, constraints, reason, asked=False)
        if len(x):
            ledger.add(x, kept, results)

    def correct(
        self, what: What, values: Any, *, constraints: Any = None, reason: Any = None
    ) -> None:
        """Replace recorded results, as if these had been told. Each keeps its id and its place.

        The arguments are those of `tell`. Without ``constraints``, the recorded ones stay.
        """
        ids = inputs.read_ids(what)
        self._adopt(corrections.correct(self._ledger, ids, values, constraints, reason))

    def retry(self, what: What) -> None:
        """Withdraw results, and open their candidates again: they are back in `pending`."""
        self._adopt(corrections.withdraw(self._ledger, inputs.read_ids(what), reopen=True))

    def discard(self, what: What) -> None:
        """Withdraw results, which returns their budget."""
        self._adopt(corrections.withdraw(self._ledger, inputs.read_ids(what), reopen=False))

    def revise(
        self,
        space: SpaceLike | None = None,
        *,
        objectives: Mapping[str, str] | None = None,
        constraints: Sequence[str] | None = None,
        rules: Sequence[str] | None = None,
        defaults: Mapping[str, Any] | None = None,
        noisy: bool | None = None,
    ) -> None:
        """Change the problem, and keep every result, id and open candidate.

        What is given replaces the old as a whole, and what is None stays. ``defaults`` gives the
        value that a new parameter, or a new output, has had so far. Results are judged anew, and
        one outside the new space or rules teaches the model but is never the best. A `target`
        ends with its objective, and `patience` counts from here.
        """
        before = self.objectives
        self._adopt(revise(self._ledger, space, objectives, constraints, rules, defaults, noisy))
        renamed = next(iter(before)) not in self.history.output_names and self._hive.objectives == 1
        if before != self.objectives and not (renamed and self.history):
            self.target = None

    def enqueue(self, points: Any) -> None:
        """Hand out these points next. Where points do not repeat, a known one is passed over."""
        x = read_points(self._space, points)[0]
        check_rules(self._space, x)
        self._engine.wishes.extend(x)

    def amend(self, what: What, points: Any) -> None:
        """Record that open candidates run at other points than were asked for."""
        ids, (x, kept) = self._open(what), read_points(self._space, points)
        if len(x) != len(ids):
            raise ValueError(f"points must hold {len(ids)}, one for each candidate, got {len(x)}")
        for id, row in zip(ids, x, strict=True):
            self._engine.amend(id, row)
        self._ledger.place(ids, x, kept)

    def cancel(self, what: What) -> None:
        """Give up open candidates, which returns their budget."""
        for id in dict.fromkeys(self._open(what)):
            self._engine.cancel(id)
            self.history._kept.pop(id, None)
            self.history._outside.discard(id)

    def reseed(self, seed: Seed) -> None:
        """Replace the random generator, so that copies of a colony go separate ways."""
        self._engine.reseed(self._generator(seed))

    def predict(self, points: Any, output: str | None = None) -> learnt.Prediction:
        """What an output would be at points of the space: an estimate and a 90% interval.

        ``points`` is as for `add`, and ``output`` is by default the one objective. It raises a
        ValueError with too few results, or if the model fails its cross-validation.
        """
        return learnt.predict(self, points, output)

    def importance(self, output: str | None = None) -> dict[str, float]:
        """Each parameter's share in how an output varies over the space, the largest first.

        The shares sum to 1. The model and its refusals are those of `predict`.
        """
        return learnt.importance(self, output)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state as JSON. The file is replaced at once or not at all."""
        file.write_state(path, self._state())

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        space: SpaceLike | None = None,
        variant: str | Recipe | None = None,
    ) -> Self:
        """Read a saved colony, which continues bit for bit.

        Parameters
        ----------
        path : path-like
        space : optional
            Needed if a Choice holds objects that JSON cannot. It must equal the saved space.
        variant : str or Recipe, optional
            Needed for a recipe of your own. It must have the saved name.
        """
        state = file.read_state(path)
        try:
            return cls._restore(state, space_format.rebuild(state["space"], space), variant)
        except (TypeError, ValueError, LookupError) as error:
            raise ValueError(f"cannot load {os.fspath(path)}: {error}") from error

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle through the saved format, which later releases can read."""
        recipe = self._engine.variant
        variant = None if snapshot.is_published(recipe) else recipe
        return self._restore, (self._state(), as_given(self._space), variant, self.history._kept)

    def _repr_html_(self) -> str:
        return display.colony(self)

    def _state(self) -> dict[str, Any]:
        try:
            notes = json.loads(json.dumps(self.notes, allow_nan=False))
        except (TypeError, ValueError):
            raise TypeError(f"notes must hold JSON data, got {show(self.notes)}") from None
        state = snapshot.take(self._ledger, {"target": self._target, "patience": self._patience})
        return state | {"seed": self._seed, "notes": notes}

    @classmethod
    def _restore(cls, state: Mapping[str, Any], space: Any, variant: Any, kept: Any = None) -> Self:
        state = migrations.current(state)
        colony = cls(space, **snapshot.arguments(state, variant))
        snapshot.restore(colony._ledger, state)
        colony._seed, colony.notes = state["seed"], state["notes"]
        colony.history._kept |= kept or {}  # a pickle has the objects that a file only describes
        return colony

    def _adopt(self, ledger: Ledger) -> None:
        """Go on with these books. Whoever holds the history sees the new one."""
        if (old := vars(self).get("_ledger")) and old is not ledger:
            vars(old.history).update(vars(ledger.history))
            ledger.history = old.history
        self._ledger, self._engine, self._hive = ledger, ledger.engine, ledger.engine.hive
        self._space = ledger.goal.space
        self._largest = min(MAX_BATCH, MAX_COORDINATES // len(self._space.names))

    def _generator(self, seed: Seed) -> np.random.Generator:
        start = settings.read_seed(seed)
        self._seed = start if isinstance(start, int) else None
        return np.random.Generator(np.random.PCG64(start))

    def _open(self, what: What) -> list[int]:
        ids = inputs.read_ids(what)
        for id in ids:
            if id not in self._hive.open:
                raise self._ledger.closed(id)
        return ids
