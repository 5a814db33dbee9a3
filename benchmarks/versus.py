"""The default colony against an earlier release, on the same problems and seeds.

To record another release, run this with that one installed and ``--record NAME``.
"""

import argparse
from functools import partial
from pathlib import Path

from benchmarks import cache, many
from benchmarks.scores import table, win_rate
from benchmarks.sets import sets

RELEASE = "0e0a114"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a copy of the repository slds-lmu/yahpo_data")
    parser.add_argument("--against", default=RELEASE, help="the name of a recorded release")
    parser.add_argument("--record", default="auto", help="the name of the installed one")
    parser.add_argument("--workers", type=int, default=2)
    given, results = parser.parse_args(), cache.RESULTS / "versus"
    ours, theirs = {}, {}
    for name, each in sets(given.folder).items():
        if each.report:
            path = results / given.record / f"{name}.jsonl"
            ours[name] = cache.run(path, each.loss, each.report, given.workers)
            theirs[name] = cache.recorded(results / given.against / f"{name}.jsonl")
    path, work = results / "cma" / "many.jsonl", partial(many.lowest, "cma")
    cma = cache.run(path, work, ours["many"], given.workers)
    rows: list[list[object]] = [
        [n, len(ours[n]), f"{win_rate(ours[n], theirs[n]):.0f}%"] for n in ours
    ]
    rows.append(["many, against CMA-ES", len(cma), f"{win_rate(ours['many'], cma):.0f}%"])
    print(table(["Set", "Pairs", "Wins"], rows))


if __name__ == "__main__":
    main()
