"""The problem as init and revise are given it: in a space file, and by options."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from abc_tell import Colony
from abc_tell._cli.options.common import Add
from abc_tell._cli.options.files import add_encoding, reading
from abc_tell._common.checks import show
from abc_tell._tables.formats.document import read_document
from abc_tell._tables.spaces.definition import Definition
from abc_tell._tables.spaces.space_file import MAX_SPACE_BYTES, read_space


def add_problem(add: Add, new: bool) -> None:
    each = {"action": "append", "default": []}
    add("--space", required=new, metavar="FILE", help="the parameters, as TOML, CSV or .xlsx")
    add("--sheet", metavar="NAME", help="the sheet of that workbook, if several hold a space")
    add_encoding(add)
    add("--objective", metavar="NAME:min|max", help="an output to optimize; repeatable", **each)
    add("--constraint", metavar="TEXT", help="a limit on outputs; repeatable", **each)
    add("--rule", metavar="TEXT", help="a limit on parameters; repeatable", **each)


def read_problem(options: Namespace) -> Definition:
    """The space file, with the options' objectives, constraints and rules beside its own."""
    found = Definition()
    if options.space is not None:
        document = read_document(options.space, MAX_SPACE_BYTES, options.encoding)
        with reading([document]):
            found = read_space(document, options.sheet)
    if objectives := options.objective:
        if getattr(options, "maximize", False):
            objectives = [text if ":" in text else f"{text}:max" for text in objectives]
        found.extend("objectives", objectives)
    for section, texts in ("constraints", options.constraint), ("rules", options.rule):
        if texts:
            found.extend(section, [t for t in texts if t.strip().lower() not in ("", "none")])
    return found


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
