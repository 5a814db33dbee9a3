"""The one rule for a column whose name is taken: it gets a prefix."""

from collections.abc import Callable, Container, Iterable

RESULT_COLUMNS = ("id", "value", "status", "feasible", "role", "reason")


def heading(name: str, names: Container[str], clashes: bool, prefix: str = "param_") -> str:
    """The name, or if it clashes, the name with as many prefixes as make it none of ``names``."""
    if clashes:
        name = prefix + name
        while name in names:
            name = prefix + name
    return name


def is_result_column(name: str) -> bool:
    """Whether every row of a history may have a column of that name."""
    return name in RESULT_COLUMNS or (name.startswith("constraint_") and name[11:].isdigit())


def parameter_headings(
    names: Iterable[str], clashes: Callable[[str], bool] = is_result_column
) -> dict[str, str]:
    """The heading of each parameter: its name, or ``param_id`` for one that is called id."""
    names = dict.fromkeys(names)
    return {name: heading(name, names, clashes(name)) for name in names}


def output_headings(names: Iterable[str], parameters: Iterable[str]) -> dict[str, str]:
    """The heading of each output, given those of the parameters."""
    names, parameters = dict.fromkeys(names), set(parameters)
    taken = parameters | names.keys()
    return {
        name: heading(
            name,
            taken,
            name in parameters or (name != "value" and is_result_column(name)),
            "output_",
        )
        for name in names
    }
