"""Times whole processes, side by side."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Job:
    command: Sequence[str | Path]
    # Runs before each measurement, untimed.
    prepare: Callable[[], object] = lambda: None


@dataclass
class Result:
    milliseconds: float
    mebibytes: float

    def __str__(self) -> str:
        digits = 1 if self.milliseconds < 100 else 0
        return f"{self.milliseconds:,.{digits}f} ms, {self.mebibytes:,.0f} MiB"


def once(job: Job) -> float:
    """The seconds from starting the process to its end. Its output is thrown away."""
    job.prepare()
    command = [str(part) for part in job.command]
    quiet = [(os.POSIX_SPAWN_OPEN, descriptor, os.devnull, os.O_RDWR, 0) for descriptor in (0, 1, 2)]
    environment = dict(os.environ)
    start = time.perf_counter()
    _, status = os.waitpid(os.posix_spawn(command[0], command, environment, file_actions=quiet), 0)
    seconds = time.perf_counter() - start
    if status != 0:
        subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
        raise SystemExit(f"this failed: {' '.join(command)}")
    return seconds


def peak_mebibytes(job: Job) -> float:
    """A child of Python would inherit Python's peak, so GNU time, which is tiny, starts it."""
    job.prepare()
    command = ["/usr/bin/time", "--format=%M", *job.command]
    report = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    return int(report.stderr.splitlines()[-1]) / 1024


def side_by_side(jobs: Sequence[Job], runs: int) -> list[Result]:
    """Medians. The jobs take turns, so that a busy moment hits all alike, after one round to warm up."""
    rounds = [[once(job) for job in jobs] for _ in range(runs + 1)][1:]
    times = zip(*rounds, strict=True)
    return [Result(1000 * statistics.median(own), peak_mebibytes(job)) for job, own in zip(jobs, times, strict=True)]
