"""Tuning tasks from YAHPO Gym, whose surrogates predict the outcome of a real training run.

The surrogates are not part of this project. ``folder`` holds lcbench/, rbv2_rpart/ and
rbv2_xgboost/ of the repository slds-lmu/yahpo_data, each with its model.onnx, config_space.json and
encoding.json. Only tasks with an even code are used; the odd ones are held out.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abc_tell import Choice, Float, Int

EPOCHS = 52
_FULL_FIDELITY = {"epoch": EPOCHS, "trainsize": 1.0, "repl": 10}

Params = dict[str, Any]


@dataclass(frozen=True)
class _Layout:
    """The order of a surrogate's inputs, the task first, and where its outputs stand."""

    categorical: str
    continuous: str
    accuracy: int
    time: int
    perfect: float  # the accuracy without any error


_LAYOUTS = {
    "lcbench": _Layout(
        "OpenML_task_id",
        "epoch batch_size learning_rate momentum weight_decay num_layers max_units max_dropout",
        accuracy=1,
        time=0,
        perfect=100,
    ),
    "rbv2_rpart": _Layout(
        "task_id num.impute.selected.cpo",
        "cp maxdepth minbucket minsplit trainsize repl",
        accuracy=0,
        time=6,
        perfect=1,
    ),
    "rbv2_xgboost": _Layout(
        "task_id booster num.impute.selected.cpo",
        "nrounds eta gamma lambda alpha subsample max_depth min_child_weight colsample_bytree "
        "colsample_bylevel rate_drop skip_drop trainsize repl",
        accuracy=0,
        time=6,
        perfect=1,
    ),
}
MODELS = tuple(_LAYOUTS)


class Task:
    """One model on one data set, which ``code`` names.

    Attributes
    ----------
    space : dict
        The hyperparameters, parents before their children.
    """

    def __init__(self, folder: Path | str, model: str, code: int) -> None:
        if code not in codes(folder, model):
            raise ValueError(f"code must be that of an even task of {model}, got {code}")
        self._path, self._layout, self._code = Path(folder, model), _LAYOUTS[model], code
        self.space = _space(_read(self._path, "config_space"), self._layout.categorical.split()[0])

    def loss(self, params: Params) -> float:
        """The share of errors on the validation set, at full fidelity."""
        return self.outputs(params)["loss"]

    def outputs(self, params: Params) -> dict[str, float]:
        """That ``loss``, and the training ``time`` in seconds."""
        (row,) = self._predict([_FULL_FIDELITY | params])
        return {"loss": float(self._error(row)), "time": float(row[self._layout.time])}

    def curve(self, params: Params) -> NDArray[np.float64]:
        """The loss after each of lcbench's epochs, from 1 to ``EPOCHS``."""
        return self._error(self._predict([params | {"epoch": e + 1} for e in range(EPOCHS)]))

    def _error(self, predicted: NDArray[np.float64]) -> NDArray[np.float64]:
        return 1 - predicted[..., self._layout.accuracy] / self._layout.perfect

    def _predict(self, rows: list[Params]) -> NDArray[np.float64]:
        encoding, choices = _read(self._path, "encoding"), self._layout.categorical.split()[1:]
        x_cat = [[self._code, *(encoding[name][row[name]] for name in choices)] for row in rows]
        x_cont = [[row.get(name, 0) for name in self._layout.continuous.split()] for row in rows]
        inputs = {"x_cat": np.array(x_cat, np.int32), "x_cont": np.array(x_cont, np.float32)}
        return _session(self._path).run(None, inputs)[0].astype(float)


def codes(folder: Path | str, model: str, half: str | None = None) -> list[int]:
    """The even tasks of a model: all, or the half for ``"development"`` or for the ``"report"``."""
    path, name = Path(folder, model), _LAYOUTS[model].categorical.split()[0]
    (listed,) = (h for h in _read(path, "config_space")["hyperparameters"] if h["name"] == name)
    known = (
        code for task, code in _read(path, "encoding")[name].items() if task in listed["choices"]
    )
    remainders = {None: (0, 2), "development": (0,), "report": (2,)}[half]
    return sorted(code for code in known if code % 4 in remainders)


def _space(config: dict[str, Any], task: str) -> dict[str, Any]:
    conditions = {
        c["child"]: {c["parent"]: c.get("values") or [c["value"]]} for c in config["conditions"]
    }
    space: dict[str, Any] = {}
    for h in sorted(config["hyperparameters"], key=lambda h: h["name"] in conditions):
        name, when = h["name"], conditions.get(h["name"])
        if name == task or name in _FULL_FIDELITY:
            continue
        if h["type"] == "categorical":
            space[name] = Choice(h["choices"], when=when)
        else:
            kind = Int if h["type"] == "uniform_int" else Float
            space[name] = kind(h["lower"], h["upper"], log=h["log"], when=when)
    return space


@cache
def _read(path: Path, name: str) -> Any:
    return json.loads((path / f"{name}.json").read_text())


@cache
def _session(path: Path) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(path / "model.onnx", options)
