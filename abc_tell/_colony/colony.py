"""The ask/tell interface."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import numpy as np

from abc_tell._colony import inputs as _inputs
from abc_tell._colony import settings as _settings
from abc_tell._colony.batch import Batch, Best, Candidate
from abc_tell._colony.history import History
from abc_tell._colony.ledger import Ledger
from abc_tell._colony.state import file as _files
from abc_tell._colony.state import snapshot as _snapshot
from abc_tell._common.checks import MAX_BATCH, MAX_COORDINATES, flag, real, show, whole
from abc_tell._engine.hive import Hive
from abc_tell._engine.recipe import Recipe
from abc_tell._space import format as _space_format
from abc_tell._space.parameters import Parameter
from abc_tell._space.space import Space, SpaceLike

What = Batch | Candidate | int | Iterable[Batch | Candidate | int]
Seed = int | np.random.SeedSequence | np.random.Generator | None


class Colony:
    """A bee colony that hands out candidates and takes back their values.

    A call that raises on bad input leaves the colony as it was. It is not thread-safe.

    Parameters
    ----------
    space : list of (low, high), or dict of Float, Int and Choice
        At most 10,000 parameters.
    variant : str or Recipe
        A key of `VARIANTS`, or a recipe of your own.
    budget : int, optional
        The number of evaluations. The colony also sizes itself by it.
    direction : {"minimize", "maximize"}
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
        Be done after this many results in a row without a new best.
    history : bool
        Keep every result. Without it, telling a result twice is an error.
    **options
        The variant's own options. That of "auto" is ``model``: True or False forces its model on
        or off.
    """

    def __init__(
        self,
        space: SpaceLike,
        *,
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
        self._space = Space(space)
        recipe = _settings.read_recipe(variant)
        options = _settings.read_options(recipe, sources, limit, options)
        if direction not in ("minimize", "maximize"):
            raise ValueError(f"direction must be 'minimize' or 'maximize', got {show(direction)}")
        self.target, self.patience = target, patience
        budget = None if budget is None else whole("budget", budget, 1)
        self._hive = Hive(self._space, options, budget, flag("noisy", noisy))
        self._engine = _settings.build(recipe, self._hive, _settings.generator(seed))
        sign = 1.0 if direction == "minimize" else -1.0
        self._ledger = Ledger(self._engine, sign, flag("history", history))
        self._largest = min(MAX_BATCH, MAX_COORDINATES // len(self._space.names))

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
        if (
            hive.budget is not None
            and (left := hive.budget - hive.evaluations - len(hive.open)) < n
        ):
            n = left
        lots: list[np.ndarray] = []
        while n > 0 and (flight := self._engine.launch(n, natural)):
            if n == 1 and not lots:
                return Batch([first], flight.x, self._space)
            lots.append(flight.x)
            n = 0 if natural else n - len(flight.x)
        x = lots[0] if len(lots) == 1 else np.concatenate([self._rows([]), *lots])
        return Batch(list(range(first, self._engine.next_id)), x, self._space)

    def tell(self, what: What, values: Any, *, constraints: Any = None, reason: Any = None) -> None:
        """Take back results, in any order and any subset. The same result twice counts once.

        Parameters
        ----------
        what : Batch, Candidate, int, or a list of those
        values : float or sequence of float
            None, NaN or an infinity is a failed evaluation.
        constraints : array-like of shape (n, m), optional
            Feasible means that all are at most zero. Every result that did not fail needs the same
            number of them. One candidate takes a flat list.
        reason : str or list of str, optional
            Why an evaluation failed, for the history.
        """
        ledger, ids = self._ledger, _inputs.read_ids(what)
        if type(what) is Batch and what._space is not self._space:
            ledger.check_origin(ids, what._x)
        numbers = _inputs.read_values(values, len(ids))
        table = _inputs.read_constraints(constraints, numbers, ledger.width, values)
        if reason is None:
            ledger.tell(ids, numbers, table)
        else:
            reasons = dict(zip(ids, _inputs.read_reasons(reason, len(ids)), strict=True))
            ledger.explain({id: reasons[id] for id in ledger.tell(ids, numbers, table)})

    def add(self, points: Any, values: Any, *, constraints: Any = None, reason: Any = None) -> None:
        """Learn from results that were never asked for. They do not use up the budget.

        ``points`` is a dict of parameters, a row of ``x``, or a list or table of either. The other
        arguments are those of `tell`.
        """
        x = _inputs.read_points(self._space, points)
        numbers = _inputs.read_values(values, len(x))
        table = _inputs.read_constraints(constraints, numbers, self._ledger.width, values)
        reasons = _inputs.read_reasons(reason, len(x))
        if len(x):
            ids = self._ledger.add(x, numbers, table)
            self._ledger.explain(dict(zip(ids, reasons, strict=True)))

    def enqueue(self, points: Any) -> None:
        """Hand out these points next. Where points do not repeat, a known one is passed over."""
        self._engine.wishes.extend(_inputs.read_points(self._space, points))

    def amend(self, what: What, points: Any) -> None:
        """Record that open candidates run at other points than were asked for."""
        ids, x = self._open(what), _inputs.read_points(self._space, points)
        if len(x) != len(ids):
            raise ValueError(f"points must hold {len(ids)}, one for each candidate, got {len(x)}")
        for id, row in zip(ids, x, strict=True):
            self._engine.amend(id, row)

    def cancel(self, what: What) -> None:
        """Give up open candidates, which returns their budget."""
        for id in dict.fromkeys(self._open(what)):
            self._engine.cancel(id)

    def reseed(self, seed: Seed) -> None:
        """Replace the random generator, so that copies of a colony go separate ways."""
        self._engine.rng = _settings.generator(seed)

    @property
    def pending(self) -> Batch:
        """The open candidates, oldest first."""
        ids = list(self._hive.open)
        return Batch(ids, self._rows(ids), self._space)

    @property
    def best(self) -> Best | None:
        """The best result: feasible first, then less violation. None before any valid one."""
        return self._ledger.best()

    @property
    def recommendation(self) -> Best | None:
        """The point to use: `best`, or with ``noisy=True`` the best once luck is allowed for.

        A model of the history then picks among the evaluated points, and ``value`` is its estimate.
        """
        return self._ledger.trusted() if self.noisy else self._ledger.best()

    @property
    def evaluations(self) -> int:
        """The results told so far, failures included, and added ones not."""
        return self._hive.evaluations

    @property
    def history(self) -> History:
        """Every result in the order of arrival; ``pandas.DataFrame(colony.history)`` works."""
        return self._ledger.history

    @property
    def space(self) -> dict[str, Parameter]:
        """The parameters by name. Bounds pairs are named x0, x1 and so on."""
        return dict(self._space.parameters)

    @property
    def variant(self) -> str:
        """The name of the variant."""
        return self._engine.recipe.name

    @property
    def direction(self) -> str:
        """Either "minimize" or "maximize"."""
        return "minimize" if self._ledger.sign > 0 else "maximize"

    @property
    def noisy(self) -> bool:
        """Whether the same point may give another value."""
        return self._hive.noisy

    @property
    def budget(self) -> int | None:
        """The number of evaluations. It can be raised, or lowered to those handed out."""
        return self._hive.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        handed_out = max(1, self.evaluations + len(self._hive.open))
        self._hive.budget = None if budget is None else whole("budget", budget, handed_out)

    @property
    def target(self) -> float | None:
        """The value at which the colony is done. It can be changed."""
        return self._target

    @target.setter
    def target(self, target: float | None) -> None:
        self._target = None if target is None else real("target", target)

    @property
    def patience(self) -> int | None:
        """The results without a new best after which the colony is done. It can be changed."""
        return self._patience

    @patience.setter
    def patience(self, patience: int | None) -> None:
        self._patience = None if patience is None else whole("patience", patience, 1)

    @property
    def stop_reason(self) -> Literal["target", "budget", "exhausted", "patience"] | None:
        """Why the colony is done, or None. "budget" and "exhausted" wait for open candidates."""
        hive, ledger = self._hive, self._ledger
        if self._target is not None and hive.best_rank <= (0, ledger.sign * self._target):
            return "target"
        if hive.budget is not None and hive.evaluations >= hive.budget:
            return "budget"
        if hive.seen is not None and not hive.open and hive.seen.first_unseen() is None:
            return "exhausted"
        if self._patience is not None and hive.evaluations - ledger.record_at >= self._patience:
            return "patience"
        return None

    @property
    def done(self) -> bool:
        """Whether there is a `stop_reason`. Results are welcome even then."""
        return self.stop_reason is not None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state as JSON. The file is replaced at once or not at all."""
        _files.write_state(path, self._state())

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
        state = _files.read_state(path)
        try:
            return cls._restore(state, _space_format.rebuild(state["space"], space), variant)
        except (TypeError, ValueError, LookupError) as error:
            raise ValueError(f"cannot load {os.fspath(path)}: {error}") from error

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle through the saved format, which later releases can read."""
        recipe, state = self._engine.recipe, self._state()
        space = self.space if self._space.named else _space_format.rebuild(state["space"], None)
        variant = None if _snapshot.is_published(recipe) else recipe
        return self._restore, (state, space, variant)

    def __repr__(self) -> str:
        best = self.best
        return (
            f"<Colony {self.variant!r}: {self.evaluations} told, {len(self._hive.open)} open, "
            f"budget {self.budget}, best {best and best.value}>"
        )

    def _state(self) -> dict[str, Any]:
        return _snapshot.take(self._ledger, {"target": self._target, "patience": self._patience})

    @classmethod
    def _restore(cls, state: Mapping[str, Any], space: Any, variant: Any) -> Self:
        colony = cls(space, **_snapshot.arguments(state, variant))
        _snapshot.restore(colony._ledger, state)
        return colony

    def _open(self, what: What) -> list[int]:
        ids = _inputs.read_ids(what)
        for id in ids:
            if id not in self._hive.open:
                raise self._ledger.closed(id)
        return ids

    def _rows(self, ids: list[int]) -> np.ndarray:
        rows = [(flight := self._hive.open[id]).x[id - flight.first] for id in ids]
        return np.array(rows).reshape(len(ids), len(self._space.names))
