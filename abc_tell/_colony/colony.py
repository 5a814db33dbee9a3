"""The ask/tell interface."""

import copy
import json
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np

from abc_tell._colony import asking
from abc_tell._colony.analysis import aids, front, prediction
from abc_tell._colony.analysis.overview import overview
from abc_tell._colony.batch import Batch, Best, Candidate, is_foreign, read_ids
from abc_tell._colony.changes import corrections, learning, rebuild
from abc_tell._colony.changes.revise import revise, unforeseen
from abc_tell._colony.problem import settings
from abc_tell._colony.problem.goal import Goal
from abc_tell._colony.problem.match import MISFIT, TARGET_UNITS
from abc_tell._colony.problem.measured import same_outputs
from abc_tell._colony.problem.related import Related
from abc_tell._colony.reading.columns import split_table
from abc_tell._colony.reading.inputs import bare_values
from abc_tell._colony.reading.points import check_rules, read_points
from abc_tell._colony.results import progress
from abc_tell._colony.results.history import History
from abc_tell._colony.results.ledger import Ledger
from abc_tell._colony.state import migrations, snapshot
from abc_tell._colony.state.file import FORMAT, StateFile
from abc_tell._common.checks import MAX_BATCH, MAX_COORDINATES, Array, flag, real, show, whole
from abc_tell._engine.recipe import Recipe
from abc_tell._expressions import limited
from abc_tell._space import format as space_format
from abc_tell._space.parameters import Parameter
from abc_tell._space.pool import Pool
from abc_tell._space.space import Space, SpaceLike

if TYPE_CHECKING:
    from abc_tell._insight.uncertainty import Uncertainty

What = Batch | Candidate | int | Iterable[Batch | Candidate | int]
Seed = int | np.random.SeedSequence | np.random.Generator | None

_IN_THE_TABLE: Any = object()
_REPEAT = "repeat"  # the role of such a candidate


class PassedOverWarning(UserWarning):
    """A valid result was recorded, but cannot be the best. `History.passed_over` says why."""


class _RuleWarning(UserWarning):
    """A rule does not do what it seems to say."""


