"""The user's rules, in the names that the colony gives to the parameters of each dict."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from abc_tell import Choice
from abc_tell._common.checks import show, unknown
from abc_tell._expressions import Claim, Literal, Rule, obeys, rest_of
from abc_tell._space.parameters import position

from .axes import Axis

WHICH = "[dict]"  # the colony's parameter that chooses among the dicts

Axes = Mapping[str, Axis]


def translated(
    rules: Sequence[Rule], dicts: Sequence[Axes], keys: Sequence[Mapping[str, str]]
) -> list[str]:
    """Each rule once for every dict that has all its parameters. ``keys`` renames a dict's."""
    texts, searched = [], {name: None for axes in dicts for name in axes}
    for rule in rules:
        if not (users := [at for at, axes in enumerate(dicts) if axes.keys() >= set(rule.names)]):
            strangers = [name for name in rule.names if name not in searched]
            cause = "no dict has all its parameters"
            if strangers:
                cause = unknown("searched parameter", strangers[0], searched)
            raise ValueError(f"rules: cannot use {show(rule.text)}: {cause}")
        if len(dicts) == 1:
            texts.append(rule.text)
            continue
        for at in users:
            left = rest_of(rule, partial(_on_foreign_choice, dicts[at], dicts))
            elsewhere = f"`{WHICH}` != {at}"
            if left is False:
                texts.append(elsewhere)
            elif left is not True:  # nonzero would count this dict's parameters in the others too
                text = left.renamed(keys[at])
                texts.append(text if obeys(left, {}) else f"{elsewhere} or ({text})")
    return texts


def check(label: str, rules: Sequence[Rule], axes: Axes, settings: Mapping[str, Any]) -> None:
    """Refuse settings that break a rule of their dict. They may lie outside the space."""
    for rule in rules:
        if axes.keys() >= set(rule.names) and not obeys(rule, settings):
            values = {name: settings[name] for name in rule.names if name in settings}
            raise ValueError(f"{label} must obey the rules, but {values} breaks {show(rule.text)}")


def _on_foreign_choice(own: Axes, dicts: Sequence[Axes], claim: Claim) -> bool | None:
    """Whether a claim holds in a dict, if it is on a choice that only other dicts offer."""
    for name, other in (claim.left, claim.right), (claim.right, claim.left):
        if isinstance(name, str) and isinstance(other, Literal):
            offering = [axes for axes in dicts if _offers(axes.get(name), other.value)]
            if offering and not _offers(own[name], other.value):
                return claim.relation == "!="
    return None


def _offers(axis: Axis | None, value: object) -> bool:
    parameter = axis and axis.parameter
    return isinstance(parameter, Choice) and position(parameter, value) is not None
