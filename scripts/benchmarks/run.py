"""The jobs of scripts/bench, which has built everything and started the server."""

import asyncio
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from measure import Job, side_by_side
from temporalio.client import Client

TARGET, WORK, OFFICIAL = (Path(argument) for argument in sys.argv[1:4])
OURS, WASMTIME, BIN = TARGET / "release/temporal", WORK / "wasmtime", WORK / "bin"
GUESTS = TARGET / "guests/wasm32-wasip2/guest"


def ours(line: str, *more: str) -> Job:
    return Job([OURS, *line.split(), *more])


def official(line: str) -> Job:
    return Job([OFFICIAL, *line.split()])


def output(job: Job) -> str:
    return subprocess.run(job.command, check=True, capture_output=True, text=True).stdout


def install() -> None:
    os.environ.pop("RUST_BACKTRACE", None)
    os.environ["PATH"] = f"{BIN}:/usr/bin:/bin"
    for name in ("git-noop", "temporal-noop"):
        shutil.copy(WORK / "noop", BIN / name)
    for name in ("echo", "cat"):
        shutil.copy(GUESTS / f"{name}.wasm", BIN / f"temporal-{name}.wasm")
    shutil.copy(TARGET / "release/temporal-workflow-failures", BIN / "temporal-workflow-failures_native")
    for name in ("show_diagram", "failures"):
        shutil.copy(TARGET / f"extensions/temporal-workflow-{name}.wasm", BIN)
        output(ours(f"extension approve workflow {name} --yes"))


def fail(ids: Iterable[str], total: int) -> None:
    """Runs a failing workflow for each ID, and waits until `total` are listed as failed."""

    async def start_all() -> None:
        client, turns = await Client.connect(os.environ["TEMPORAL_ADDRESS"]), asyncio.Semaphore(20)

        async def one(id: str) -> None:
            async with turns:
                handle = await client.start_workflow("Fail", f"order {id} is unknown", id=id, task_queue="demo")
                await asyncio.gather(handle.result(), return_exceptions=True)

        await asyncio.gather(*map(one, ids))

    asyncio.run(start_all())
    while output(ours("workflow count -q", "ExecutionStatus = 'Failed'")) != f"Total: {total}\n":
        time.sleep(1)
    # The server goes on with these workflows' timers and tasks for a moment.
    time.sleep(15)


def compare(title: str, mine: Job, peer_name: str, peer: Job, target: float, runs: int) -> None:
    a, b = side_by_side([mine, peer], runs)
    ratio = a.milliseconds / b.milliseconds
    verdict = f"{target}x" if ratio <= target else f"{target}x, missed"
    row = f"| {title} | {a} | {peer_name} | {b} | {ratio:.2f}x | {verdict} | {a.mebibytes / b.mebibytes:.2f}x |"
    print(row, flush=True)


def ratios() -> None:
    def wasmtime(file: str, cache: str = "y") -> Job:
        return Job([WASMTIME, "run", f"-Ccache={cache}", BIN / file])

    def uncached(job: Job) -> Job:
        return Job(job.command, lambda: shutil.rmtree(Path.home() / ".cache/temporalio", ignore_errors=True))

    def piped(job: Job) -> Job:
        return Job(["/bin/sh", "-c", 'head -c 1000000000 /dev/zero | "$@"', "sh", *job.command])

    print("| job | ours | peer | the peer's | time | target | memory |\n|" + " --- |" * 7)
    git, cached, fresh = (
        Job([shutil.which("git") or "git", "noop"]),
        "`wasmtime run`, cached",
        "`wasmtime run`, uncached",
    )
    compare("run a native no-op", ours("noop"), "`git` running one", git, 1.25, 500)
    compare("run a cached small component", ours("echo"), cached, wasmtime("temporal-echo.wasm"), 0.7, 300)
    compare("run the cached 18 MB Python component", ours("python"), cached, wasmtime("temporal-python.wasm"), 0.7, 30)
    for name, size, runs in (("echo", "a small", 30), ("python", "the Python", 3)):
        peer = wasmtime(f"temporal-{name}.wasm", cache="n")
        compare(f"first run of {size} component", uncached(ours(name)), fresh, peer, 1.1, runs)
    cost_of_log()
    pipe = piped(wasmtime("temporal-cat.wasm"))
    compare("pipe 1 GB through a guest", piped(ours("cat")), cached, pipe, 1, 5)
    tab = "__complete workflow s"
    compare("complete `workflow s`", ours(tab), "official CLI", official(tab), 0.1, 100)

    output(ours("workflow execute -w order --type Order -t demo"))
    for _ in range(18):
        output(ours("workflow execute --type Echo -t demo"))
    time.sleep(2)
    compare("`workflow list`, 20 workflows", ours("workflow list"), "official CLI", official("workflow list"), 0.2, 100)
    diagram, show = ours("workflow show-diagram -w order"), official("workflow show -w order")
    compare("sandboxed `show-diagram`", diagram, "official `workflow show`", show, 0.2, 100)

    fail((f"a{n}" for n in range(1000)), 1000)
    native = Job([BIN / "temporal-workflow-failures_native"])
    compare("`workflow failures`, 1,000 workflows", ours("workflow failures"), "the same, native", native, 1.25, 15)


