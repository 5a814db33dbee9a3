"""The init command."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from abc_tell import VARIANTS, Colony
from abc_tell._cli import run_file as store
from abc_tell._cli.commands.learn import learn_from, open_related
from abc_tell._cli.options.common import EACH, STOPS, Commands, add_command, add_stops, from_zero
from abc_tell._cli.options.problem import add_problem, judging, needs, read_problem
from abc_tell._colony.problem.measured import same_outputs
from abc_tell._common.checks import show, unknown
from abc_tell._common.console import counted, say
from abc_tell._tables.spaces.parameters import FLAGS
from abc_tell._tables.values import units
from abc_tell._tables.values.names import key
from abc_tell._tables.values.numerals import number

_HELP = """\
Start a run. An existing file is never replaced.

Without --objective, a result is one number called value, which is minimized.

examples:
  abc-tell init run.json --space space.toml --budget 200
  abc-tell init run.json --space space.toml --budget 80 --seed 1 \\
      --objective mass:min --objective life:max \\
      --constraint "stress <= 250" --rule "bore + 2 * wall <= 90"
  abc-tell init run.json --space space.toml --budget 40 \\
      --match "peak=340 +- 5" --match cooling=@readings.csv
  abc-tell init run.json --pool catalogue.xlsx --budget 40 --objective strength:max
  abc-tell init run.json --space space.toml --budget 900 --option model=false

space.toml:
  objectives = ["mass:min"]         # optional, as are constraints and rules
  constraints = ["stress <= 250"]

  [wall]
  type = "float"                    # or "int"; optional: step = 0.1, log = true
  low = 0.1
  high = 2.0

  [material]
  type = "choice"                   # optional: ordered = true
  choices = ["steel", "brass"]      # any type may have: when = { other = ["value"] }
"""
_COMPARED = ("variant", "direction", "objectives", "constraints", "rules", "noisy", *STOPS)


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "init", _HELP, init).add_argument
    add_problem(add)
    add_stops(add, new=True)
    add("--variant", default="auto", metavar="NAME", help=f"one of: {', '.join(VARIANTS)}")
    add("--option", metavar="NAME=VALUE", help="of the variant, such as model or limit", **EACH)
    add("--seed", type=from_zero, metavar="N", help="make the run repeatable")
    add("--maximize", action="store_true", help="look for the largest value")
    add("--noisy", action="store_true", help="the same point may give another value")


def init(options: Namespace) -> None:
    if options.space is None and options.pool is None:
        raise ValueError("expected --space FILE or --pool FILE. Try 'abc-tell init --help'")
    path, problem = options.run, read_problem(options)
    if options.maximize and "minimize" in (problem.objectives or {}).values():
        raise ValueError("--maximize must be left out, as each objective has its own direction")
    with judging(problem):
        colony = Colony(
            problem.space,
            objectives=problem.objectives or None,
            constraints=problem.constraints,
            match=problem.match or None,
            rules=problem.rules,
            variant=options.variant,
            seed=options.seed,
            direction="maximize" if options.maximize else "minimize",
            noisy=options.noisy,
            **{name: getattr(options, name) for name in STOPS},
            **_variant_options(options),
        )
    units.set_targets(colony.notes, problem.units, measured=False)
    if not Path(os.path.realpath(path)).parent.is_dir():
        raise ValueError(f"{path}: the run file must be in a folder that exists")
    _refuse_existing(path, colony)
    learnt = learn_from(colony, open_related(problem.related or (), options.encoding))
    with store.locked(path):
        _refuse_existing(path, colony)  # another init may have had the lock first
        colony.save(path)
    size = counted(len(problem.space), "parameter")
    size = f"a pool of {counted(colony.pool.size, 'row')}" if colony.pool else size
    say(f"Started {path} with {size} and a budget of {colony.budget}.")
    for line in [needs(colony)] * colony.named + learnt:
        say(line)


def _variant_options(options: Namespace) -> dict[str, Any]:
    if options.variant not in VARIANTS:
        raise ValueError(unknown("variant", options.variant, VARIANTS))
    specs, given = VARIANTS[options.variant].options, dict[str, Any]()
    known = [*specs, "sources", "limit"]
    for text in options.option:
        name, equals, value = map(str.strip, text.partition("="))
        if not equals:
            raise ValueError(f"--option must be NAME=VALUE, got {show(text)}")
        if name not in known:
            raise ValueError(f"variant {options.variant!r}: {unknown('option', name, known)}")
        if name in specs and isinstance(specs[name].default, bool | None):
            given[name] = FLAGS.get(key(value), value)
        else:
            given[name] = float(number(name, value))
    return given


def _refuse_existing(path: str, new: Colony) -> None:
    if not Path(path).exists():
        return
    try:
        old = store.load(path)
        skipped = "direction" if old.named or new.named else "objectives"
        changes = [
            f"{name} was {show(getattr(old, name))}, got {show(getattr(new, name))}"
            for name in _COMPARED
            if name != skipped and getattr(old, name) != getattr(new, name)
        ]
        changes += ["match differs"] * (not same_outputs(old.match, new.match))
        try:
            Colony.load(path, space=new.pool or new.space)
        except ValueError as error:
            difference = str(error.__cause__ or error).split(", but ", 1)[-1]
            changes.insert(0, difference.partition(". To ")[0])
        found = f"It holds a run with {counted(old.evaluations, 'evaluation')}"
        found += f", which differs: {'; '.join(changes)}" if changes else ""
        found += ". Continue that with ask or run, change it with revise, or choose another name"
    except ValueError as error:
        found = str(error)
    raise ValueError(f"{path} already exists, and init never replaces a file. {found}")