class Colony:
    """A bee colony that hands out candidates and takes back their values.

    Bad input raises a TypeError or a ValueError, and leaves the colony as it was. It is not
    thread-safe. Ids count from 0 in every colony, so tell a candidate only to the colony that
    handed it out, or to a later save of it. Only a whole batch of another is noticed and refused.

    Parameters
    ----------
    space : list of (low, high), dict of Float, Int, Choice and Fidelity, or Pool
        At most 10,000 parameters.
    objectives : dict, optional
        "minimize" or "maximize" for each of 1 to 6 outputs. Without it there is one, ``value``.
    constraints : list of str, optional
        Limits on outputs, such as ``"stress <= 250"``. They are learnt from the results.
    match : dict, optional
        The number, array or `Measured` that each of some outputs should equal, with NaN for a gap.
        Arrays are compared by position, whatever labels a series or a data frame has.
        It makes the objective ``misfit``, the sum of squares of the residuals over the errors.
        Without errors, an output's scale is the root mean square of its target. It may hold a
        million numbers, and that size times the budget may be 100 million.
    rules : list of str, optional
        Limits on parameters, such as ``"bore + 2 * wall <= 90"``. No candidate breaks one.
    variant : str or Recipe
        A key of `VARIANTS`, or a recipe of your own.
    budget : int, optional
        The number of evaluations; with a `Fidelity`, the cost of so many at its last level. The
        colony also sizes itself by it.
    direction : {"minimize", "maximize"}
        That of ``value``, if there are no ``objectives``.
    seed : int, SeedSequence or Generator, optional
    noisy : bool
        The same point may give another value. Points may then repeat; see `recommendation`.
    sources : int, optional
        The number of food sources, at least 4. The default is the variant's, as for ``limit``.
    limit : int, optional
        The failures after which a source is abandoned; for "auto" with its model, the results
        without a gain after which all are.
    target : float, optional
        Be done once a feasible value is this good. It needs one objective.
    patience : int, optional
        Be done after this many results in a row without a new best, or a gain of the front.
        Those at cheap levels do not count.
    history : bool
        Keep every result. Without it, telling a result twice is an error, outputs have no names,
        and nothing can be corrected or revised.
    **options
        The variant's own options. That of "auto" is ``model``: True or False forces its model on
        or off. An unknown option is an error.

    Attributes
    ----------
    notes : dict
        Any JSON data, which is saved with the colony.
    """

    # Gives a colony or a table, and a name, for what `learn_from` takes. The package sets it.
    _opened: ClassVar[Callable[[Any, "Colony"], tuple[Any, str | None]]]

    def __init__(
        self,
        space: SpaceLike,
        *,
        objectives: Mapping[str, str] | None = None,
        constraints: Sequence[str] | None = None,
        match: Mapping[str, Any] | None = None,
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
        rules, constraints = limited("rules", rules), limited("constraints", constraints)
        goal = Goal(Space(space, rules), objectives, constraints, direction, match)
        recipe = settings.read_recipe(variant)
        options = settings.read_options(recipe, sources, limit, options)
        if not flag("history", history) and goal.named:
            raise ValueError("history must be True, as it holds the named outputs, got False")
        budget = None if budget is None else whole("budget", budget, 1)
        hive = settings.new_hive(goal, options, budget, flag("noisy", noisy))
        ledger = Ledger(goal, recipe, hive, self._generator(seed), history)
        self._history, self._file = History(ledger.log), StateFile()
        self._adopt(ledger)
        self.target, self.patience = target, patience
        self._handed: Batch | None = None  # the latest, whose ids are known to be in order
        self.notes: dict[str, Any] = {}
        self._warn_of_rules()

    def ask(
        self,
        n: int | None = None,
        *,
        fixed: Mapping[str, Any] | None = None,
        shared: Iterable[str] | None = None,
    ) -> Batch:
        """Hand out ``n`` candidates, or the natural batch, such as the rest of a phase.

        There are fewer only when the budget or a finite space runs out, or the part of it that has
        the fixed and shared values.

        Parameters
        ----------
        n : int, optional
            At most 100,000, and a batch holds at most 50 million coordinates.
        fixed : dict, optional
            Values that these candidates must have, such as today's humidity. The other parameters
            are chosen for them. Enqueued points wait for a batch without ``fixed`` or ``shared``.
        shared : list of str, optional
            Parameters for which the colony picks one value for the whole batch, such as an oven's
            temperature.
        """
        hive, first, natural = self._hive, self._engine.next_id, n is None
        if n is None:
            n = self._largest
        elif type(n) is not int or not 0 <= n <= self._largest:
            n = whole("n", n, 0, self._largest)
        # With levels, the engine counts the costs.
        if (budget := hive.budget) is not None and self._space.fidelity is None:
            n = n if n < (left := budget - hive.evaluations - hive.out) else left
        if fixed is None and shared is None:
            x = asking.launched(self._engine, n, natural)
        else:
            x = asking.held(self._engine, n, natural, fixed, shared)
        self._handed = Batch([*range(first, self._engine.next_id)], x, self._space)
        return self._handed

    def repeat(self, what: What, n: int = 1) -> Batch:
        """Open ``n`` new candidates at the point of each of these results or candidates.

        It needs ``noisy=True``, and room in the budget for all of them.
        """
        ledger, ids = self._ledger, read_ids(what)
        n = whole("n", n, 1, self._largest // max(len(ids), 1))
        if not self.noisy:
            raise ValueError("repeat needs noisy=True, got a run without. Use revise(noisy=True)")
        for id in ids:
            if ledger.row(id) is None:
                raise ledger.closed(id, "a result or an open candidate")
            if id in ledger.log.outside:
                raise ValueError(f"what must lie within the space and its rules, got {id}")
        x = ledger.rows(ids).repeat(n, axis=0)
        ledger.check_budget(ledger.cost(x), "for these repeats")
        return Batch(ledger.open(_REPEAT, x), x, self._space)

    def tell(
        self,
        what: What,
        values: Any,
        *,
        constraints: Any = None,
        reason: Any = None,
        literal: bool = False,
    ) -> None:
        """Take back results, in any order and any subset. The same result twice counts once.

        In a noisy run, a further result for an id that comes twice in one call is a replicate. It
        is recorded as if it had been added.

        Parameters
        ----------
        what : Batch, Candidate, int, or a list of those
        values
            For each candidate a number, or a dict of outputs. A batch also takes a data frame, or
            an array with a column for each objective. None is a failed evaluation, as is NaN or an
            infinity in an objective. `Measured`, `UNMEASURED` or a bound such as "<0.1" can stand
            for any number. An output may be an array of up to a million numbers.
        constraints : array-like of shape (n, m), or dicts, optional
            Feasible means that all are at most zero. Every result that did not fail needs the same
            ones. One candidate takes a flat list. They take no bounds.
        reason : str or list of str, optional
            Why an evaluation failed, for the history.
        literal : bool
            Every name in ``values`` is an output's. Otherwise ``id`` says whose result a row is,
            ``constraint_`` begins a constraint, and parameters are checked against the candidate's.
        """
        ledger, ids = self._ledger, read_ids(what)
        if not (latest := what is self._handed) and is_foreign(what, self._space):
            ledger.check_origin(what)
        if constraints is None and reason is None and (latest or len(ids) == 1):
            numbers = bare_values(values, len(ids))
            if numbers and ledger.tell_flight(ids, numbers):
                return
        results = ledger.reader(flag("literal", literal)).read(ids, values, constraints, reason)
        outside = [id for id in ids if id in ledger.log.outside and id in self._hive.open]
        ledger.tell(ids, results)
        self._warn_of(front.kept_from_leading(ledger, outside))

    def add(
        self,
        points: Any,
        values: Any = _IN_THE_TABLE,
        *,
        constraints: Any = None,
        reason: Any = None,
        outside: bool = False,
        literal: bool = False,
    ) -> None:
        """Learn from results that were never asked for. They get ids, and use no budget.

        ``points`` is a dict of parameters, a row of ``x``, or a list or table of either. Without
        ``values``, it is one table of parameters and outputs. What really ran counts: any value in
        range, and rules to within rounding and weighing. A point that truly breaks a rule teaches
        the model, but is passed over with a `PassedOverWarning`. So is one beyond a range, which
        needs ``outside``, as it is often a mistake of units. The rest is as for `tell`.
        """
        ledger, outside = self._ledger, flag("outside", outside)
        if values is _IN_THE_TABLE:
            points, values = split_table(ledger.goal, points)
        x, kept = read_points(self._space, points, outside)
        reader = ledger.reader(flag("literal", literal))
        results = reader.read(range(len(x)), values, constraints, reason, asked=False)
        if len(x):
            ids = ledger.add(x, kept, results)
            passed = [id for id in ids if id in ledger.log.outside]
            if outside:  # the user knows, and is told only of what would otherwise lead
                self._warn_of(front.kept_from_leading(ledger, passed))
            elif valid := [id for id in passed if not results.failed[id - ids[0]]]:
                self._warn_of(valid, x[valid[0] - ids[0]])
            if passed and ledger.remembers and self._engine.recipe.modelled:
                self._adopt(rebuild.spanning(ledger, x))

    def learn_from(self, run: Any, *, name: str | None = None) -> Related:
        """Take the results of a related problem, and return what was matched and left out.

        They are saved with the colony and teach its model, as far as its own results bear them
        out. They are not in the history, use no budget, and are never the best. The same results
        twice count once, and a run that has grown replaces its earlier copy. A colony without the
        model refuses them, as does a problem that shares no parameter or no objective.

        Parameters
        ----------
        run
            A run file, a `Colony`, a `Result`, a fitted ``ABCSearchCV`` or an Optuna study; or a
            table: a CSV file, a workbook, a data frame, a list of dicts or a dict of columns.
            Parameters and outputs are matched by name, and its only objective stands for this
            one's under any name. For a `Pool`, the label alone will do. Units, directions and
            ranges may differ. Of a run with levels, the highest with ten results counts. A colony
            takes 100 runs of up to 25 million numbers each.
        name : str, optional
            What `related` and `agreement` call it. By default, the file's or the study's name.
        """
        if not isinstance(name, str | None):
            raise TypeError(f"name must be a string, got {show(name)}")
        source, called = Colony._opened(run, self)
        source = source._ledger if isinstance(source, Colony) else source
        ledger, summary = learning.learn(self._ledger, source, name or called)
        self._adopt(ledger)
        return summary

    def correct(
        self,
        what: What,
        values: Any,
        *,
        constraints: Any = None,
        reason: Any = None,
        literal: bool = False,
    ) -> None:
        """Replace recorded results, as if these had been told. Each keeps its id and its place.

        The arguments are those of `tell`. Without ``constraints``, the recorded ones stay.
        """
        ids, literal = read_ids(what), flag("literal", literal)
        self._adopt(corrections.correct(self._ledger, ids, values, constraints, reason, literal))

    def retry(self, what: What) -> None:
        """Withdraw results, and open their candidates again: they are back in `pending`."""
        self._adopt(corrections.withdraw(self._ledger, read_ids(what), reopen=True))

    def discard(self, what: What) -> None:
        """Withdraw results, which returns their budget."""
        self._adopt(corrections.withdraw(self._ledger, read_ids(what), reopen=False))

    def revise(
        self,
        space: SpaceLike | None = None,
        *,
        objectives: Mapping[str, str] | None = None,
        constraints: Sequence[str] | None = None,
        match: Mapping[str, Any] | None = None,
        rules: Sequence[str] | None = None,
        defaults: Mapping[str, Any] | None = None,
        noisy: bool | None = None,
    ) -> None:
        """Change the problem, and keep every result, id and open candidate.

        What is given replaces the old as a whole, and what is None stays. ``defaults`` gives the
        value that a new parameter, or a new output, has had so far. Results are judged anew, and
        one outside the new space or rules teaches the model but is never the best. If a pool's
        row has other values now, or no result has a choice that is still offered, a
        `PassedOverWarning` says so. A `target` ends with its objective or its ``match``, and
        `patience` counts from here. A new ``match`` is held against the stored outputs, and an
        empty one removes it.
        """
        before, matched, outside = self.objectives, self.match, self._ledger.log.outside
        changes = objectives, constraints, match, rules, defaults, noisy
        self._adopt(revise(self._ledger, space, *changes))
        renamed = next(iter(before)) not in self.history.output_names and self._hive.objectives == 1
        renamed &= not (matched or self.match)
        replaced = before != self.objectives and not (renamed and self.history)
        if replaced or not same_outputs(matched, self.match):
            self.target = None
        if space is not None or rules is not None:
            self._warn_of_rules()
        if space is not None:
            self._warn_of([id for id in unforeseen(self._ledger) if id not in outside])
        if match is not None:
            self.notes.pop(TARGET_UNITS, None)

    def enqueue(self, points: Any) -> None:
        """Hand out these points next. Where points do not repeat, a known one is passed over."""
        x = read_points(self._space, points, ran=False, planned=True)[0]
        check_rules(self._space, x)
        self._engine.wishes.extend(x)

    def amend(self, what: What, points: Any) -> None:
        """Record that open candidates run at other points than were asked for.

        Any value in range will do. One that truly breaks a rule is passed over, as in `add`.
        """
        ids, (x, kept) = self._open(what), read_points(self._space, points)
        if len(x) != len(ids):
            raise ValueError(f"points must hold {len(ids)}, one for each candidate, got {len(x)}")
        if (dearer := self._ledger.cost(x) - self._ledger.cost(self._ledger.rows(ids))) > 0:
            self._ledger.check_budget(dearer, "for these levels")
        for id, row in zip(ids, x, strict=True):
            self._engine.amend(id, row)
        self._ledger.place(ids, x, kept)
        self._warn_of([id for id in ids if id in self._ledger.log.outside])

    def cancel(self, what: What) -> None:
        """Give up open candidates, which returns their budget. Their ids are not used again."""
        for id in dict.fromkeys(self._open(what)):
            self._engine.cancel(id)
            self._ledger.forget(id)

    def reseed(self, seed: Seed) -> None:
        """Replace the random generator, so that copies of a colony go separate ways."""
        self._engine.reseed(self._generator(seed))

    def predict(self, points: Any, output: str | None = None) -> prediction.Prediction:
        """What an output would be at points of the space: an estimate and a 90% interval.

        ``points`` is as for `add`, and ``output`` is by default the one objective. It raises a
        ValueError with too few results, or if the model fails its cross-validation.
        """
        return prediction.predict(self._ledger, points, output)

    def importance(self, output: str | None = None) -> dict[str, float]:
        """Each parameter's share in how an output varies over the space, the largest first.

        The shares sum to 1. A parameter with one value in all results is held there, and has none.
        The model and its refusals are those of `predict`.
        """
        return prediction.importance(self._ledger, output)

    def uncertainty(self) -> dict[str, float]:
        """With `match`, the standard error of each numeric parameter at the best result.

        It is infinite where the measurements do not determine the parameter. Without stated
        errors, the scatter of the residuals takes their place. Of a front, the result is the
        one with the least misfit.
        """
        return dict(self._uncertainty().errors)

    def agreement(self) -> dict[str, float]:
        """How well each cheap level and each related run predicts this problem's first objective.

        It is Gini's correlation: 1 if it orders the results as they came out, and about 0 if it is
        no guide. In a fit it is that of the changes in the residuals. It is NaN while either has
        fewer than four results. The names are those of `spending` and of `related`.
        """
        return aids.agreement(self._ledger)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state as JSON. The file changes at once or not at all."""
        self._file.write(path, self._state())

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        space: SpaceLike | None = None,
        variant: str | Recipe | None = None,
    ) -> Self:
        """Read a saved colony, which continues bit for bit. A damaged file is a ValueError.

        Parameters
        ----------
        path : path-like
        space : optional
            Needed if a Choice holds objects that JSON cannot. It must equal the saved space.
        variant : str or Recipe, optional
            Needed for a recipe of your own. It must have the saved name.
        """
        file = StateFile()
        state = file.read(path)
        try:
            colony = cls._restore(state, space_format.rebuild(state["space"], space), variant)
        except (TypeError, ValueError, LookupError) as error:
            raise ValueError(f"cannot load {os.fspath(path)}: {error}") from error
        colony._file = file
        return colony

    @property
    def pending(self) -> Batch:
        """The open candidates, oldest first."""
        ledger, ids = self._ledger, list(self._hive.open)
        kept = {id: ledger.log.kept[id] for id in ids if id in ledger.log.kept}
        return Batch(ids, ledger.rows(ids), self._space, kept)

    @property
    def best(self) -> Best | None:
        """The best result: feasible first, then less violation. The earliest among equals.

        It is None before any valid result, and an error with several objectives.
        """
        self._need_one("best", "Read colony.front, or colony.recommendation for one point of it")
        return self._ledger.best()

    @property
    def front(self) -> list[Best]:
        """The feasible results that no other dominates, from the best in the first objective.

        Results with equal values are all in it.
        """
        return front.front(self._ledger)

    @property
    def recommendation(self) -> Best | None:
        """The point to use: `best`, or with several objectives a balanced point of the `front`.

        With ``noisy=True``, or results that are `Measured`, it is the best once luck is allowed
        for: a model of the history picks among the evaluated points, and ``value`` is its
        estimate.
        """
        return front.recommendation(self._ledger)

    @property
    def revisions(self) -> list[dict[str, Any]]:
        """What was corrected, withdrawn or revised, oldest first.

        Each has ``kind`` (the method's name), ``id`` (None for "revise"), the ``evaluations`` until
        then, what was ``old`` and what is ``new``, and a ``summary`` in words.
        """
        return copy.deepcopy(self._ledger.revisions)

    @property
    def evaluations(self) -> int:
        """The results told so far, failures included, and added ones not."""
        return self._hive.evaluations

    @property
    def spent(self) -> float:
        """How much of the budget the results have used: `evaluations`, but for cheaper levels."""
        return round(self._hive.spent, 9)

    @property
    def spending(self) -> dict[str, float]:
        """What of `spent` went to each level of a `Fidelity`, under names such as "mesh = 8"."""
        return aids.spending(self._ledger)

    @property
    def related(self) -> list[Related]:
        """What today's problem takes from each run that `learn_from` was given."""
        return [self._ledger.matched(run).summary for run in self._ledger.related]

    @property
    def fallbacks(self) -> int:
        """How many bees flew without the model because it failed."""
        return self._hive.fallbacks

    @property
    def history(self) -> History:
        """Every result in the order of arrival; ``pandas.DataFrame(colony.history)`` works."""
        return self._history

    @property
    def space(self) -> dict[str, Parameter]:
        """The parameters by name. Bounds pairs are named x0, x1 and so on."""
        return dict(self._space.parameters)

    @property
    def pool(self) -> Pool | None:
        """The pool that the candidates come from, if they do."""
        return given if isinstance(given := self._space.given, Pool) else None

    @property
    def objectives(self) -> dict[str, str]:
        """The direction of each objective. If none were named, that of ``value``."""
        return dict(self._ledger.goal.objectives)

    @property
    def constraints(self) -> list[str]:
        """The limits on outputs."""
        return self._ledger.goal.constraints

    @property
    def match(self) -> dict[str, Any]:
        """What outputs should equal: a float, a read-only array or a `Measured` for each."""
        return self._ledger.goal.match.given

    @property
    def rules(self) -> list[str]:
        """The limits on parameters."""
        return self._space.rules

    @property
    def named(self) -> bool:
        """Whether `objectives`, `constraints` or `match` were declared."""
        return self._ledger.goal.named

    @property
    def outputs(self) -> list[str]:
        """The names that a result must hold: objectives, matched and constrained outputs."""
        return list(self._ledger.goal.outputs)

    @property
    def seed(self) -> int | None:
        """The seed that was given or drawn. None for a SeedSequence, or if a file lacks it."""
        return self._seed

    @property
    def variant(self) -> str:
        """The name of the variant."""
        return self._engine.variant.name

    @property
    def direction(self) -> str:
        """Either "minimize" or "maximize"."""
        self._need_one("direction", "Read colony.objectives")
        return "minimize" if self._ledger.sign > 0 else "maximize"

    @property
    def noisy(self) -> bool:
        """Whether the same point may give another value."""
        return self._hive.noisy

    @property
    def budget(self) -> int | None:
        """The evaluations to spend. It can be raised, or lowered to what has been handed out."""
        return self._hive.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        if budget is not None:
            budget = whole("budget", budget, max(1, math.ceil(self._ledger.committed())))
        self._ledger.goal.match.check_room(budget)
        self._hive.budget = budget

    @property
    def target(self) -> float | None:
        """The value at which the colony is done. It can be changed."""
        return self._target

    @target.setter
    def target(self, target: float | None) -> None:
        if target is not None:
            self._need_one("target", "Use patience, or constraints on the objectives")
        self._target = None if target is None else real("target", target)

    @property
    def patience(self) -> int | None:
        """The results without a new best after which the colony is done. It can be changed."""
        return self._patience

    @patience.setter
    def patience(self, patience: int | None) -> None:
        if patience is not None and self._space.fidelity is not None and not self._ledger.remembers:
            raise ValueError("patience with a Fidelity needs the results, got history=False")
        self._patience = None if patience is None else whole("patience", patience, 1)

    @property
    def stop_reason(self) -> Literal["target", "budget", "exhausted", "patience"] | None:
        """Why the colony is done, or None. "budget" and "exhausted" wait for open candidates."""
        hive, ledger = self._hive, self._ledger
        if self._target is not None and hive.best_rank <= (0, ledger.sign * self._target):
            return "target"
        budget = hive.budget  # cheap levels take more evaluations to use it up, and never fewer
        if budget is not None and hive.evaluations >= budget and not hive.out and hive.left < 1:
            return "budget"
        if hive.seen is not None and not hive.open and hive.seen.first_unseen() is None:
            return "exhausted"
        if self._patience is not None and progress.stalled(ledger) >= self._patience:
            return "patience"
        return None

    @property
    def done(self) -> bool:
        """Whether there is a `stop_reason`. Results are welcome even then."""
        return self.stop_reason is not None

    def __repr__(self) -> str:
        if self._hive.objectives > 1:
            found = f"front of {len(self.front)}"
        else:
            name = f"{next(iter(self.objectives))} " if self.named else ""
            found = f"best {name}{(best := self.best) and best.value}"
            found += " (infeasible)" if best and not best.feasible else ""
        spent = "" if self._space.fidelity is None else f"spent {self.spent:.3g} of "
        return (
            f"<Colony {self.variant!r}: {self.evaluations} told, {len(self._hive.open)} open, "
            f"{spent}budget {self.budget}, {found}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle through the saved format, which later releases can read."""
        recipe = self._engine.variant
        variant = None if snapshot.is_published(recipe) else recipe
        return self._restore, (self._state(), self._space.given, variant, self._ledger.log.kept)

    def __getstate__(self) -> tuple[Any, ...]:
        """For savers such as skops, which follow `__reduce__` only to a constructor."""
        return self.__reduce__()[1]

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        vars(self).update(vars(self._restore(*state)))

    def _repr_html_(self, ending: dict[str, str] | None = None) -> str:
        return overview(self._ledger, ending or {"done": self.stop_reason or "no"})

    def _fitted(self) -> Best | None:
        """The result to hold against the measurements. Others of a front give up misfit."""
        if self._hive.objectives == 1:
            return self.best
        if self.match and (fits := self.front):
            return min(fits, key=lambda point: point.outputs[MISFIT])
        return self.recommendation

    def _uncertainty(self) -> "Uncertainty":
        return prediction.uncertainty(self._ledger, self._fitted())

    def _state(self) -> dict[str, Any]:
        try:
            notes = json.loads(json.dumps(self.notes, allow_nan=False))
        except (TypeError, ValueError):
            raise TypeError(f"notes must hold JSON data, got {show(self.notes)}") from None
        state = snapshot.take(self._ledger, {"target": self._target, "patience": self._patience})
        return state | {"seed": self._seed, "notes": notes}

    @classmethod
    def _restore(cls, state: Mapping[str, Any], space: Any, variant: Any, kept: Any = None) -> Self:
        state, older = migrations.current(state), state.get("format") != FORMAT
        with warnings.catch_warnings(action="ignore", category=_RuleWarning):  # it has been said
            colony = cls(space, **snapshot.arguments(state, variant))
        ledger = snapshot.restore(colony._ledger, state)
        colony._adopt(rebuild.recounted(ledger) if older and ledger.log.outside else ledger)
        colony._seed, colony.notes = state["seed"], state["notes"]
        colony._ledger.log.kept |= kept or {}  # a pickle has the objects that a file describes
        return colony

    def _adopt(self, ledger: Ledger) -> None:
        """Go on with these books. Whoever holds the history sees the new one."""
        self._history.follow(ledger.log)
        self._ledger, self._engine, self._hive = ledger, ledger.engine, ledger.engine.hive
        self._space = ledger.goal.space
        self._largest = min(MAX_BATCH, MAX_COORDINATES // len(self._space.names))

    def _generator(self, seed: Seed) -> np.random.Generator:
        start = settings.read_seed(seed)
        self._seed = start if isinstance(start, int) else None
        return np.random.Generator(np.random.PCG64(start))

    def _warn_of(self, passed_over: list[int], first: Array | None = None) -> None:
        """Say why these ids cannot be the best. Without a history, it needs the ``first`` row."""
        if passed_over:
            id, others = passed_over[0], len(passed_over) - 1
            why = self._space.breach(self._ledger.rows([id])[0] if first is None else first)
            more = f" So are {others:,} more." if others else ""
            message = f"id {id} teaches the model, but is passed over for the best: {why}.{more}"
            warnings.warn(message, PassedOverWarning, stacklevel=3)

    def _warn_of_rules(self) -> None:
        for message in self._space.warnings:
            warnings.warn(message, _RuleWarning, stacklevel=3)

    def _need_one(self, name: str, advice: str) -> None:
        if self._hive.objectives > 1:
            raise ValueError(
                f"{name} needs one objective, got {', '.join(self.objectives)}. {advice}"
            )

    def _open(self, what: What) -> list[int]:
        ids = read_ids(what)
        for id in ids:
            if id not in self._hive.open:
                raise self._ledger.closed(id)
        return ids
