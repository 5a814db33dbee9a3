"""Draw the pictures of the documentation: ``python examples/plots.py [FOLDER]``."""

import math
import sys
from pathlib import Path

from abc_tell import Choice, Float, Int, minimize, plot

SPACE = {
    "rate": Float(1e-5, 1, log=True),
    "momentum": Float(0, 1),
    "layers": Int(1, 8),
    "activation": Choice(["relu", "tanh", "gelu"]),
}


def loss(params):
    """A made-up training loss. Training diverges where the steps are too large."""
    if params["rate"] > 0.2 * (1 - params["momentum"]):
        raise FloatingPointError("training diverged")
    return (
        0.01
        + (math.log10(params["rate"]) + 2.5) ** 2
        + 4 * (params["momentum"] - 0.8) ** 2
        + 0.2 * (params["layers"] - 5) ** 2
        + {"relu": 0.3, "tanh": 1.0, "gelu": 0.0}[params["activation"]]
    )


def loss_and_time(params):
    """More layers and smaller steps take longer."""
    return {"loss": loss(params), "minutes": params["layers"] / params["rate"] ** 0.3}


def main(folder: Path) -> None:
    runs = {
        variant: minimize(loss, SPACE, budget=200, variant=variant, seed=0)
        for variant in ("auto", "abc", "mabc")
    }
    folder.mkdir(parents=True, exist_ok=True)
    plot.progress(runs).savefig(folder / "progress.png", dpi=100)
    plot.parameters(runs["abc"]).savefig(folder / "parameters.png", dpi=100)
    objectives = {"minutes": "minimize", "loss": "minimize"}
    trade = minimize(loss_and_time, SPACE, budget=60, objectives=objectives, seed=0)
    plot.front(trade).savefig(folder / "front.png", dpi=100)
    print(f"Wrote progress.png, parameters.png and front.png to {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
