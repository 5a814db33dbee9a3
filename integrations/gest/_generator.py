"""The generator: suggest is a colony's ask, and ingest its tell or its add."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gest_api import Generator
from gest_api.vocs import VOCS

from abc_tell import Candidate, Colony

from ._problem import Params, Problem

_ID = "_id"
_FROM_VOCS = ("space", "objectives", "constraints", "direction")


@dataclass
class _Result:
    id: int | None  # None for a point that was not suggested
    params: Params
    outputs: Params | None
    reason: str | None
    moved: bool  # it ran elsewhere than suggested


class ABCGenerator(Generator):  # type: ignore[misc]
    """A bee colony as a generator by the gest-api standard.

    Parameters
    ----------
    vocs : VOCS
        Continuous and discrete variables, 1 to 6 objectives, and any constraints, constants and
        observables.
    seed : int, optional
    checkpoint : path-like, optional
        A run file, which is saved after every call. If it exists, the run goes on from it with its
        saved settings, and its open candidates are suggested again first.
    **settings
        Those of `Colony`, such as ``budget``, ``rules`` and ``noisy``. The colony sizes itself by
        the budget, but the host decides when to stop: asking for more raises it.

    Attributes
    ----------
    vocs : VOCS
    colony : Colony
        The run, with its ``best`` or ``front`` and its ``history``.
    """

    returns_id = True

    def __init__(
        self,
        vocs: VOCS,
        *,
        seed: int | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(vocs)
        self.vocs, self._problem = vocs, (problem := Problem(vocs))
        for name in settings.keys() & _FROM_VOCS:
            raise TypeError(f"{name} must be left out, as vocs states the problem")
        self._goal: Params = {"objectives": problem.objectives, "constraints": problem.constraints}
        self.colony = Colony(problem.space, seed=seed, **self._goal, **settings)
        # A host may change the working directory.
        self._path = None if checkpoint is None else Path(checkpoint).absolute()
        if self._path and self._path.exists():
            self.colony = self._resume(self._path, settings.get("variant"))
        self._interrupted = self.colony.pending.ids.tolist()
        self._save()

    def _validate_vocs(self, vocs: VOCS) -> None:
        if not isinstance(vocs, VOCS):
            raise TypeError(f"vocs must be a gest_api.vocs.VOCS, got {vocs!r}")
        Problem(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly ``num_points`` points, or the colony's natural batch. Each has an ``_id``.

        A ValueError says that a finite space has too few points left.
        """
        colony = self.colony
        if num_points is not None and not (hasattr(num_points, "__index__") and num_points >= 0):
            raise ValueError(f"num_points must be a whole number or None, got {num_points!r}")
        again = [c for c in colony.pending if c.id in self._interrupted][:num_points]
        fresh = [] if num_points is None and again else self._ask(num_points, len(again))
        self._interrupted = [id for id in self._interrupted if id not in {c.id for c in again}]
        self._save()
        return [self._problem.point(c.params) | {_ID: c.id} for c in (*again, *fresh)]

    def ingest(self, results: Sequence[Mapping[str, Any]]) -> None:
        """Take results in any order. If one is refused, none is taken.

        NaN or None in an objective is a failed evaluation. A result without ``_id`` may be that of
        any point, even beyond the bounds.
        """
        if isinstance(results, Mapping) or not all(isinstance(r, Mapping) for r in results):
            raise TypeError(f"results must be a list of dicts, got {results!r}")
        colony, waiting = self.colony, {c.id: c.params for c in self.colony.pending}
        read = [self._read(result, f"results[{at}]", waiting) for at, result in enumerate(results)]
        if not read:
            return
        _add(Colony(self._problem.space, **self._goal), read)  # a rehearsal, which checks them all
        if told := [result for result in read if result.id is not None and not result.moved]:
            _tell(colony, told)
        others = [r for r in read if r.id is None or (r.moved and not self._follow(r))]
        if others:
            _add(colony, others)
        self._save()

    def finalize(self) -> None:
        """Save the checkpoint, if there is one. Late results are still taken."""
        self._save()

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        """`suggest`, by the name that Xopt's asynchronous driver calls."""
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        """`ingest` for a data frame, as Xopt passes one."""
        if new_data is not None:
            self.ingest(new_data.to_dict(orient="records"))

    def _ask(self, num_points: int | None, found: int) -> Sequence[Candidate]:
        colony = self.colony
        n = None if num_points is None else num_points - found
        budget, needed = colony.budget, colony.evaluations + len(colony.pending)
        if budget is not None:
            colony.budget = max(budget, needed + (1 if n is None else n))
        batch = colony.ask(n)
        if n is not None and len(batch) < n:
            colony.cancel(batch)
            colony.budget = budget
            raise ValueError(
                f"num_points must be at most {found + len(batch)}, as the space has no more new "
                f"points, got {num_points}. With noisy=True, points may repeat"
            )
        return batch

    def _read(self, result: Mapping[str, Any], context: str, waiting: dict[int, Params]) -> _Result:
        """Match a result to its candidate. An open one that it belongs to leaves ``waiting``."""
        problem, id, suggested = self._problem, result.get(_ID), None
        params = problem.params(result, context)
        if id is None or id != id:  # a data frame has NaN there
            whole = len(params) == len(problem.space)
            id = next((k for k, p in waiting.items() if whole and problem.agree(params, p)), None)
        if id is not None:
            suggested = self._suggested(id, context)
            waiting.pop(id := int(id), None)
        moved = suggested is not None and not problem.agree(params, suggested)
        outputs: Params | None = problem.outputs(result)
        reason = None
        if result.get("xopt_error") == 1:  # Xopt's mark on an exception; it then has no outputs
            outputs, reason = None, str(result.get("xopt_error_str")).strip().split("\n")[-1]
        return _Result(id, (suggested or {}) | params, outputs, reason, moved)

    def _suggested(self, id: Any, context: str) -> Params:
        pending, history = self.colony.pending, self.colony.history
        if id in (ids := pending.ids.tolist()):
            return pending[ids.index(id)].params
        if id in (ids := history.ids.tolist()):
            return history.params(ids.index(id))
        raise ValueError(
            f"{context} must have an {_ID} that this generator gave, got {id!r}. Leave it out of "
            "results from elsewhere; in libEnsemble's H0, set it to -1"
        )

    def _follow(self, result: _Result) -> bool:
        """Move a candidate to where it ran, and tell it. False if it must be added instead."""
        assert result.id is not None
        if result.id not in self.colony.pending.ids:
            return False
        try:
            self.colony.amend(result.id, result.params)
        except ValueError:  # beyond the bounds
            self.colony.cancel(result.id)
            return False
        _tell(self.colony, [result])
        return True

    def _resume(self, path: Path, variant: Any) -> Colony:
        colony = Colony.load(path, space=self._problem.space, variant=variant)
        saved = {"objectives": colony.objectives, "constraints": colony.constraints}
        if saved != self._goal:
            raise ValueError(
                f"vocs must be that of the checkpoint {path}, which has {saved}, got {self._goal}. "
                "Change the run with Colony.revise, or name another file"
            )
        return colony

    def _save(self) -> None:
        if self._path:
            self.colony.save(self._path)


def _tell(colony: Colony, results: list[_Result]) -> None:
    ids: list[Any] = [result.id for result in results]
    colony.tell(ids, [r.outputs for r in results], reason=[r.reason for r in results])


def _add(colony: Colony, results: list[_Result]) -> None:
    points, outputs = [r.params for r in results], [r.outputs for r in results]
    colony.add(points, outputs, reason=[r.reason for r in results], outside=True)
