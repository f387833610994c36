"""Times whole processes, side by side."""

import contextlib
import os
import pty
import statistics
import subprocess
import termios
import time
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Job:
    command: Sequence[str | Path]
    # Runs before each measurement, untimed.
    prepare: Callable[[], object] = lambda: None
    # For a full-screen program: it runs on a terminal, and is timed until it has drawn this.
    until: bytes | None = None


@dataclass
class Result:
    milliseconds: float
    mebibytes: float

    def __str__(self) -> str:
        digits = 1 if self.milliseconds < 100 else 0
        return f"{self.milliseconds:,.{digits}f} ms, {self.mebibytes:,.0f} MiB"


def on_terminal(command: Sequence[str | Path], until: bytes) -> tuple[float, bytes]:
    """The seconds until it has drawn `until`, and what it prints after a `q`."""
    start, (child, terminal) = time.perf_counter(), pty.fork()
    if child == 0:
        termios.tcsetwinsize(0, (24, 80))
        os.execve(command[0], list(map(str, command)), {**os.environ, "TERM": "xterm"})
    drawn, rest = b"", b""
    while until not in drawn:
        drawn += os.read(terminal, 1 << 16)
    seconds = time.perf_counter() - start
    os.write(terminal, b"q")
    with contextlib.suppress(OSError):
        while more := os.read(terminal, 1 << 16):
            rest += more
    os.waitpid(child, 0)
    os.close(terminal)
    return seconds, rest


def once(job: Job) -> float:
    """The seconds from starting the process to its end. Its output is thrown away."""
    job.prepare()
    if job.until:
        return on_terminal(job.command, job.until)[0]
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
    command = ["/usr/bin/time", "--format= %M", *job.command]
    if job.until:
        return int(on_terminal(command, job.until)[1].split()[-1]) / 1024
    report = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    return int(report.stderr.splitlines()[-1]) / 1024


def call_beside(call: Callable[[], object], peer: Job, runs: int) -> tuple[float, float]:
    """The median milliseconds of something that this process does, and of a job that takes turns with it."""
    own, other = zip(*((timeit.timeit(call, number=1), once(peer)) for _ in range(runs)), strict=True)
    return 1000 * statistics.median(own), 1000 * statistics.median(other)


def side_by_side(jobs: Sequence[Job], runs: int) -> list[Result]:
    """Medians. The jobs take turns, so that a busy moment hits all alike, after one round to warm up."""
    rounds = [[once(job) for job in jobs] for _ in range(runs + 1)][1:]
    times = zip(*rounds, strict=True)
    return [Result(1000 * statistics.median(own), peak_mebibytes(job)) for job, own in zip(jobs, times, strict=True)]
