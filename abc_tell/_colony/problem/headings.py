"""The one rule for a column whose name is taken: it gets a prefix."""

import re
from collections.abc import Callable, Collection, Container, Iterable

CONSTRAINT = "constraint_"  # begins a column of constraint values that are told as numbers
ERROR = " ±"  # ends a column of an output's standard errors
# What a history or Optuna's data frames put before a name.
PARAMETER_PREFIXES = ("param_", "params_")
OUTPUT_PREFIXES = ("value_", "values_", "user_attrs_")
TRIAL_COLUMNS = ("number", "state", "datetime_start", "datetime_complete", "duration")
TRIAL_CONSTRAINTS = "system_attrs_constraints"  # a list, or with ":name" one of them
RESULT_COLUMNS = ("id", "value", "status", "feasible", "role", "reason")


def heading(name: str, names: Container[str], clashes: bool, prefix: str = "param_") -> str:
    """The name, or if it clashes, the name with as many prefixes as make it none of ``names``."""
    if clashes:
        name = prefix + name
        while name in names:
            name = prefix + name
    return name


def by_position(count: int) -> list[str]:
    """The headings of objectives that have no names."""
    return [f"values_{at}" for at in range(count)] if count > 1 else ["value"]


def gist(name: str) -> str:
    """What is left of a heading without its unit, its case and its punctuation."""
    return _letters(name).casefold()


def _letters(name: str) -> str:
    return re.sub(r"[(\[].*[)\]]$|[\W_]", "", name.strip())


def found_in(
    headings: Collection[str], name: str, names: Iterable[str], prefixes: Iterable[str] = ()
) -> str | None:
    """The heading with a name, or else the one that spells it otherwise, as "Stir (rpm)".

    That must not be a spelling of another of the problem's ``names`` too.
    """
    if exact := [h for h in (*(prefix + name for prefix in prefixes), name) if h in headings]:
        return exact[0]
    rivals = [other for other in names if other != name]
    for spelt in gist, _letters:
        alike = [h for h in headings if spelt(h) == spelt(name) and not h.endswith(ERROR)]
        if len(alike) == 1 and spelt(name) not in map(spelt, rivals):
            return alike[0]
    return None


def is_result_column(name: str) -> bool:
    """Whether every row of a history may have a column of that name."""
    return name in RESULT_COLUMNS or (
        name.startswith(CONSTRAINT) and name.removeprefix(CONSTRAINT).isdigit()
    )


def parameter_headings(
    names: Iterable[str], clashes: Callable[[str], bool] = is_result_column
) -> dict[str, str]:
    """The heading of each parameter: its name, or ``param_id`` for one that is called id."""
    names = dict.fromkeys(names)
    return {name: heading(name, names, clashes(name)) for name in names}


def output_headings(
    names: Iterable[str], parameters: Iterable[str], declared: Container[str] | None = None
) -> dict[str, str]:
    """The heading of each output, given those of the parameters.

    An output that is not among the ``declared`` ones must not pass for a constraint either.
    """
    names, parameters = dict.fromkeys(names), set(parameters)
    declared = names if declared is None else declared

    def clashes(name: str) -> bool:
        misleads = name.startswith(CONSTRAINT) and name not in declared
        return misleads or name in parameters or (name != "value" and is_result_column(name))

    taken = parameters | names.keys()
    return {name: heading(name, taken, clashes(name), "output_") for name in names}
