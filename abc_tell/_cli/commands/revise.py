"""The revise command."""

import re
import shlex
from argparse import Namespace

from abc_tell import Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.commands.learn import learn_from, open_related
from abc_tell._cli.messages.receipt import Before
from abc_tell._cli.messages.status import best_so_far
from abc_tell._cli.options.common import (
    EACH,
    STOPS,
    Commands,
    add_command,
    add_stops,
    pair,
    set_stops,
)
from abc_tell._cli.options.files import command_for
from abc_tell._cli.options.problem import add_problem, judging, needs, read_problem, settings
from abc_tell._common.console import listed, say
from abc_tell._running.resume import to_learn
from abc_tell._space.space import Space
from abc_tell._tables.spaces import edits
from abc_tell._tables.spaces.definition import Definition
from abc_tell._tables.values import units

_HELP = """\
Change the problem, and keep every result.

What is given replaces the old: --constraint the whole list of constraints, and
so on ("none" empties --constraint, --rule or --match). What is left out stays.
A result outside the new space or rules still teaches the model, but is never
the best. New measurements need as many numbers as the old.

examples:
  abc-tell revise run.json --range temperature=40:120
  abc-tell revise run.json --drop solvent=DMF
  abc-tell revise run.json --match cooling=@more_readings.csv --match peak=338
  abc-tell revise run.json --pool catalogue.xlsx     # with rows added or removed
  abc-tell revise run.json --space wider.toml --default pressure=1
  abc-tell revise run.json --constraint "stress <= 220" --constraint "gap >= 0.4"
  abc-tell revise run.json --objective mass:min --objective cost:min --budget 120
"""
_CHANGES = ("space", "pool", "objective", "match", "constraint", "rule", "range", "drop", "default")


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "revise", _HELP, revise).add_argument
    add_problem(add)
    add("--range", metavar="NAME=LOW:HIGH", help="new bounds of a parameter; repeatable", **EACH)
    add(
        "--drop",
        metavar="NAME=CHOICE",
        help="a choice or a row to offer no longer; repeatable",
        **EACH,
    )
    add(
        "--default",
        metavar="NAME=VALUE",
        help="what a new parameter or output has been so far, or nan for an unmeasured output",
        **EACH,
    )
    add("--noisy", action="store_true", default=None, help="the same point may give another value")
    add_stops(add)


def revise(options: Namespace) -> None:
    if all(getattr(options, name) in (None, []) for name in (*_CHANGES, "noisy", *STOPS)):
        raise ValueError("expected something to change. Try 'abc-tell revise --help'")
    old = store.load(options.run) if options.pool or options.space else None
    problem = read_problem(options, old)
    paths = to_learn(old, problem.related, options.run) if old else []
    related = open_related(paths, options.encoding)
    with store.editing(options.run) as colony:
        before, outputs, limits = Before(colony), colony.outputs, _limits(colony)
        stops = {name: getattr(colony, name) for name in STOPS}
        if options.budget is not None:
            colony.budget = options.budget  # the search of new room depends on what is left
        with judging(problem):
            _apply(colony, problem, options)
        set_stops(colony, options)
        learnt = learn_from(colony, related)
    for line in learnt:
        say(line)
    changes = before.changes(colony, "revise")
    changes += [
        f"{name} changed from {old} to {getattr(colony, name)}"
        for name, old in stops.items()
        if old != getattr(colony, name)
    ]
    if not changes:
        say(f"Nothing {'else ' * bool(learnt)}to revise: the run is like that already.")
        _say_kept(colony, problem, options)
        return
    say(f"Revised: {'; '.join(changes)}.")
    if dropped := [text for text in limits if text not in _limits(colony)]:
        say(f"No longer in force: {listed(dropped)}.")
    before.say_failed(colony)
    before.say_passed_over(colony)
    if colony.outputs != outputs:
        say(needs(colony))
    _say_kept(colony, problem, options)
    if ids := _stranded(colony):
        cancel = command_for("cancel", options, *map(str, ids))
        say(f"Open, but no longer within the space: id {listed(ids)}. To give them up: {cancel}")
    say(f"Now: {best_so_far(colony)}.")


def _limits(colony: Colony) -> list[str]:
    return [*colony.constraints, *colony.rules, *_targets(colony)]


def _targets(colony: Colony) -> list[str]:
    return [f"the match of {name}" for name in colony.match]


def _stranded(colony: Colony) -> list[int]:
    """The open candidates whose results could not be the best."""
    if not (pending := colony.pending):
        return []
    counts = Space(colony.pool or colony.space, colony.rules).counts(pending.x)
    return [int(id) for id in pending.ids[~counts]]


def _say_kept(colony: Colony, problem: Definition, options: Namespace) -> None:
    kept = [
        *(colony.constraints if problem.constraints is None else ()),
        *(colony.rules if problem.rules is None else ()),
        *(_targets(colony) if problem.match is None else ()),
    ]
    if options.space and kept:
        say(f"Still in force, as the file does not replace them: {listed(kept)}.")


def _apply(colony: Colony, problem: Definition, options: Namespace) -> None:
    space = problem.space or colony.pool or colony.space
    for text in options.range:
        space = edits.with_range(space, *pair("--range", text, space))
    for text in options.drop:
        space = edits.without_choice(space, *pair("--drop", text, space))
    matches = colony.match if problem.match is None else problem.match
    defaults = settings("--default", options.default, space)
    try:
        colony.revise(
            space if problem.space or options.range or options.drop else None,
            objectives=problem.objectives if matches else problem.objectives or None,
            constraints=problem.constraints,
            match=problem.match,
            rules=problem.rules,
            defaults=defaults,
            noisy=options.noisy,
        )
    except ValueError as error:
        raise ValueError(_with_options(str(error))) from None
    if problem.match:
        units.set_targets(colony.notes, problem.units, measured=not colony.history.failed.all())


def _with_options(message: str) -> str:
    """A message of `Colony.revise`, with the option in place of its keyword."""

    def option(match: re.Match[str]) -> str:
        return "--default " + shlex.quote(f"{match[1]}={'nan' if match[2] == 'None' else 'VALUE'}")

    message = re.sub(r"defaults=\{['\"](.*?)['\"]: (None|\.\.\.)\}(, got \{.*)?", option, message)
    return re.sub("^defaults", "--default", message).replace(", or None, as", ", or nan, as")
