"""Share out the candidates of one run file among any number of processes."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from abc_tell._colony.batch import Batch
from abc_tell._colony.colony import Colony
from abc_tell._running.command.folder import FINISHED, move_aside, slurm_id
from abc_tell._running.lock import Lock, share
from abc_tell._running.loop.jobs import Fixed, ruled_out
from abc_tell._running.loop.outcomes import Outcome


def attempts(colony: Colony) -> Counter[int]:
    """How often each id has been opened again."""
    return Counter(entry["id"] for entry in colony.revisions if entry["kind"] == "retry")


class Claims:
    """The `Jobs` of a shared file.

    A claim is a lock on the file ``ID.lock``. While it is held, other runs leave the candidate
    alone. A file that nobody holds marks an evaluation that was interrupted. Claims are taken, and
    their files removed, only under the lock of the run.

    Attributes
    ----------
    left : float
        The evaluations that may yet start.
    """

    def __init__(self, root: Path, limit: float, slurm: bool) -> None:
        self.left, self._root, self._slurm = limit, root, slurm
        self._held: dict[int, Lock] = {}
        self._spaces: dict[int, Any] = {}  # as they were when each candidate was taken
        self._taken: list[int] = []  # in this turn
        self._entered: list[int] = []

    def take(self, colony: Colony, free: int, fixed: Fixed) -> list[Batch]:
        """Interrupted and retried candidates, then new ones, and last the other open ones.

        One that is retried again and again comes last too, or it could hold up a job array. Those
        that are in Slurm already need no free place, and only a run on Slurm takes them. Those that
        are `ruled_out` stay open, unless their result is there to be read.
        """
        wanted, pending, retried = int(min(free, self.left)), colony.pending, attempts(colony)
        in_slurm: list[int] = []
        first: list[int] = []
        last: list[int] = []
        barred = ruled_out(colony, colony.budget)
        for at, id in enumerate(pending.ids.tolist()):
            ours = self._file(id).exists() or (retried[id] == 1 and (self._root / str(id)).exists())
            if slurm_job(self._root, id):
                in_slurm.append(at)
            elif id not in barred or (ours and (self._root / str(id) / FINISHED).exists()):
                (first if ours else last).append(at)
        jobs: list[Batch] = []

        def claim(batch: Batch, places: Iterable[int], most: float, new: bool = False) -> None:
            for at in places:
                if len(jobs) < most and self._claim(colony, id_of(job := batch[[at]]), new):
                    jobs.append(job)

        claim(pending, in_slurm, self.left if self._slurm else 0)
        claim(pending, first, wanted)
        asked = colony.ask(max(0, wanted - len(jobs)), fixed=fixed)
        claim(asked, range(len(asked)), wanted, new=True)
        claim(pending, last, wanted)
        self.left -= len(jobs)
        return jobs

    def enter(self, colony: Colony, job: Batch, outcome: Outcome) -> None:
        candidate, id = job[0], id_of(job)
        told: dict[str, Any] = {
            "constraints": outcome.constraints,
            "reason": outcome.reasons,
            "literal": True,
        }
        revised = colony.space != self._spaces[id]  # which moves open candidates along
        if id in colony.pending.ids if revised else candidate in colony.pending:
            colony.tell([id], outcome.values, **told)
        elif not outcome.reasons:  # someone has told, amended or cancelled it meanwhile
            params = _defaults(colony) | candidate.params
            point = {name: value for name, value in params.items() if name in colony.space}
            colony.add([point], outcome.values, outside=True, **told)
        self._entered.append(id)

    def settle(self, ended: list[Batch], saved: bool) -> None:
        for id in [*map(id_of, ended), *([] if saved else self._taken)]:
            self._held.pop(id).release()
            del self._spaces[id]
            if saved and id in self._entered:
                with suppress(OSError):
                    self._file(id).unlink()
        self._taken, self._entered = [], []

    def close(self) -> None:
        for lock in self._held.values():
            lock.release()

    def _claim(self, colony: Colony, id: int, new: bool) -> bool:
        """Take the candidate, unless a living run has it."""
        if id in self._held:
            return False
        self._root.mkdir(exist_ok=True)
        share(self._root)
        interrupted = not new and self._file(id).exists()
        if not (lock := Lock(self._file(id))).acquire():
            return False
        self._held[id], self._spaces[id] = lock, colony.space
        self._taken.append(id)
        if not interrupted:  # the folder is of a withdrawn result, or of a former run of this name
            move_aside(self._root / str(id))
        return True

    def _file(self, id: int) -> Path:
        return _claim_file(self._root, id)


def id_of(job: Batch) -> int:
    return int(job.ids[0])


def slurm_job(root: Path, id: int) -> str | None:
    """The job that a run, living or not, has submitted for an open candidate."""
    return slurm_id(root / str(id)) if _claim_file(root, id).exists() else None


def _claim_file(root: Path, id: int) -> Path:
    return root / f"{id}.lock"


def _defaults(colony: Colony) -> dict[str, Any]:
    """The values that parameters had before revisions added them."""
    defaults: dict[str, Any] = {}
    for entry in colony.revisions:
        defaults |= entry["new"].get("defaults", {}) if entry["kind"] == "revise" else {}
    return defaults