def with_settings(job: Job, settings: str) -> Job:
    file = Path.home() / ".config/temporalio/extensions.toml"
    file.parent.mkdir(parents=True, exist_ok=True)
    return Job(job.command, lambda: file.write_text(settings))


def cost_of_log() -> None:
    """The smallest run that is logged, so that the log's share is at its largest."""
    (WORK / "logged.toml").write_text('capabilities."client:read-metadata" = "to be logged"')
    output(ours(f"extension pack {GUESTS}/echo.wasm --manifest {WORK}/logged.toml --out {BIN}/temporal-logged.wasm"))
    output(ours("extension approve logged --yes"))
    on, off = (with_settings(ours("logged"), f"log = {state}") for state in ("true", "false"))
    compare("run a cached small component, with the log", on, "the same, without", off, 1.05, 1000)
    on.prepare()


def log_of(records: int, line: str) -> Job:
    """`extension log`, in a data directory whose log has this many copies of a real record."""
    data = WORK / f"log-{records}"
    if not data.exists():
        (data / "temporalio/log").mkdir(parents=True)
        record = output(ours("extension log -o jsonl")).splitlines()[-1] + "\n"
        (data / "temporalio/log/activity.jsonl").write_text(record * records)
    return Job(["/usr/bin/env", f"XDG_DATA_HOME={data}", *ours(line).command])


def grow(title: str, small: Job, large: Job, runs: int) -> None:
    a, b = side_by_side([small, large], runs)
    print(
        f"| {title} | {a} | {b} | {b.milliseconds / a.milliseconds:.1f}x | {b.mebibytes / a.mebibytes:.1f}x |",
        flush=True,
    )


def growth(has_first_thousand: bool) -> None:
    print("\n| job | usual size | ten times that | time | memory |\n|" + " --- |" * 5)
    for events in (5000, 50_000):
        output(ours(f"workflow execute -w h{events} --type Timers -t demo -i {(events - 600) // 2} -o none"))
    for line in ("workflow show", "workflow show -o json", "workflow show-diagram"):
        grow(f"`{line}`, 5,000 events", ours(f"{line} -w h5000"), ours(f"{line} -w h50000"), 5)

    if not has_first_thousand:
        fail((f"a{n}" for n in range(1000)), 1000)
    fail((f"b{n}" for n in range(9000)), 10_000)
    for line in ("workflow list", "workflow list -o json", "workflow failures"):
        grow(f"`{line}`, 1,000 workflows", ours(f"{line} --limit 1000"), ours(f"{line} --limit 10000"), 5)
    small, large = (official(f"workflow list --limit {count}") for count in (1000, 10_000))
    grow("the official `workflow list`, 1,000 workflows", small, large, 5)

    for line in ("extension log", "extension log -o json"):
        grow(f"`{line}`, 40,000 records", log_of(40_000, line), log_of(400_000, line), 3)

    def among(count: int, line: str) -> Job:
        folder = WORK / f"extensions-{count}"
        if not folder.exists():
            folder.mkdir()
            for n in range(count // 2):
                shutil.copy(WORK / "noop", folder / f"temporal-native{n}")
                shutil.copy(GUESTS / "echo.wasm", folder / f"temporal-sandboxed{n}.wasm")
        return Job(ours(line).command, lambda: os.environ.update(PATH=f"{folder}:/usr/bin:/bin"))

    for line in ("sandboxed7", "help --all", "__complete s", "extension list"):
        title = "running one" if line == "sandboxed7" else f"`{line}`"
        grow(f"{title}, 50 extensions", among(50, line), among(500, line), 30)


if __name__ == "__main__":
    parts = sys.argv[4:] or ["ratios", "growth"]
    install()
    if "ratios" in parts:
        ratios()
    if "growth" in parts:
        growth(has_first_thousand="ratios" in parts)
