"""One run of a variant on a paper's problem."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.random import Generator

from abc_tell import VARIANTS, Colony, problems
from abc_tell.parts import Hive
from benchmarks.scores import SOLVED


class Setting(NamedTuple):
    """All that decides a run, but for its seed."""

    problem: str  # "cec2014/f1", "cec2005/F1", a label such as "mabc/f1", or a name in `problems`
    dim: int
    variant: str  # a name, perhaps followed by options: "abc-sa worse=0"
    sources: int
    limit: int | None  # None is the variant's default
    budget: int
    batch: int  # the most bees of a phase that leave together
    stop: bool = False  # whether to end at an error of SOLVED


class Outcome(NamedTuple):
    """How a run ended."""

    error: float  # infinite without a feasible point
    evaluations: int
    scouts: int


def run(*job: Any) -> Outcome:
    """Run a job, which is the fields of a `Setting` and then a seed."""
    setting, seed = Setting(*job[:-1]), job[-1]
    space, f, constraints, optimum = _task(setting, seed)
    name, *pairs = setting.variant.split()
    options = {key: json.loads(value) for key, value in (p.split("=") for p in pairs)}
    recipe, scouts = VARIANTS[name], 0

    def counted_scout(hive: Hive, rng: Generator) -> Any:
        nonlocal scouts
        found = recipe.scout(hive, rng) if recipe.scout else None
        scouts += found is not None
        return found

    colony = Colony(
        space,
        variant=replace(recipe, batch=setting.batch, scout=counted_scout),
        sources=setting.sources,
        limit=setting.limit,
        budget=setting.budget,
        target=optimum + SOLVED if setting.stop else None,
        seed=seed,
        history=False,
        **options,
    )
    while not colony.done:
        batch = colony.ask(1 if setting.batch == 1 else None)
        colony.tell(batch, f(batch.x), constraints=constraints(batch.x))
    best = colony.best
    error = best.value - optimum if best and best.feasible else float("inf")
    return Outcome(error, colony.evaluations, scouts)


def problem(label: str, dim: int | None, seed: int = 0) -> problems.Problem:
    """A problem by its name, or by a paper's label such as "mabc/f1", with that paper's range."""
    suite, _, label = label.rpartition("/")
    name, bounds = problems.SUITES[suite][label] if suite else (label, None)
    return problems.get(name, dim, bounds=bounds, seed=seed)


def _task(
    setting: Setting, seed: int
) -> tuple[Any, Callable[[Any], Any], Callable[[Any], Any], float]:
    """The space, the objective, the constraints and the optimum."""
    if setting.problem.startswith("cec2014/f"):
        from benchmarks.reproduction import cec2014  # reading cached results needs no pygmo

        f = cec2014.objective(int(setting.problem.removeprefix("cec2014/f")), setting.dim)
        return [(-100, 100)] * setting.dim, f, lambda x: None, 0.0
    if setting.problem.startswith("cec2005/F"):
        from benchmarks.reproduction import cec2005

        number = int(setting.problem.removeprefix("cec2005/F"))
        f = cec2005.objective(number, setting.dim, seed)
        return cec2005.bounds(number, setting.dim), f, lambda x: None, 0.0
    task = problem(setting.problem, setting.dim, seed)
    assert task.optimum is not None
    return task.space, task, task.constraints, task.optimum
