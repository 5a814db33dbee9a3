"""Hold a reading against the run's earlier results, where alone some misreadings show."""

import re
import shlex
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.goal import VALUE
from abc_tell._colony.problem.measured import same, value_of
from abc_tell._common.console import counted, listed
from abc_tell._running.command.folder import Evaluation
from abc_tell._running.loop.limits import has_worked
from abc_tell._running.output.labels import spelling
from abc_tell._running.output.logs import quoted
from abc_tell._running.output.pattern import pattern_for
from abc_tell._running.output.reading import SUMMARY_LINES, Reading, read_output, title
from abc_tell._tables.values import units
from abc_tell._tables.values.names import by_name, constraint, constraint_headings, key

_SAME = 5  # candidates; two or three may well share a plateau
_SHOWN = 4  # lines that may hold the result instead
_MOST_OTHERS = 50  # outputs in a run; a log with more labels is no summary
_QUALIFIERS = "labels"  # the key in a colony's notes


class Suspicion(NamedTuple):
    """An output has never changed. If it is evidently misread, these ``ids`` are void."""

    message: str
    ids: list[int]


def trim_others(colony: Colony, reading: Reading, needed: Collection[str]) -> None:
    """Drop echoed parameters and a flood of labels, and spell the rest as earlier results did."""
    known = {key(name): name for name in colony.history.output_names}
    room = _MOST_OTHERS + len(needed) - len(known)
    echoes = {"id", *map(key, [*colony.space, *colony.objectives, *needed])}
    for name in [name for name in reading.outputs if name not in needed]:
        value, unit = reading.outputs.pop(name), reading.units.pop(name, None)
        if key(name) not in echoes and (key(name) in known or (room := room - 1) >= 0):
            name = known.get(key(name), name)
            reading.outputs.setdefault(name, value)
            reading.units |= {name: unit} if unit else {}


def withdraw_stand_ins(colony: Colony, evaluation: Evaluation, reading: Reading) -> list[str]:
    """Fail the results that were read from ``Limit: stress = 250``, and return what to say."""
    known, said = colony.notes.get(_QUALIFIERS, {}), []
    for name, words in reading.qualifiers.items():
        if words or not known.get(name):
            continue
        for id, line in _stand_ins(colony, evaluation, name, reading.outputs[name]).items():
            known[name] = ""  # so that `check_labels` refuses the next such line
            colony.correct(id, None, reason=f"the command printed no {name}, but only {line!r}")
            said.append(f"id {id} has failed after all: its {name} was read from {line!r}.")
    return said


def _stand_ins(colony: Colony, evaluation: Evaluation, name: str, plain: Any) -> dict[int, str]:
    """The lines of the last resorts, if this log has them all beside another ``plain`` number."""
    here, lines = {*map(quoted, evaluation.log().split("\n"))}, {}
    for id, old in _last_resorts(colony, evaluation, name):
        if old.lines[name] not in here or same(old.outputs[name], plain):
            return {}
        lines[id] = old.lines[name]
    return lines


def _last_resorts(colony: Colony, like: Evaluation, name: str) -> Iterator[tuple[int, Reading]]:
    """The real results whose output had no plain line, unless a user has corrected it."""
    history = colony.history
    for at in np.flatnonzero(~history.failed & ~history.cheap).tolist():
        with suppress(OSError, ValueError):
            id = history.ids.item(at)
            old, told = read_output(like.log_of(id), like.wanted), history.outputs(at).get(name)
            if old.qualifiers.get(name) and same(value_of(old.outputs[name]), told):
                yield id, old


def _steady(colony: Colony, evaluation: Evaluation, words: str | None) -> str | None:
    """A qualifier without what may change between results: numbers, and their own level's name."""
    space = colony._space
    if words and space.fidelity is not None:
        level = str(evaluation.candidate.params.get(space.names[space.fidelity], ""))
        words = re.sub(rf"(?i)(?<![a-z]){spelling(level)}(?![a-z])", "", words)
    return words and re.sub(r"\d+", "", words)


def check_labels(
    colony: Colony, evaluation: Evaluation, reading: Reading, needed: Collection[str]
) -> None:
    """Refuse 950 ms after 1.2 s, and ``Limit: stress = 250`` where the usual line is missing."""
    notes = colony.notes
    if not has_worked(colony):  # whatever is remembered is of withdrawn results
        notes.pop(_QUALIFIERS, None)
        for name in reading.units.keys() & units.known_units(notes):
            del notes[units.NOTE][name]
    known = notes.setdefault(_QUALIFIERS, {})
    for name, written in reading.qualifiers.items():
        words = _steady(colony, evaluation, written)
        if known.setdefault(name, words) != words and words:
            raise ValueError(
                f"{title(name)} must be on a line like that of earlier results, "
                f"got only {reading.lines[name]!r}. If that line is right, pass a --pattern"
            )
    for name in units.check_units(notes, reading.units, {*needed, *reading.constraints}):
        del reading.outputs[name]


