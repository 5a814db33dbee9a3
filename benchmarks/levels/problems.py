"""Families of similar problems, each with three levels: tuning tasks, and simulators."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np

from abc_tell import Choice, Float
from benchmarks.levels.simulators import SIMULATORS
from benchmarks.yahpo_tasks import EPOCHS, MODELS, Params, Task, codes

FOLDER = "a copy of the repository slds-lmu/yahpo_data"
VARIANTS = range(100)  # of each simulator
VARIATION = 0.2  # the deviation of the logarithm of a simulator's constants
_SIMULATORS = SIMULATORS["development"] | SIMULATORS["report"]
GROUPS = {"Tuning": MODELS, "Simulators": tuple(_SIMULATORS)}


@dataclass(frozen=True, eq=False)
class Problem:
    space: dict[str, Any]
    levels: Sequence[float]
    work: Sequence[int]  # what an evaluation costs at each level
    at_level: Callable[[Params, float], float]

    def loss(self, params: Params) -> float:
        return self.at_level(params, self.levels[-1])


def members(folder: Path, half: str) -> dict[str, Sequence[int]]:
    tasks = {model: codes(folder, model, half) for model in MODELS}
    return tasks | dict.fromkeys(SIMULATORS[half], VARIANTS)


@cache
def problem(folder: Path, family: str, member: int) -> Problem:
    return _tuning(folder, family, member) if family in MODELS else simulation(family, member)


def _tuning(folder: Path, model: str, code: int) -> Problem:
    task = Task(folder, model, code)
    if model == "lcbench":
        name, levels, work = "epoch", (6, 17, EPOCHS), (6, 17, EPOCHS)
    else:
        name, levels, work = "trainsize", (1 / 9, 1 / 3, 1.0), (1, 3, 9)
    return Problem(task.space, levels, work, lambda params, at: task.loss(params | {name: at}))


def simulation(name: str, variant: int) -> Problem:
    simulator, rng = _SIMULATORS[name], np.random.default_rng([crc32(name.encode()), variant])
    factors = rng.lognormal(0, VARIATION, 4).tolist()
    space = {f"u{j}": Float(0, 1) for j in range(simulator.parameters)}
    work = [n**simulator.axes for n in simulator.steps]

    def at_level(params: Params, n: float) -> float:
        return simulator.cost([params[name] for name in space], factors, int(n))

    return Problem(space, simulator.steps, work, at_level)


def unrelated(space: dict[str, Any], seed: int) -> Callable[[Params], float]:
    """A sum of random waves: smooth enough to be learnt, and to lead astray."""
    rng = np.random.default_rng([seed, len(space)])
    waves = rng.normal(0, 5 / np.sqrt(len(space)), (8, len(space)))
    phases = rng.uniform(0, 2 * np.pi, len(waves))

    def loss(params: Params) -> float:
        u = [_share(p, params[name]) if name in params else 0.5 for name, p in space.items()]
        return float(np.cos(waves @ u + phases).mean())

    return loss


def _share(parameter: Any, value: Any) -> float:
    """How far a value lies along its parameter's range."""
    if isinstance(parameter, Choice):
        return parameter.choices.index(value) / len(parameter.choices)
    numbers = [parameter.low, value, parameter.high]
    low, at, high = np.log(numbers) if parameter.log else numbers
    return (at - low) / (high - low)
