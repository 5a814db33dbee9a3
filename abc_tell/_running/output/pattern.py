"""Find outputs with the user's regular expression."""

import re
from collections.abc import Sequence

from abc_tell._common.checks import show
from abc_tell._running.output.labels import Labelled
from abc_tell._running.output.logs import quoted
from abc_tell._running.output.numbers import is_cut
from abc_tell._tables.formats.text import key

Pattern = re.Pattern[str] | None


def check_pattern(pattern: Pattern, outputs: Sequence[str], objectives: int) -> None:
    """With several objectives, a first group could be any of them."""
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


def by_pattern(output: str, pattern: Pattern, outputs: Sequence[str]) -> dict[str, Labelled]:
    """The last match for each output. Raises ValueError if that is only a part of a number."""
    groups = groups_of(pattern, outputs)
    last: dict[str, re.Match[str]] = {}
    for match in pattern.finditer(output) if pattern else ():
        last |= {name: match for name, group in groups.items() if match[group] is not None}
    found = {}
    for name, match in last.items():
        start, end = match.span(groups[name])
        before, after = output[:start].rpartition("\n")[2], output[end:].partition("\n")[0]
        pair = found[name] = Labelled(name, output[start:end], before + output[start:end] + after)
        # What the pattern itself matches after its group is known to be something else.
        if is_cut(before, pair.text, after if end == match.end() else ""):
            raise ValueError(
                f"the pattern takes only a part of the number, {show(pair.text)}, "
                f"from the line: {quoted(pair.line)}"
            )
    return found


def _named_groups(pattern: re.Pattern[str], outputs: Sequence[str]) -> dict[str, int]:
    alike = {key(name): group for name, group in pattern.groupindex.items() if name not in outputs}
    groups = {name: pattern.groupindex.get(name, alike.get(key(name))) for name in outputs}
    return {name: group for name, group in groups.items() if group}
