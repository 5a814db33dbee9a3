"""Where a run stands: the attributes of a colony."""

import copy
from typing import Any, Literal

import numpy as np

from abc_tell._colony.analysis import front
from abc_tell._colony.batch import Batch, Best
from abc_tell._colony.results import progress
from abc_tell._colony.results.history import History
from abc_tell._colony.results.ledger import Ledger
from abc_tell._common.checks import real, whole
from abc_tell._engine.engine import Engine
from abc_tell._engine.hive import Hive
from abc_tell._space.parameters import Parameter
from abc_tell._space.space import Space


class Standing:
    """What can be read of a `Colony`, and the settings that say when it is done."""

    _ledger: Ledger
    _engine: Engine
    _hive: Hive
    _space: Space
    _seed: int | None

    @property
    def pending(self) -> Batch:
        """The open candidates, oldest first."""
        ids, kept = list(self._hive.open), self.history._kept
        return Batch(ids, self._rows(ids), self._space, {id: kept[id] for id in ids if id in kept})

    @property
    def best(self) -> Best | None:
        """The best result: feasible first, then less violation. None before any valid one."""
        self._need_one("best", "Read colony.front, or colony.recommendation for one point of it")
        return self._ledger.best()

    @property
    def front(self) -> list[Best]:
        """The feasible results that no other dominates, from the best in the first objective."""
        return front.front(self._ledger)

    @property
    def recommendation(self) -> Best | None:
        """The point to use: `best`, or with several objectives a balanced point of the `front`.

        With ``noisy=True`` it is the best once luck is allowed for: a model of the history picks
        among the evaluated points, and ``value`` is its estimate.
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
    def history(self) -> History:
        """Every result in the order of arrival; ``pandas.DataFrame(colony.history)`` works."""
        return self._ledger.history

    @property
    def space(self) -> dict[str, Parameter]:
        """The parameters by name. Bounds pairs are named x0, x1 and so on."""
        return dict(self._space.parameters)

    @property
    def objectives(self) -> dict[str, str]:
        """The direction of each objective. If none were named, that of ``value``."""
        return dict(self._ledger.goal.objectives)

    @property
    def constraints(self) -> list[str]:
        """The limits on outputs."""
        return self._ledger.goal.constraints

    @property
    def rules(self) -> list[str]:
        """The limits on parameters."""
        return self._space.rules

    @property
    def named(self) -> bool:
        """Whether `objectives` or `constraints` were declared."""
        return self._ledger.goal.named

    @property
    def outputs(self) -> list[str]:
        """The names that a result must hold: the objectives, then the constrained outputs."""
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
        if target is not None:
            self._need_one("target", "Use patience, or constraints on the objectives")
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
            name = f"{self.outputs[0]} " if self.named else ""
            found = f"best {name}{(best := self.best) and best.value}"
        return (
            f"<Colony {self.variant!r}: {self.evaluations} told, {len(self._hive.open)} open, "
            f"budget {self.budget}, {found}>"
        )

    def _need_one(self, name: str, advice: str) -> None:
        if self._hive.objectives > 1:
            raise ValueError(
                f"{name} needs one objective, got {', '.join(self.objectives)}. {advice}"
            )

    def _rows(self, ids: list[int]) -> np.ndarray:
        rows = [(flight := self._hive.open[id]).x[id - flight.first] for id in ids]
        return np.array(rows).reshape(len(ids), len(self._space.names))
