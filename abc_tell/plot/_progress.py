"""The best so far against evaluations."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abc_tell._colony.analysis.prediction import output_name
from abc_tell._colony.colony import Colony
from abc_tell._colony.display import goal
from abc_tell._common.checks import Array, show, unknown
from abc_tell._report.runs import best_so_far, colony_of, effort, kinds, volumes_so_far
from abc_tell.plot._figures import LITERAL, finished, given_or_new, key, rug, value_axis


def progress(runs: Any, ax: Axes | None = None, *, output: str | None = None) -> Figure:
    """Plot the best feasible value so far against evaluations, with a cross for each failure.

    Results that came by `Colony.add` count as evaluations here. One at a cheap level counts by its
    cost.

    Parameters
    ----------
    runs : a run, a list of runs, or a dict of label to run
        A run is a Colony, a Result, a fitted ABCSearchCV or an Optuna study.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    output : str, optional
        One of several objectives. The default is then the hypervolume of the front.

    Returns
    -------
    matplotlib.figure.Figure
    """
    labelled = _labelled(runs)
    curves, title = _curves([colony for _, colony in labelled], output)
    ax = given_or_new(ax)
    handles, labels, rugs = [], [], 0
    for (label, colony), best in zip(labelled, curves, strict=True):
        count, failed = effort(colony), kinds(colony)["failed"]
        end: dict[str, Any] = (
            {"marker": "o", "markersize": 4, "markevery": [len(best) - 1]} if len(best) else {}
        )
        handles += ax.plot(count, best, drawstyle="steps-post", label=label, **end)
        labels.append(label if np.isfinite(best).any() else f"{label} ({_lacking(colony)})")
        if failed.any():
            rug(ax, count[failed], rugs, color=handles[-1].get_color())
            rugs += 1
    if rugs:
        handles.append(key("failed", color="0.3"))
        labels.append("failed")
    value_axis(ax, np.concatenate(curves) if title else np.array([0.0, 1.0]), rugs)
    ends = [effort(colony).max(initial=1) for _, colony in labelled]
    ax.update_datalim([(0, 1), (max(ends), 1)], updatey=False)
    ax.autoscale(axis="x")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    levels = any(colony.history.cheap.any() for _, colony in labelled)
    ax.set_xlabel("cost, in full evaluations" if levels else "evaluations")
    ax.set_ylabel(f"best {title} so far" if title else "relative hypervolume so far", **LITERAL)
    # The texts are set afterwards, since a legend leaves out a label that starts with "_".
    legend = ax.legend(handles, ["run"] * len(handles), loc="best")
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)
    return finished(ax)


def _lacking(colony: Colony) -> str:
    cheap = colony.history.cheap
    return "only cheap results" if cheap.size and cheap.all() else "no feasible result"


def _curves(colonies: list[Colony], output: str | None) -> tuple[list[Array], str | None]:
    """A curve for each run, and the objective that they show; None for hypervolumes."""
    if output is None and any(len(colony.objectives) > 1 for colony in colonies):
        goals = list(dict.fromkeys(map(goal, colonies)))
        if len(goals) > 1:
            raise ValueError(
                f"runs must have the same objectives, got {goals[0]!r} and {goals[1]!r}. "
                "Name an output that they share"
            )
        return volumes_so_far(colonies), None
    names = [output_name(colony, output) for colony in colonies]
    for colony, name in zip(colonies, names, strict=True):
        if name not in colony.objectives:
            raise ValueError(f"output: {unknown('objective', name, colony.objectives)}")
    ways = [colony.objectives[name] for colony, name in zip(colonies, names, strict=True)]
    titles = map("{} ({})".format, names, ways) if len(set(ways)) > 1 else names
    return list(map(best_so_far, colonies, names)), " or ".join(dict.fromkeys(titles))


def _labelled(runs: Any) -> list[tuple[str, Colony]]:
    if isinstance(runs, Mapping):
        labelled = [(str(key), colony_of(f"runs[{key!r}]", run)) for key, run in runs.items()]
    else:
        several = isinstance(runs, Iterable) and not isinstance(runs, str)
        listed = list(runs) if several else [runs]
        colonies = [colony_of("runs" + f"[{at}]" * several, run) for at, run in enumerate(listed)]
        names = [  # a study may have had any sampler
            getattr(run, "study_name", colony.variant)
            for run, colony in zip(listed, colonies, strict=True)
        ]
        if len(set(names)) < len(names):
            names = [f"{name}, run {at}" for at, name in enumerate(names, 1)]
        labelled = list(zip(names, colonies, strict=True))
    if not labelled:
        raise ValueError(f"runs must hold at least one run, got {show(runs)}")
    return labelled
