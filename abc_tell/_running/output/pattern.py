"""Find outputs with the user's regular expression."""

import re
from collections.abc import Sequence

from abc_tell._colony.problem.goal import VALUE
from abc_tell._common.checks import show
from abc_tell._running.output.labels import Mention, spelling
from abc_tell._running.output.logs import quoted
from abc_tell._running.output.numbers import is_cut
from abc_tell._tables.values.names import key

Pattern = re.Pattern[str] | None

_NUMBER = re.compile(r"(?<![\w.])[+\-]?\.?\d[\d.]*(?:[eE][+\-]?\d+)?")


def check_pattern(pattern: Pattern, outputs: Sequence[str], objectives: int) -> None:
    """With several objectives, a first group could be any of them."""
    if pattern and not outputs:
        raise ValueError("--pattern must be left out, since every output is read by --curve")
    if pattern and objectives > 1 and not _named_groups(pattern, outputs):
        raise ValueError(
            "--pattern must name its groups when there are several objectives, as in "
            f"(?P<{outputs[0]}>\\S+), got {show(pattern.pattern)}"
        )


def groups_of(pattern: Pattern, outputs: Sequence[str]) -> dict[str, int]:
    """The group for each output that the pattern is to find. Without names, it is the objective."""
    if pattern is None:
        return {}
    return _named_groups(pattern, outputs) or {outputs[0]: min(pattern.groups, 1)}


def by_pattern(output: str, pattern: Pattern, outputs: Sequence[str]) -> dict[str, Mention]:
    """The last match for each output. Raises ValueError if that is only a part of a number."""
    groups = groups_of(pattern, outputs)
    last: dict[str, re.Match[str]] = {}
    for match in pattern.finditer(output) if pattern else ():
        last |= {name: match for name, group in groups.items() if match[group] is not None}
    found = {}
    for name, match in last.items():
        start, end = match.span(groups[name])
        before, after = output[:start].rpartition("\n")[2], output[end:].partition("\n")[0]
        text = output[start:end]
        found[name] = Mention(name, text, line := before + text + after, name)
        # What the pattern itself matches after its group is known to be something else.
        if is_cut(before, text, after if end == match.end() else ""):
            raise ValueError(
                f"the pattern takes only a part of the number, {show(text)}, "
                f"from the line: {quoted(line)}"
            )
    return found


def pattern_for(line: str, name: str) -> str:
    """A pattern for the number after the name, or else after the last label, or else the first."""
    parts = _NUMBER.split(line)[:-1]  # the text before each number
    named = [part for part in parts if re.search(spelling(name), part, re.IGNORECASE)]
    labelled = [part for part in reversed(parts) if re.search(r"\w[^\w=:]*[=:]\s*$", part)]
    words = [*map(re.escape, [*named, *labelled, *parts, ""][0].split())]
    group = rf"(?P<{name}>\S+)" if name.isidentifier() and name != VALUE else r"(\S+)"
    if not words:
        return r"\s+".join([rf"^\s*{group}", *map(re.escape, line.split()[1:2])])
    return r"\s+".join(words) + rf"\s*{group}"


def _named_groups(pattern: re.Pattern[str], outputs: Sequence[str]) -> dict[str, int]:
    alike = {key(name): group for name, group in pattern.groupindex.items() if name not in outputs}
    groups = {name: pattern.groupindex.get(name, alike.get(key(name))) for name in outputs}
    return {name: group for name, group in groups.items() if group}
