"""The generator: suggest is a colony's ask, and ingest its tell or its add."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gest_api import Generator
from gest_api.vocs import VOCS

from abc_tell import UNMEASURED, Candidate, Colony, Measured
from abc_tell._expressions import same_texts

from ._intake import Intake
from ._problem import Problem, same
from ._results import ID, Row, is_xopts, read

_FROM_VOCS = ("space", "objectives", "constraints", "direction")


class ABCGenerator(Generator):  # type: ignore[misc]
    """A bee colony as a generator by the gest-api standard.

    Parameters
    ----------
    vocs : VOCS
        Continuous and discrete variables, up to 6 objectives, and any constraints, constants and
        observables.
    seed : int, optional
    checkpoint : path-like, optional
        A run file, which is saved after every call. If it exists, the run goes on from it with its
        saved settings, and its open candidates are suggested again first.
    **settings
        Those of `Colony`, such as ``budget``, ``rules``, ``noisy`` and ``match``. The colony sizes
        itself by the budget, but the host decides when to stop: asking for more raises it.

    Attributes
    ----------
    vocs : VOCS
        The next call follows a change of its bounds, objectives or constraints.
    colony : Colony
        The run, with its ``best`` or ``front`` and its ``history``.
    """

    returns_id = True
    # The ids of the results that this host has passed. The others, as from a checkpoint, are not
    # taken a second time if it passes them, and are not its to remove.
    _passed: frozenset[int] = frozenset()

    def __init__(
        self,
        vocs: VOCS,
        *,
        seed: int | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(vocs)
        self.vocs, self._problem = vocs, Problem(vocs)
        for name in settings.keys() & _FROM_VOCS:
            raise TypeError(f"{name} must be left out, as vocs states the problem")
        goal = self._problem.goal(settings.get("match"))
        self.colony = Colony(self._problem.space, seed=seed, **settings | goal)
        # A host may change the working directory.
        self._path = None if checkpoint is None else Path(checkpoint).absolute()
        if self._path and self._path.exists():
            self._resume(self._path, settings)
        self._interrupted = self.colony.pending.ids.tolist()
        self._save()

    def _validate_vocs(self, vocs: VOCS) -> None:
        Problem(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly ``num_points`` points, or the colony's natural batch. Each has an ``_id``.

        A ValueError says that a finite space has too few points left.
        """
        if num_points is not None and not (hasattr(num_points, "__index__") and num_points >= 0):
            raise ValueError(f"num_points must be a whole number or None, got {num_points!r}")
        self._follow_vocs()
        again = [c for c in self.colony.pending if c.id in self._interrupted][:num_points]
        fresh = [] if num_points is None and again else self._ask(num_points, len(again))
        self._interrupted = [id for id in self._interrupted if id not in {c.id for c in again}]
        self._save()
        return [self._problem.point(c.params) | {ID: c.id} for c in (*again, *fresh)]

    def ingest(self, results: Sequence[Mapping[str, Any]]) -> None:
        """Take results in any order. If one is refused, none is taken.

        NaN or None in an objective is a failed evaluation, and so is a result with no outputs. A
        result without ``_id`` may be that of any point, even beyond the bounds.
        """
        from_xopt = any(isinstance(row, Mapping) and is_xopts(row) for row in results)
        self._passed |= self._take(results, self._passed, from_xopt)
        self._save()

    def finalize(self) -> None:
        """Save the checkpoint, if there is one. Late results are still taken."""
        self._follow_vocs()
        self._save()

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        """`suggest`, by the name that Xopt's asynchronous driver calls."""
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        """Take the data frame that an Xopt starts with, less the results that the run has."""
        if new_data is not None:
            self._passed = self._take(new_data.to_dict(orient="records"), frozenset(), True)
            self._save()

    @property
    def data(self) -> Any:
        """The results as a data frame. Xopt sets it to remove some, and the run then drops them."""
        import pandas  # type: ignore[import-untyped]

        history, rows = self.colony.history, []
        for at, id in enumerate(history.ids.tolist()):
            gaps = {name: told for name, told in history.told(at).items() if told is UNMEASURED}
            point = self._problem.point(history.params(at))
            rows.append(point | history.outputs(at) | gaps | {ID: id})
        return pandas.DataFrame(rows)

    @data.setter
    def data(self, data: Any) -> None:
        rows = [] if data is None else data.to_dict(orient="records")
        kept, known = self._take(rows, frozenset(), True), set(self.colony.history.ids.tolist())
        if removed := (known & self._passed if rows else known) - kept:
            self.colony.discard(sorted(removed))
        self._passed = kept
        self._save()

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

    def _take(self, rows: Sequence[Row], passed: frozenset[int], from_xopt: bool) -> frozenset[int]:
        self._follow_vocs(from_xopt)
        results = read(self._problem, self.colony, rows)
        return Intake(self._problem, self.colony, passed).take(results, foreign_ids=from_xopt)

    def _follow_vocs(self, from_xopt: bool = False) -> None:
        """Revise the colony if the VOCS has changed. For Xopt, a value on a limit is feasible."""
        colony, old = self.colony, self._problem
        new = Problem(self.vocs, old.inclusive or from_xopt)
        goal, history = new.goal(colony.match), colony.history
        fresh = {*self.vocs.objectives, *self.vocs.constraints} - set(history.output_names)
        advice = "Undo that, or make a new generator and give it the data"
        if changed := new.other_inputs(old):
            raise ValueError(
                f"vocs must keep the variables and constants of its run, got a change of "
                f"{changed[0]!r}. {advice}"
            )
        if new.space != old.space or _judged(new) != _judged(old):
            if fresh and history:
                raise ValueError(
                    f"vocs must judge outputs that it has listed from the start, got "
                    f"{min(fresh)!r}. {advice}"
                )
            colony.revise(new.space, objectives=goal["objectives"], constraints=new.constraints)
        self._problem = new

    def _resume(self, path: Path, settings: Mapping[str, Any]) -> None:
        fresh, variant = self.colony, settings.get("variant")
        wanted = fresh.objectives, fresh.constraints
        colony = self.colony = Colony.load(path, space=self._problem.space, variant=variant)
        self._problem = Problem(self.vocs, inclusive=colony.constraints != wanted[1])
        if (colony.objectives, colony.constraints) != (wanted[0], self._problem.constraints):
            raise ValueError(
                f"vocs must be that of the checkpoint {path}, which has {_judged(colony)}, got "
                f"{wanted}. Change the run with Colony.revise, or name another file"
            )
        agree = {
            "match": _same_targets(fresh.match, colony.match),
            "rules": same_texts(fresh.rules, colony.rules),
        }
        if name := next((name for name in agree if name in settings and not agree[name]), None):
            raise ValueError(
                f"{name} must be that of the checkpoint {path}, got another. Change the run with "
                f"Colony.revise({name}=...), or name another file"
            )

    def _save(self) -> None:
        if self._path:
            self.colony.save(self._path)


def _same_targets(a: Mapping[str, Any], b: Mapping[str, Any]) -> bool:
    def error(target: Any) -> Any:
        return target.error if isinstance(target, Measured) else None

    return a.keys() == b.keys() and all(
        same(a[name], b[name]) and same(error(a[name]), error(b[name])) for name in a
    )


def _judged(problem: Problem | Colony) -> tuple[dict[str, str], list[str]]:
    return problem.objectives, problem.constraints
