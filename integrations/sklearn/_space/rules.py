"""The user's rules, in the names that the colony gives to the parameters of each dict."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from abc_tell import Colony, Float
from abc_tell._common.checks import show, unknown
from abc_tell._expressions import Comparison
from abc_tell._expressions.tokens import NAME, QUOTED, tokens

from .axes import is_number


def translated(rules: Sequence[Comparison], keys: Sequence[Mapping[str, str]]) -> list[str]:
    """Each rule once for every dict that has all its parameters. ``keys`` renames a dict's."""
    texts, searched = [], {name: None for names in keys for name in names}
    for rule in rules:
        if not (users := [names for names in keys if names.keys() >= set(rule.names)]):
            strangers = [name for name in rule.names if name not in searched]
            cause = "no dict has all its parameters"
            if strangers:
                cause = unknown("searched parameter", strangers[0], searched)
            raise ValueError(f"rules: cannot use {show(rule.text)}: {cause}")
        texts += [_renamed(rule, names) for names in users]
    return texts


def check(label: str, rules: Sequence[Comparison], settings: Mapping[str, Any]) -> None:
    """Refuse settings that break a rule. They may lie outside the space."""
    for rule in rules:
        values = {name: settings.get(name) for name in rule.names}
        if all(map(is_number, values.values())):
            try:
                Colony(
                    {name: Float(settings[name], settings[name]) for name in values},
                    rules=[rule.text],
                )
            except ValueError:
                raise ValueError(
                    f"{label} must obey the rules, but {values} breaks {show(rule.text)}"
                ) from None


def _renamed(rule: Comparison, names: Mapping[str, str]) -> str:
    if all(names[name] == name for name in rule.names):
        return rule.text
    return " ".join(
        f"`{names[token.text]}`"
        if token.kind in (NAME, QUOTED) and after.text != "("
        else token.text
        for token, after in pairwise(tokens(rule.text))
    )
