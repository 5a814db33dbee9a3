"""The commands that draw a run."""

import io
from argparse import Namespace
from pathlib import Path

from abc_tell._cli import store as _store
from abc_tell._cli.options import Commands, add_command
from abc_tell._common.checks import unknown
from abc_tell._common.console import say

_PLOT_HELP = """\
Draw the best value so far, or the value against each parameter.

examples:
  abc-tell plot run.json other.json --output progress.png
  abc-tell plot run.json --output wall.svg --parameters wall
"""


def add_parsers(commands: Commands) -> None:
    add = add_command(commands, "plot", _PLOT_HELP, plot, run=False).add_argument
    add("runs", nargs="+", metavar="RUN", help="a run file, or several to compare")
    add("-o", "--output", metavar="FILE", help="a .png, .svg or .pdf (default: RUN as .png)")
    add("--parameters", nargs="*", metavar="NAME", help="the value against these, or all")


def plot(options: Namespace) -> None:
    runs = {path: _store.load(path) for path in options.runs}
    if options.parameters is not None and len(runs) > 1:
        raise ValueError(f"--parameters shows one run, got {len(runs)}")
    for path, colony in runs.items():
        if not colony.history:
            raise ValueError(f"{path} has no results to plot")
    import abc_tell.plot as plots  # noqa: I001 - its ImportError names the install command
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    output = options.output or str(Path(options.runs[0]).with_suffix(".png"))
    if options.parameters is None:
        figure = plots.progress(runs)
    else:
        figure = plots.parameters(runs[options.runs[0]], options.parameters or None)
    try:
        kind, kinds = Path(output).suffix[1:].lower(), ("png", "svg", "pdf", "jpg", "jpeg", "eps")
        if kind not in kinds:
            raise ValueError(f"--output: {unknown('file ending', kind, kinds)}")
        figure.savefig(picture := io.BytesIO(), format=kind, dpi=150)
    finally:
        pyplot.close(figure)
    _store.write_output(output, picture.getvalue())
    say(f"Wrote {output}.")