def match_constraints(colony: Colony, reading: Reading, root: Path) -> dict[str, Any] | list[Any]:
    """The lines like ``constraint_mass = -0.5``, as the colony takes them.

    Every valid result needs the same ones. If the first had only some of the second's, it was
    incomplete, and becomes a failure.
    """
    history, found = colony.history, reading.constraints
    valid, width = history.ids[~history.failed].tolist(), history.constraints.shape[1]
    known = {
        constraint(heading) or heading
        for heading in constraint_headings(history.constraint_names, width)
    }
    if len(valid) == 1 and known < found.keys() and (root / str(valid[0])).exists():
        lacking = listed(name for name in found if name not in known)
        colony.correct(valid.pop(), None, reason=f"the command printed no {lacking}")
    if valid and width != len(found):
        expected = counted(width, "constraint") + f" ({listed(sorted(known))})" * bool(known)
        raise ValueError(f"expected {expected}, as earlier results had, got {len(found)}")
    return by_name(colony.history.constraint_names, found)


def constant_output(colony: Colony, evaluation: Evaluation, now: Reading) -> Suspicion | None:
    """Whether an output is the same in the first few results, while their logs differ."""
    history, root = colony.history, evaluation.folder.parent
    if colony.evaluations - history.failed.sum() >= _SAME:
        return None
    valid = zip(history.ids.tolist(), history.failed, strict=True)
    rows = {id: at for at, (id, bad) in enumerate(valid) if not bad and (root / str(id)).exists()}
    if len(rows) != _SAME - 1:
        return None
    for name in filter(now.lines.__contains__, colony.outputs):
        value = value_of(now.outputs[name])
        if value is not None and all(
            same(value, history.outputs(at).get(name)) for at in rows.values()
        ):
            logs = [evaluation.log_of(id) for id in rows]
            is_aim = name in colony.objectives or name in colony.match
            if suspicion := _suspect(name, is_aim, evaluation, now, logs, list(rows)):
                return suspicion
    return None


def _suspect(
    name: str,
    is_aim: bool,
    evaluation: Evaluation,
    reading: Reading,
    logs: list[str],
    ids: list[int],
) -> Suspicion | None:
    """It is evidently misread if a later line that changes has the better claim to the name.

    An output that is only constrained may well stay the same, unless a line of its name does not.
    """
    source = reading.lines[name]
    if name in evaluation.curves:
        advice = "If that is the wrong column, name the right one as FILE:HEADING."
        message = f"Warning: {name} was the same for {_SAME} candidates ({source}). {advice}"
        return Suspicion(message, []) if is_aim else None
    lines, *earlier = (
        [quoted(line) for line in log.split("\n")[-SUMMARY_LINES:]]
        for log in (evaluation.log(), *logs)
    )
    steady = set.intersection(*map(set, earlier)) | {source}
    changing = [line for line in lines if line not in steady and re.search(r"\d", line)]
    is_bare = name == VALUE and name not in reading.qualifiers
    claim = re.compile("" if is_bare else rf"(?<!\w){spelling(name)}\s*[=:]", re.IGNORECASE).search
    if not any(is_aim or claim(line) for line in changing):
        return None
    later = lines[len(lines) - lines[::-1].index(source) :] if source in lines else lines
    rivals = [line for line in changing if line in later and claim(line)]
    offers = "".join(
        f"\n  {line}\n    --pattern {shlex.quote(pattern_for(line, name))}"
        for line in (rivals or changing)[-_SHOWN:]
    )
    message = (
        f"{title(name)} was the same for {_SAME} candidates, read from {source!r}, while other "
        f"lines changed. If it is on one of those, pass its pattern:{offers}\n"
    )
    if evaluation.wanted.pattern or not (is_aim and rivals):
        return Suspicion(f"Warning: {message}The run goes on, as this may be a plateau.", [])
    keep = r"^ *([-+.\d]\S*) *$" if is_bare else pattern_for(source, name)
    keep = rf"^\s*{keep}" if source.lower().startswith(name.lower()) else keep
    return Suspicion(
        f"{message}Those results are withdrawn, and their candidates are open again. "
        f"If they were right, pass --pattern {shlex.quote(keep)}",
        ids,
    )
