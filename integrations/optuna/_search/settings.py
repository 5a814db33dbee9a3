"""What every colony of a study is made with."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from abc_tell import VARIANTS, Colony
from abc_tell._expressions import Rule, Stored, confined
from abc_tell.parts import Recipe

from .._space.space import SearchSpace, objective_names
from .related import teach

_SOURCES = 10  # the papers' 30 to 75 would spend most studies on their starts

Direction = Literal["minimize", "maximize"]


@dataclass(frozen=True)
class Settings:
    """The user's choices.

    Attributes
    ----------
    related : list
        Colonies, tables and the paths of sheets.
    metrics : list of str, optional
        The study's names for its objectives, by which those of related runs are matched.
    """

    variant: str | Recipe
    options: dict[str, Any]
    directions: tuple[Direction, ...]
    rules: list[Rule]
    related: list[Any]
    metrics: list[str] | None
    _said: set[str] = field(default_factory=set)  # of the related runs

    @property
    def recipe(self) -> Recipe:
        return VARIANTS[self.variant] if isinstance(self.variant, str) else self.variant

    @property
    def guided(self) -> bool:
        """Whether a model picks each candidate, which makes an ask dear and a result urgent."""
        return self.recipe.name == "auto"

    @property
    def published(self) -> bool:
        return self.recipe.name in VARIANTS and not self.guided

    @cached_property
    def ruled(self) -> set[str]:
        """The parameters that rules name."""
        return {name for rule in self.rules for name in rule.names}

    def goal(self, taken: Collection[str] = ()) -> dict[str, Any]:
        """The arguments of `Colony` that state the directions. Few colonies need a history."""
        if len(self.directions) == 1 and not (self.metrics and self.related):
            return {"direction": self.directions[0], "history": bool(self.related)}
        names = objective_names(len(self.directions), self.metrics, taken)
        return {"objectives": dict(zip(names, self.directions, strict=True))}

    def colony(self, space: SearchSpace, seed: int, repeats: bool, start: int | None) -> Colony:
        """A new colony. ``start`` is its number of sources, unless the user has chosen one."""
        recipe, options = self.recipe, self.options | self.goal(space.axes)
        if self.published and options.get("sources") is None and options.get("budget") is None:
            options["sources"] = min(recipe.sources, _SOURCES)
        if options.get("sources") is None and start:
            options["sources"] = start
        if repeats:
            options |= {"noisy": True, "budget": None}
        colony = Colony(
            space.parameters(),
            variant=replace(recipe, distinct=True),
            rules=Stored(rule.text for rule in confined(self.rules, space.absolute)),
            seed=seed,
            **options,
        )
        teach(colony, self.related, self._said)
        return colony
