"""Print the tables of docs/reproduction.md, after running whatever is not in the cache."""

import argparse
from collections.abc import Iterator
from itertools import chain

from benchmarks.reproduction import (
    batches,
    lone_bees,
    papers,
    scout_readings,
    second_looks,
    verdicts,
)

PAPERS = {  # by cache file, the cheapest first
    "directed-designs": ("Directed scout, design problems", papers.directed_designs),
    "eabc-bb": ("EABC-BB", papers.eabc_bb),
    "cec2005": ("EABC-BB, CEC2005", papers.cec2005),
    "mabc": ("MABC", papers.mabc),
    "abc-sa": ("ABC-SA", papers.abc_sa),
    "cec2014": ("Directed scout, CEC2014", papers.cec2014),
}


def tables(workers: int) -> Iterator[tuple[str, str]]:
    """Each table with its title."""
    yield "One bee at a time", lone_bees.report(workers)
    yield "Batches", batches.report(workers)
    judged = {}
    for name, (title, rows) in PAPERS.items():
        judged[title] = verdicts.judge(name, list(rows()), workers)
        yield title, verdicts.comparison(judged[title])
    yield "Summary", verdicts.summary(judged)
    yield "Scout readings", scout_readings.report(judged[PAPERS["cec2014"][0]], workers)
    yield "Second looks", second_looks.report(chain(*judged.values()), workers)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.reproduction", description=__doc__)
    parser.add_argument("--workers", type=int, default=2, help="processes (default: 2)")
    workers = parser.parse_args().workers
    if workers < 1:
        parser.error(f"--workers must be at least 1, got {workers}")
    for title, text in tables(workers):
        print(f"## {title}\n\n{text}", flush=True)


if __name__ == "__main__":
    main()
