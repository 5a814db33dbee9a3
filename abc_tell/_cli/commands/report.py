"""The commands that draw a run."""

import io
from argparse import Namespace
from pathlib import Path

from abc_tell._cli import run_file as _store
from abc_tell._cli.options.common import Commands, add_command
from abc_tell._common.checks import unknown
from abc_tell._common.console import say
from abc_tell._report import check_name

_PLOT_HELP = """\
Draw the best value so far, the front, the fit, or an output against each parameter.

examples:
  abc-tell plot run.json other.json --output progress.png
  abc-tell plot run.json --output wall.svg --parameters wall
"""
_REPORT_HELP = """\
Write what the run has found and learnt as one HTML file, to read or to send.

examples:
  abc-tell report run.json
  abc-tell report run.json --output bracket.html --title "Bracket, second campaign"
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "plot", _PLOT_HELP, plot, run=False).add_argument
    add("runs", nargs="+", metavar="RUN", help="a run file, or several to compare")
    add("-o", "--output", metavar="FILE", help="a .png, .svg or .pdf (default: RUN as .png)")
    add("--parameters", nargs="*", metavar="NAME", help="the value against these, or all")
    add("--of", metavar="NAME", help="the output to draw (default: the objectives)")
    add(
        "--front",
        action="store_true",
        help="the front (default for one run with several objectives)",
    )
    add("--fit", action="store_true", help="the best result over the measurements of --match")
    add("--progress", action="store_true", help="the best so far (default otherwise)")
    add = add_command(commands, "report", _REPORT_HELP, report).add_argument
    add("-o", "--output", metavar="FILE", help="an .html file (default: RUN as .html)")
    add("--title", metavar="TEXT", help="the heading (default: the run file's name)")


def report(options: Namespace) -> None:
    from abc_tell._report.page import page
    from abc_tell._report.runs import colony_of

    output = options.output or str(Path(options.run).with_suffix(".html"))
    colony = colony_of(options.run, _store.load(options.run))
    check_name(output)
    _store.write_output(output, page(colony, options.run, options.title).encode())
    say(f"Wrote {output}.")


def plot(options: Namespace) -> None:
    runs = {path: _store.load(path) for path in options.runs}
    first = runs[options.runs[0]]
    kind = _kind(options, len(runs), len(first.objectives))
    for path, colony in runs.items():
        if not colony.history:
            raise ValueError(f"{path} has no results to plot")
    import abc_tell.plot as plots  # noqa: I001 - its ImportError names the install command
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    output = options.output or str(Path(options.runs[0]).with_suffix(".png"))
    if kind == "front":
        figure = plots.front(first)
    elif kind == "fit":
        figure = plots.fit(first, options.of)
    elif kind == "parameters":
        figure = plots.parameters(first, options.parameters or None, output=options.of)
    else:
        figure = plots.progress(runs, output=options.of)
    try:
        ending, endings = (
            Path(output).suffix[1:].lower(),
            ("png", "svg", "pdf", "jpg", "jpeg", "eps"),
        )
        if ending not in endings:
            raise ValueError(f"--output: {unknown('file ending', ending, endings)}")
        figure.savefig(picture := io.BytesIO(), format=ending, dpi=150)
    finally:
        pyplot.close(figure)
    _store.write_output(output, picture.getvalue())
    say(f"Wrote {output}.")


def _kind(options: Namespace, runs: int, objectives: int) -> str:
    """Which picture is asked for."""
    kinds = "parameters", "front", "fit", "progress"
    asked = [kind for kind in kinds if getattr(options, kind) not in (None, False)]
    if len(asked) > 1:
        raise ValueError(f"a picture shows one thing, got --{asked[0]} and --{asked[1]}")
    usual = "front" if runs == 1 and objectives > 1 and options.of is None else "progress"
    kind = asked[0] if asked else usual
    if kind != "progress" and runs > 1:
        raise ValueError(f"--{kind} shows one run, got {runs}")
    if kind == "front" and (objectives == 1 or options.of is not None):
        raise ValueError("--front shows several objectives, got one. Leave it out")
    return kind
