"""Misreadings that show only against earlier results. What these had is in the colony's notes."""

import re
import shlex
from pathlib import Path
from typing import Any

from abc_tell._colony.colony import Colony
from abc_tell._colony.problem.goal import VALUE
from abc_tell._common.console import counted, listed
from abc_tell._running.loop.limits import failed_rows, has_worked
from abc_tell._running.output.numbers import differ_in_scale
from abc_tell._running.output.reading import Reading, Wanted
from abc_tell._tables.formats.text import key
from abc_tell._tables.layout.constraints import by_name, constraint, constraint_headings

_SAME_BARE = 5  # candidates; two or three may well share a plateau
_SHOWN = 4  # lines that may hold the result instead
_MOST_OTHERS = 50  # outputs in a run; a log with more labels is no summary
_FIRST_NUMBER = re.compile(r"(?<![\w.])[+\-]?\.?\d")


def check_units(colony: Colony, reading: Reading, wanted: Wanted) -> None:
    """Refuse 950 ms after 1.2 s. An output that the run does not need is just left out."""
    known = colony.notes.get("units", {}) if has_worked(colony) else {}
    for name, unit in reading.units.items():
        if differ_in_scale(unit, known.get(name, "")):
            if name in wanted.outputs or name in reading.constraints:
                raise ValueError(
                    f"{name} must be in {known[name]}, as for earlier results, got {unit}"
                )
            reading.outputs.pop(name, None)
    kept = {*reading.outputs, *reading.constraints}
    if units := {name: unit for name, unit in reading.units.items() if name in kept} | known:
        colony.notes["units"] = units


def trim_others(colony: Colony, reading: Reading, wanted: Wanted) -> None:
    """Drop echoed parameters and a flood of labels, and spell the rest as earlier results did."""
    known = {key(name): name for name in colony.history.output_names}
    room, echoes = _MOST_OTHERS + len(wanted.outputs) - len(known), {"id", *map(key, colony.space)}
    for name in [name for name in reading.outputs if name not in wanted.outputs]:
        value, unit = reading.outputs.pop(name), reading.units.pop(name, None)
        if key(name) not in echoes and (key(name) in known or (room := room - 1) >= 0):
            name = known.get(key(name), name)
            reading.outputs.setdefault(name, value)
            reading.units |= {name: unit} if unit else {}


def match_constraints(
    colony: Colony, reading: Reading, root: Path
) -> dict[str, float] | list[float]:
    """The lines like ``constraint_mass = -0.5``, as the colony takes them.

    Every valid result needs the same ones. If the first had only some of the second's, it was
    incomplete, and becomes a failure.
    """
    history, found = colony.history, reading.constraints
    valid, width = history.ids[~failed_rows(colony)].tolist(), history.constraints.shape[1]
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


def trust_bare_numbers(colony: Colony) -> None:
    """The bare number has been seen to change, so a plateau is no cause for doubt."""
    colony.notes["bare_number"] = None


def stuck_on_bare_number(colony: Colony, id: int, reading: Reading) -> str | None:
    """If the bare number is evidently not the result, withdraw it everywhere, and say so."""
    if reading.later is None:
        return None
    fresh: dict[str, Any] = {"value": reading.outputs[VALUE], "ids": [], "changing": None}
    seen = colony.notes.setdefault("bare_number", fresh | {"later": reading.later})
    if seen is None or seen["value"] != fresh["value"]:
        trust_bare_numbers(colony)
        return None
    if not reading.later:
        return None
    changed = [line for line in reading.later if line not in seen["later"]]
    seen["changing"] = changed[-_SHOWN:] or seen["changing"]
    seen["ids"] = sorted({*seen["ids"], id})
    if len(seen["ids"]) < _SAME_BARE or not seen["changing"]:
        return None
    del colony.notes["bare_number"]
    history = colony.history
    same = [
        id
        for at, id in enumerate(history.ids.tolist())
        if history.outputs(at).get(VALUE) == seen["value"]
    ]
    if wrong := sorted({*same} & {*seen["ids"]}):
        colony.retry(wrong)
    offers = (
        f"  {line}\n    --pattern {shlex.quote(_pattern_for(line))}\n" for line in seen["changing"]
    )
    return (
        f"the value was read from a line that holds only {reading.lines[0]!r}. That stayed the "
        f"same for {len(seen['ids'])} candidates, while later lines changed. Name the output: "
        f"print it as 'value = ...', or pass the pattern for its line:\n{''.join(offers)}"
        f"The results are withdrawn, and id {listed(seen['ids'])} will be evaluated again. "
        "If the bare number is right, pass --pattern '^ *([-+.\\d]\\S*) *$'"
    )


def _pattern_for(line: str) -> str:
    """A pattern for the number after the line's last label, or else for its first number."""
    label = re.search(r"\b((?:[^\W\d]\w*+[^\w=:,;]*+)++[=:])\s*(?=[+\-]?\.?\d)[^=:]*$", line)
    number = _FIRST_NUMBER.search(line)
    if start := label[1] if label else line[: number.start() if number else 0]:
        return r"\s+".join(map(re.escape, start.split())) + r"\s*(\S+)"
    return r"\s+".join([r"^\s*(\S+)", *map(re.escape, line.split()[1:2])])
