"""What the command loses when it is killed, and how long ask and tell take on a large run.

Usage: python -m benchmarks.command_line [kills] [speed]
"""

import random
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from abc_tell import Colony

COMMAND = [sys.executable, "-m", "abc_tell"]
IMPORTS = [sys.executable, "-c", "import numpy, scipy.linalg, scipy.optimize, scipy.stats"]
KILLS, RESULTS, PARAMETERS, ROUNDS = 50, 2000, 10, 11


def filled(path: Path, variant: str, results: int, budget: int | None) -> None:
    colony = Colony([(-5, 5)] * PARAMETERS, variant=variant, budget=budget, seed=0)
    while colony.evaluations < results:
        batch = colony.ask(20)
        colony.tell(batch, (batch.x**2).sum(axis=1) + abs(batch.x.prod(axis=1)) ** 0.1)
    colony.save(path)


def timed(command: list[str | Path]) -> tuple[float, float]:
    """Seconds on the clock and on the processor."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def kills(folder: Path) -> None:
    """SIGKILL `run`, and a loop of `ask` and `tell`, in turn. Then look for what they reported."""
    path, rng = folder / "kills.json", random.Random(0)
    filled(path, "abc", 500, None)
    usual = timed([*COMMAND, "status", path])[0]
    acknowledged: dict[int, float] = {}
    lost: set[int] = set()

    def attempt(arguments: list[str | Path], deadline: float) -> tuple[bool, str, str]:
        pipe = subprocess.PIPE
        process = subprocess.Popen([*COMMAND, *arguments], stdout=pipe, stderr=pipe, text=True)
        try:
            out, err = process.communicate(timeout=max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            out, err = process.communicate()
        assert process.returncode in (0, -9), err
        return process.returncode == -9, out, err

    for kill in range(KILLS):
        deadline = time.monotonic() + rng.uniform(0.5, 4) * usual
        if kill % 2:
            _, _, err = attempt(["run", path, "--workers", "2", "--", "echo", "{x0}"], deadline)
            acknowledged |= {int(id): float(v) for id, v in re.findall(r"\] id (\d+): (\S+);", err)}
        while not kill % 2:
            killed, out, _ = attempt(["ask", path], deadline)
            if not killed:
                id, value = out.splitlines()[1].split(",")[:2]
                killed, _, err = attempt(["tell", path, "--id", id, "--value", value], deadline)
                if "Recorded" in err:
                    acknowledged[int(id)] = float(value)
            if killed:
                break
        saved = {row["id"]: row["value"] for row in Colony.load(path).history}
        lost |= {id for id, value in acknowledged.items() if saved.get(id) != value}
    drafts = len(list(folder.glob(".kills.json.*.tmp")))
    print(f"{KILLS} kills, {drafts} of them while the new file was being written")
    print(f"{len(acknowledged)} results acknowledged, {len(lost)} lost; the file always loaded")
    if lost:
        sys.exit(1)


def speed(folder: Path) -> None:
    """The three commands take turns, so that they meet the same load."""
    for variant in "auto", "abc":
        filled(path := folder / f"{variant}.json", variant, RESULTS, RESULTS + 100)
        times: dict[str, list[tuple[float, float]]] = {"imports": [], "ask": [], "tell": []}
        for id in range(RESULTS, RESULTS + ROUNDS + 1):
            times["imports"].append(timed([*IMPORTS]))
            times["ask"].append(timed([*COMMAND, "ask", path]))
            times["tell"].append(timed([*COMMAND, "tell", path, "--id", str(id), "--value", "1"]))
        medians = {  # without the first round, which warms the caches
            name: [statistics.median(kind) for kind in zip(*pairs[1:], strict=True)]
            for name, pairs in times.items()
        }
        print(f"{variant}: {RESULTS} results, {path.stat().st_size / 1e6:.2f} MB")
        for name, (clock, processor) in medians.items():
            ratios = clock / medians["imports"][0], processor / medians["imports"][1]
            print(
                f"  {name:8}{clock:.2f} s, ratio {ratios[0]:.2f} (target 1.5); "
                f"processor {processor:.2f} s, ratio {ratios[1]:.2f}"
            )


if __name__ == "__main__":
    parts = {"kills": kills, "speed": speed}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
