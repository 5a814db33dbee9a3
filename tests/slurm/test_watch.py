"""Jobs that Slurm no longer lists, as after a night without a driver."""

from pathlib import Path

import pytest
from cli_support import folder  # noqa: F401
from run_support import script
from slurm_support import cluster  # noqa: F401

from abc_tell._running.system.slurm import Ending, Job, Watch

OUT_OF_TIME = "slurmstepd: error: *** JOB 2 ON node CANCELLED AT 12:55:27 DUE TO TIME LIMIT ***\n"


@pytest.mark.parametrize("count", [1, 2])
def test_a_forgotten_job_is_judged_by_its_folder(count):
    Path("log").write_text(OUT_OF_TIME)
    jobs = [Job("9001", Path("log"), lambda: False), Job("9002", Path("none"), lambda: True)]
    endings = Watch(pytest.fail).ended(jobs[:count])
    assert [*endings.values()] == [Ending("Slurm job 9001: out of time"), Ending()][:count]


def test_a_scheduler_that_does_not_answer_ends_no_job(tmp_path):
    script("echo Socket timed out >&2; exit 1", tmp_path / "tools/squeue")
    Path("log").write_text(OUT_OF_TIME)
    warnings = []
    assert Watch(warnings.append).ended([Job("9001", Path("log"), lambda: False)]) == {}
    assert warnings == ["Slurm does not answer, so the run waits for it: Socket timed out"]
