"""The revise command."""

import re
import shlex
from argparse import Namespace
from collections.abc import Container
from typing import Any

from abc_tell import Choice, Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.messages.receipt import outsiders
from abc_tell._cli.messages.status import best_so_far
from abc_tell._cli.options.common import STOPS, Commands, add_command, add_stops, set_stops
from abc_tell._cli.options.files import command_for
from abc_tell._cli.options.problem import add_problem, judging, needs, read_problem
from abc_tell._common.checks import show
from abc_tell._common.console import listed, say
from abc_tell._tables.spaces import edits
from abc_tell._tables.spaces.definition import Definition

_HELP = """\
Change the problem, and keep every result.

What is given replaces the old: --constraint the whole list of constraints, and
so on ("none" empties a list). What is left out stays. A result outside the new
space or rules still teaches the model, but is never the best.

examples:
  abc-tell revise run.json --range temperature=40:120
  abc-tell revise run.json --drop solvent=DMF
  abc-tell revise run.json --space wider.toml --default pressure=1
  abc-tell revise run.json --constraint "stress <= 220" --constraint "gap >= 0.4"
  abc-tell revise run.json --objective mass:min --objective cost:min --budget 120
"""
_CHANGES = ("space", "objective", "constraint", "rule", "range", "drop", "default", "noisy", *STOPS)


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "revise", _HELP, revise).add_argument
    each: dict[str, Any] = {"action": "append", "default": []}
    add_problem(add, new=False)
    add("--range", metavar="NAME=LOW:HIGH", help="new bounds of a parameter; repeatable", **each)
    add("--drop", metavar="NAME=CHOICE", help="a choice to offer no longer; repeatable", **each)
    add(
        "--default",
        metavar="NAME=VALUE",
        help="what a new parameter or output has been so far, or nan for an unmeasured output",
        **each,
    )
    add("--noisy", action="store_true", default=None, help="the same point may give another value")
    add_stops(add)


def revise(options: Namespace) -> None:
    if all(getattr(options, name) in (None, []) for name in _CHANGES):
        raise ValueError("expected something to change. Try 'abc-tell revise --help'")
    problem = read_problem(options)
    with store.editing(options.run) as colony:
        revisions, outputs, limits = len(colony.revisions), colony.outputs, _limits(colony)
        stops = {name: getattr(colony, name) for name in STOPS}
        if options.budget is not None:
            colony.budget = options.budget  # the search of new room depends on what is left
        with judging(problem):
            _apply(colony, problem, options)
        set_stops(colony, options)
    changes = [revision["summary"] for revision in colony.revisions[revisions:]]
    changes += [
        f"{name} changed from {old} to {getattr(colony, name)}"
        for name, old in stops.items()
        if old != getattr(colony, name)
    ]
    if not changes:
        say("Nothing to revise: the run is like that already.")
        return
    say(f"Revised: {'; '.join(changes)}.")
    if dropped := [text for text in limits if text not in _limits(colony)]:
        say(f"No longer in force: {listed(dropped)}.")
    if outside := int(colony.history.outside.sum()):
        say(outsiders(outside))
    if colony.outputs != outputs:
        say(needs(colony))
    if options.space and (unsaid := _unsaid(colony, problem)):
        say(f"Still in force, as the file does not replace them: {listed(unsaid)}.")
    if colony.pending and (options.space or options.range or options.drop or options.rule):
        say(f"To see the open candidates: {command_for('ask', options, '--pending')}")
    say(f"Now: {best_so_far(colony)}.")


def _limits(colony: Colony) -> list[str]:
    return [*colony.constraints, *colony.rules]


def _unsaid(colony: Colony, problem: Definition) -> list[str]:
    kept = colony.constraints if problem.constraints is None else []
    return kept + (colony.rules if problem.rules is None else [])


def _apply(colony: Colony, problem: Definition, options: Namespace) -> None:
    space = problem.space or colony.space
    for text in options.range:
        space = edits.with_range(space, *_split("--range", text, space))
    for text in options.drop:
        space = edits.without_choice(space, *_split("--drop", text, space))
    pairs = (_split("--default", text, space) for text in options.default)
    defaults = {
        name: edits.choice_in(name, parameter, cell)
        if isinstance(parameter := space.get(name), Choice)
        else edits.number_in(name, cell)
        for name, cell in pairs
    }
    try:
        colony.revise(
            space if problem.space or options.range or options.drop else None,
            objectives=problem.objectives or None,
            constraints=problem.constraints,
            rules=problem.rules,
            defaults=defaults,
            noisy=options.noisy,
        )
    except ValueError as error:
        raise ValueError(_with_options(str(error))) from None


def _split(option: str, text: str, names: Container[str]) -> tuple[str, str]:
    """The two sides of NAME=VALUE, either of which may hold an equals sign."""
    splits = [(text[: m.start()].strip(), text[m.end() :]) for m in re.finditer("=", text)]
    if not splits:
        raise ValueError(f"{option} must be a name, = and a value, got {show(text)}")
    return next((split for split in splits if split[0] in names), splits[-1])


def _with_options(message: str) -> str:
    """A message of `Colony.revise`, with the option in place of its keyword."""

    def option(match: re.Match[str]) -> str:
        return "--default " + shlex.quote(f"{match[1]}={'nan' if match[2] == 'None' else 'VALUE'}")

    message = re.sub(r"defaults=\{['\"](.*?)['\"]: (None|\.\.\.)\}(, got \{.*)?", option, message)
    return re.sub("^defaults", "--default", message).replace(", or None, as", ", or nan, as")
