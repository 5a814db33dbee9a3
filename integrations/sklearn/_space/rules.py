"""The user's rules, in the names that the colony gives to the parameters of each dict."""

from collections.abc import Mapping, Sequence
from typing import Any

from abc_tell import Choice, Colony, Float
from abc_tell._common.checks import show, unknown
from abc_tell._expressions import Rule

from .axes import Axis, distinct, is_number


def translated(rules: Sequence[Rule], keys: Sequence[Mapping[str, str]]) -> list[str]:
    """Each rule once for every dict that has all its parameters. ``keys`` renames a dict's."""
    texts, searched = [], {name: None for names in keys for name in names}
    for rule in rules:
        if not (users := [names for names in keys if names.keys() >= set(rule.names)]):
            strangers = [name for name in rule.names if name not in searched]
            cause = "no dict has all its parameters"
            if strangers:
                cause = unknown("searched parameter", strangers[0], searched)
            raise ValueError(f"rules: cannot use {show(rule.text)}: {cause}")
        texts += [rule.text if len(keys) == 1 else rule.renamed(names) for names in users]
    return texts


def check(
    label: str, rules: Sequence[Rule], axes: Mapping[str, Axis], settings: Mapping[str, Any]
) -> None:
    """Refuse settings that break a rule. They may lie outside the space."""
    space: dict[str, Choice | Float] = {}
    for name in axes.keys() & settings.keys() & {name for rule in rules for name in rule.names}:
        parameter, value = axes[name].parameter, settings[name]
        if isinstance(parameter, Choice):  # a rule may name its other choices
            space[name] = Choice(distinct([*parameter.choices, value]))
        elif is_number(value):
            space[name] = Float(value, value)
    for rule in (rule for rule in rules if space.keys() >= set(rule.names)):
        values = {name: settings[name] for name in rule.names}
        try:
            Colony(space, variant="abc", rules=[rule.text]).ask(1, fixed=values)
        except ValueError:
            raise ValueError(
                f"{label} must obey the rules, but {values} breaks {show(rule.text)}"
            ) from None
