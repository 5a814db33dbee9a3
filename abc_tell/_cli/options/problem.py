"""The problem as init and revise are given it: in a space file, and by options."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from abc_tell import Choice, Colony
from abc_tell._cli.options.common import EACH, Add, pair
from abc_tell._cli.options.files import add_encoding, reading
from abc_tell._colony.problem.goal import VALUE
from abc_tell._common.checks import show, unknown
from abc_tell._space.parameters import Parameter
from abc_tell._tables.formats.document import Document, read_document
from abc_tell._tables.spaces import edits
from abc_tell._tables.spaces.definition import Definition
from abc_tell._tables.spaces.linked import read_pool
from abc_tell._tables.spaces.space_file import MAX_SPACE_BYTES, read_space


def add_problem(add: Add) -> None:
    add("--space", metavar="FILE", help="the parameters, as TOML, CSV or .xlsx")
    add("--pool", metavar="FILE", help="or a catalogue, whose rows are the only points")
    add("--label", metavar="NAME", help="the catalogue's column that names its rows")
    add("--sheet", metavar="NAME", help="the sheet of that workbook, if it has several")
    add_encoding(add)
    add("--objective", metavar="NAME:min|max", help="an output to optimize; repeatable", **EACH)
    add("--match", metavar="NAME=X|@FILE", help="what an output should equal; repeatable", **EACH)
    add("--constraint", metavar="TEXT", help="a limit on outputs; repeatable", **EACH)
    add("--rule", metavar="TEXT", help="a limit on parameters; repeatable", **EACH)


def read_problem(options: Namespace, old: Colony | None = None) -> Definition:
    """The space file, with what the options say beside it. ``old`` is a run that is revised."""
    if options.space is not None and options.pool is not None:
        raise ValueError("expected either --space or --pool, got both")
    if options.label is not None and options.pool is None:
        raise ValueError("--label names a column of --pool, got none")
    given = Definition(encoding=options.encoding)
    with reading([Document("", notes=given.notes)]):
        _add_options(given, options)
        outputs = given.outputs + ([n for n in old.outputs if n not in old.space] if old else [])
        label = options.label or (old.pool.label if old and old.pool else None)
        if options.pool is not None:
            spare = outputs if outputs or old else [VALUE]
            given.space = read_pool(
                options.pool, label, options.sheet, given.encoding, given.notes, spare
            )
    if options.space is None:
        return given
    document = read_document(options.space, MAX_SPACE_BYTES, options.encoding)
    with reading([document]):
        found = read_space(document, options.sheet, options.encoding, outputs, label)
    found.update(given)
    return found


def _add_options(found: Definition, options: Namespace) -> None:
    if objectives := options.objective:
        if getattr(options, "maximize", False):
            objectives = [text if ":" in text else f"{text}:max" for text in objectives]
        found.extend("objectives", objectives)
    given = {"constraints": options.constraint, "rules": options.rule, "match": options.match}
    for section, texts in given.items():
        if texts:
            found.extend(section, [t for t in texts if t.strip().lower() not in ("", "none")])


def settings(
    option: str, texts: list[str], space: Mapping[str, Parameter], strict: bool = False
) -> dict[str, Any]:
    """The values of NAME=VALUE: a choice as a sheet spells it, and otherwise a number.

    Unless ``strict``, a name may be an output's.
    """
    values = {}
    for name, cell in (pair(option, text, space) for text in texts):
        if strict and name not in space:
            raise ValueError(f"{option}: {unknown('parameter', name, space)}")
        if name in values:
            raise ValueError(f"{option} must set {name} once, got it again as {show(cell)}")
        if isinstance(parameter := space.get(name), Choice):
            values[name] = edits.choice_in(name, parameter, cell)
        else:
            values[name] = edits.number_in(name, cell)
    return values


@contextmanager
def judging(problem: Definition) -> Iterator[None]:
    """Make a colony's objection a mistake in the input, with the line that it is about."""
    try:
        yield
    except (TypeError, ValueError) as error:
        places = [at for text, at in problem.lines.items() if show(text) in str(error)]
        raise ValueError(": ".join([*places[:1], str(error)])) from None


def needs(colony: Colony) -> str:
    """What a result must hold, so that a misspelt parameter in a constraint shows at once."""
    return f"Each result needs: {', '.join(colony.outputs)}."
