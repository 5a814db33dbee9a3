"""`abc-tell run --slurm` on a real Slurm. Its partition "two" has two cores, and "wide" eight."""

import shutil
import signal
import sys
import time
from pathlib import Path

from cli_support import call, finish, folder, history, init, ok, start, status  # noqa: F401
from run_support import script
from slurm_support import cluster, queue, ran, slurm, until  # noqa: F401

from abc_tell import Choice, Colony

STARTED = 'echo "$1" >> ../../ran'
GATED = f'{STARTED}; until [ -e ../../open ]; do sleep 0.1; done; echo "$2"'


def line(*options, partition="wide"):
    return (
        "run",
        "run.json",
        *options,
        "--slurm",
        f"-p {partition}",
        "--",
        "./sim",
        "{id}",
        "{wall}",
    )


def jobs():
    return Colony.load("run.json").notes.get("slurm", {})


def assert_each_result_is_its_own(budget):
    assert (status()["evaluations"], status()["pending"], queue()) == (budget, 0, {})
    assert sorted(row["id"] for row in history()) == list(range(budget))
    assert [row["value"] for row in history()] == [row["wall"] for row in history()]


def test_six_jobs_wait_for_two_cores_and_the_driver_is_killed_twice():
    init(budget=9)
    script(GATED)
    command = line("--workers", 6, partition="two")
    with start(*command) as driver:
        until(lambda: sorted(queue().values()) == ["PENDING"] * 4 + ["RUNNING"] * 2)
        until(lambda: sorted(jobs().values()) == sorted(queue()))
        driver.kill()
    assert "Slurm has the jobs" in ok("run", "run.json", "--budget", 6, "--", "false").err
    Path("open").touch()
    until(lambda: len(ran()) > 2)  # some end while nobody looks
    with start(*command[:2], "--budget", 9, *command[2:]) as driver:
        until(lambda: Path("run.json.evals/6/params.json").exists())  # amid a submission
        driver.kill()
    ok(*command)
    assert_each_result_is_its_own(9)
    assert sorted(ran()) == [*"012345678"]


def test_each_end_has_its_reason_and_the_queue_does_not_count_for_the_timeout(tmp_path):
    init(budget=5)
    hog = f"{sys.executable} -c 'import time; kept = b\"x\" * 300_000_000; time.sleep(60)'"
    script(
        f'{STARTED}; case $1 in 0) echo "$2";; 1) echo no mesh >&2; exit 7;; 2) exec {hog};; '
        '3) scancel "$SLURM_JOB_ID"; sleep 60;; 4) sleep 60;; esac'
    )
    asked = tmp_path / "asked"
    script(f'echo "$*" >> {asked}; exec {shutil.which("squeue")} "$@"', tmp_path / "tools/squeue")
    options = "--partition=wide --mem=100 --begin=now+5"
    begun = time.monotonic()
    ok("run", "run.json", "--workers=5", "--timeout=4", "--slurm", options, *line()[-4:])
    assert len(asked.read_text().splitlines()) <= 1 + (time.monotonic() - begun) / 2
    assert asked.read_text().splitlines()[0].count(",") == 4  # all in one question
    first, *failed = sorted(history(), key=lambda row: row["id"])
    assert first["value"] == first["wall"]
    reasons = [row["reason"].split(": ")[-1] for row in failed]
    assert reasons == ["no mesh", "out of memory", "cancelled", "timeout after 4 s"]
    assert sorted(ran()) == [*"01234"]


def test_a_preempted_job_and_one_on_a_lost_node_are_tried_again():
    init(budget=1)
    script(GATED)
    with start(*line()) as driver:
        until(lambda: len(ran()) == 1)
        slurm("sbatch", "--partition=urgent", "--cpus-per-task=8", "-o/dev/null", "--wrap=true")
        until(lambda: len(ran()) == 2)
        slurm("scontrol", "update", "NodeName=node", "State=DOWN", "Reason=test")
        slurm("scontrol", "update", "NodeName=node", "State=RESUME")
        until(lambda: len(ran()) == 3)
        Path("open").touch()
        reply = finish(driver)
    assert "pre-empted, so id 0" in reply.err and "lost with its node, so id 0" in reply.err
    assert_each_result_is_its_own(1)


def test_ctrl_c_cancels_the_jobs_and_other_stops_leave_them_to_the_next_run():
    init(budget=2)
    script(GATED)
    reply = ok(*line("--workers", 2, "--time-limit", 2))
    assert "The time limit is reached. The same command continues" in reply.err
    assert f"scancel {' '.join(sorted(queue(), key=int))}" in reply.err
    first = jobs()
    for number, left in (signal.SIGTERM, sorted(first.values())), (signal.SIGINT, []):
        saved = Path("run.json").stat().st_mtime_ns
        with start(*line("--workers", 2)) as driver:
            until(lambda: len(ran()) == 2 and Path("run.json").stat().st_mtime_ns != saved)  # noqa: B023
            driver.send_signal(number)
            reply = finish(driver)
        assert reply.code == 128 + number and ("Cancelled in Slurm" in reply.err) == (not left)
        until(lambda: sorted(queue()) == left)  # noqa: B023
    assert (status()["evaluations"], status()["pending"], jobs()) == (0, 2, {})
    Path("open").touch()
    ok(*line("--workers", 2))
    assert_each_result_is_its_own(2)


def test_a_refused_submission_stops_the_run_in_slurms_words():
    init()
    script(GATED)
    reply = call(*line("--workers", 3, partition="none"))
    assert reply.code == 2 and "invalid partition specified: none" in reply.err
    assert (status()["evaluations"], queue()) == (0, {})
    reply = call("run", "run.json", "--slurm", "--array=1-9", "--", "./sim")
    assert reply.code == 2 and "one job for each candidate" in reply.err


def test_values_stay_text_and_files_may_show_late(monkeypatch):
    Path("100%j done").mkdir()
    monkeypatch.chdir("100%j done")
    choices = ["a b; c", "$(touch x)", 'it\'s "so"\n#SBATCH --hold', "--hold", ""]
    Colony({"word": Choice(choices)}, budget=5, seed=0).save("run.json")
    script('printf %s "$1" > seen; until [ -e ../../open ]; do sleep 0.1; done; echo 1; echo 2')
    command = "--workers", 5, "--slurm", "-p wide", "--", "./sim", "{word}"
    ok("run", "run.json", "--time-limit", 2, *command)
    Path("open").touch()
    until(lambda: not queue())
    late = Path("run.json.evals/0/stdout.log")
    late.write_text("1\n")
    with start("run", "run.json", *command) as driver:
        until(lambda: status()["evaluations"] == 4)
        late.write_text("1\n2\n")
        assert finish(driver).code == 0
    for row in history():
        assert Path(f"run.json.evals/{row['id']}/seen").read_text() == row["word"]
    assert sorted((row["word"], row["value"]) for row in history()) == [
        (word, 2) for word in sorted(choices)
    ]
