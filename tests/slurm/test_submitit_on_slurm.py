"""`minimize` through submitit, on a real Slurm that keeps no accounts."""

import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest
import submitit
from cli_support import folder  # noqa: F401
from minimize_support import ABC, BOX, reasons
from slurm_support import cluster, queue, ran, until  # noqa: F401

from abc_tell import minimize


def executor(tmp_path, partition):
    jobs = submitit.AutoExecutor(tmp_path / "jobs", cluster="slurm")
    jobs.update_parameters(slurm_partition=partition, timeout_min=30)
    return jobs


def test_six_jobs_wait_for_two_cores(tmp_path):
    def f(x):
        with Path("ran").open("a") as file:
            print(x[0], file=file)
        for _ in range(100):  # or the first jobs may end before the last is submitted
            listing = subprocess.check_output(["squeue", "--noheader", "--format=%T"], text=True)
            if len(listing.split()) >= 6 or Path("full").exists():
                break
            time.sleep(0.2)
        Path("full").touch()
        return {"value": float(x @ x), "waiting": listing.count("PENDING")}

    result = minimize(f, BOX, budget=7, workers=6, executor=executor(tmp_path, "two"), **ABC)
    history = result.colony.history
    assert (result.nfev, result.success, queue()) == (7, True, {})
    assert history.values.tolist() == [x @ x for x in history.x]
    assert sorted(map(float, ran())) == sorted(history.x[:, 0])
    assert 4 <= history.output("waiting").max() <= 5


def test_ctrl_c_cancels_the_jobs(tmp_path):
    jobs = executor(tmp_path, "wide")
    jobs.update_parameters(slurm_additional_parameters={"hold": True})
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in the background

    def press():
        until(lambda: len(queue()) == 2)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press).start()
    with pytest.warns(UserWarning, match="Interrupted"):
        result = minimize(sum, BOX, budget=2, workers=2, executor=jobs, **ABC)
    signal.signal(signal.SIGINT, previous)
    assert (result.nfev, len(result.colony.pending), queue()) == (0, 2, {})


def test_a_job_that_slurm_ends_is_a_failure_and_a_refusal_stops_the_run(tmp_path):
    def f(x):
        subprocess.run(["scancel", os.environ["SLURM_JOB_ID"]], check=True)
        time.sleep(60)

    with pytest.warns(UserWarning, match="Every evaluation failed"):
        result = minimize(f, BOX, budget=1, executor=executor(tmp_path, "wide"), **ABC)
    assert reasons(result)[0].endswith(": cancelled")
    with pytest.warns(UserWarning, match="invalid partition specified: none"):
        result = minimize(f, BOX, budget=1, executor=executor(tmp_path, "none"), **ABC)
    assert (result.nfev, len(result.colony.pending)) == (0, 1)
