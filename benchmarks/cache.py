"""Run jobs once and keep their results, so that every benchmark can be stopped and resumed."""

import argparse
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

RESULTS = Path(__file__).parent / "results"

Job = tuple[Any, ...]


def read_workers(description: str | None) -> int:
    """The command line of a benchmark whose only option is its number of processes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--workers", type=int, default=2)
    return parser.parse_args().workers


def recorded(path: Path) -> dict[Job, Any]:
    """The results in a file of JSON lines, by job. A line cut short by a kill is passed over."""
    lines = path.read_text().splitlines() if path.exists() else []
    rows = (json.loads(line) for line in lines if line.endswith("}"))
    return {tuple(row["job"]): row["result"] for row in rows}


def run(path: Path, work: Callable[..., Any], jobs: Iterable[Job], workers: int) -> dict[Job, Any]:
    """The result of ``work(*job)`` for each job. Only those not yet in ``path`` are computed."""
    jobs = list(jobs)
    known = recorded(path)
    missing = [job for job in jobs if job not in known]
    if missing:
        path.parent.mkdir(parents=True, exist_ok=True)
        finished = _compute(work, missing, workers)
        for job, result in tqdm(finished, path.stem, len(missing), disable=None):
            known[job] = result
            with path.open("a") as file:
                file.write(json.dumps({"job": job, "result": result}, separators=(",", ":")) + "\n")
    return {job: known[job] for job in jobs}


def _compute(
    work: Callable[..., Any], jobs: Sequence[Job], workers: int
) -> Iterator[tuple[Job, Any]]:
    if workers == 1:
        yield from ((job, work(*job)) for job in jobs)
        return
    with ProcessPoolExecutor(workers) as pool:
        futures = {pool.submit(work, *job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
