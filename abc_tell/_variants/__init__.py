"""Every variant by its name: the default colony and the published ones."""

from abc_tell._variants.auto import AUTO
from abc_tell._variants.published import PUBLISHED, short_limit
from abc_tell.parts import Recipe

VARIANTS: dict[str, Recipe] = {recipe.name: recipe for recipe in (AUTO, *PUBLISHED)}

_annealing_limit = short_limit  # its name in released pickles
