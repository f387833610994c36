"""Our jobs beside their peers'."""

import asyncio
import os
import shutil
import time
from pathlib import Path

from measure import Job, call_beside, side_by_side
from temporalio.api.workflowservice.v1 import ListWorkflowExecutionsRequest
from temporalio.client import Client
from world import BIN, TARGET, WASMTIME, WORK, fail, official, ours, output, retry, stuck

HEADING = "| job | ours | peer | the peer's | time | target | memory |\n|" + " --- |" * 7


def compare(title: str, mine: Job, peer_name: str, peer: Job, target: float, runs: int) -> None:
    a, b = side_by_side([mine, peer], runs)
    ratio = a.milliseconds / b.milliseconds
    verdict = f"{target}x" if ratio <= target else f"{target}x, missed"
    row = f"| {title} | {a} | {peer_name} | {b} | {ratio:.2f}x | {verdict} | {a.mebibytes / b.mebibytes:.2f}x |"
    print(row, flush=True)


def wasmtime(name: str, cache: str = "y") -> Job:
    return Job([WASMTIME, "run", f"-Ccache={cache}", BIN / f"temporal-{name}.wasm"])


def with_settings(job: Job, settings: str) -> Job:
    file = Path.home() / ".config/temporalio/extensions.toml"
    file.parent.mkdir(parents=True, exist_ok=True)
    return Job(job.command, lambda: file.write_text(settings))


def starts() -> None:
    def piped(job: Job) -> Job:
        return Job(["/bin/sh", "-c", 'head -c 1000000000 /dev/zero | "$@"', "sh", *job.command])

    git, cached = Job([shutil.which("git") or "git", "noop"]), "`wasmtime run`, cached"
    compare("run a native no-op", ours("noop"), "`git` running one", git, 0.85, 500)
    compare("run a cached small component", ours("echo"), cached, wasmtime("echo"), 0.45, 300)
    compare("the same, with a capability", ours("logged"), cached, wasmtime("logged"), 0.45, 300)
    on, off = (with_settings(ours("logged"), f"log = {state}") for state in ("true", "false"))
    compare("the same, with a capability", on, "ourselves, with the log off", off, 1.05, 1000)
    on.prepare()
    compare("run the cached 18 MB Python component", ours("python"), cached, wasmtime("python"), 0.7, 30)
    compare("pipe 1 GB through a guest", piped(ours("cat")), cached, piped(wasmtime("cat")), 1, 5)
    tab = "__complete workflow s"
    compare("complete `workflow s`", ours(tab), "official CLI", official(tab), 0.06, 100)


def first_runs() -> None:
    def uncached(name: str) -> Job:
        cache = Path.home() / "empty-cache"
        command = ["/usr/bin/env", f"XDG_CACHE_HOME={cache}", *ours(name).command]
        return Job(command, lambda: shutil.rmtree(cache, ignore_errors=True))

    for name, size, runs in (("echo", "a small", 30), ("python", "the Python", 3)):
        peer = wasmtime(name, cache="n")
        compare(f"first run of {size} component", uncached(name), "`wasmtime run`, uncached", peer, 1.1, runs)
    plain = Job([WASMTIME, "compile", "-Ccache=n", TARGET / "go/retry.module", "-o", WORK / "retry.cwasm"])
    peer_name = "`wasmtime compile` of plain `go build`'s module"
    compare("first run of the Go `workflow retry`", uncached("workflow retry --help"), peer_name, plain, 0.7, 3)


def reply_alone(peer: Job) -> None:
    """What no client can save on `workflow list`: its one request, on a connection that is already open."""
    with asyncio.Runner() as runner:
        service = runner.run(Client.connect(os.environ["TEMPORAL_ADDRESS"])).workflow_service
        request = ListWorkflowExecutionsRequest(namespace="default")
        own, other = call_beside(lambda: runner.run(service.list_workflow_executions(request)), peer, 100)
    title = "the server's reply to that alone, on an open connection"
    print(f"| {title} | {own:.1f} ms | official CLI | {other:.0f} ms | {own / other:.2f}x | | |", flush=True)


def calls() -> None:
    output(ours("workflow execute -w order --type Order -t demo"))
    for _ in range(18):
        output(ours("workflow execute --type Echo -t demo"))
    time.sleep(2)
    listing = official("workflow list")
    compare("`workflow list`, 20 workflows", ours("workflow list"), "official CLI", listing, 0.12, 100)
    reply_alone(listing)
    diagram, show = ours("workflow show-diagram -w order"), official("workflow show -w order")
    compare("sandboxed `show-diagram`", diagram, "official `workflow show`", show, 0.14, 100)
    compare("the Python `workflow tally`", ours("workflow tally"), "official `workflow list`", listing, 0.35, 100)
    peer = "the same, native, under the official CLI"
    compare("the Go `workflow retry`", retry(""), peer, retry("", sandboxed=False), 0.5, 100)

    output(ours("workflow start -w written --type Echo -t nobody"))
    start = '{"workflowId":"written","workflowType":{"name":"Echo"},"taskQueue":{"name":"nobody"}'
    write = ours("api StartWorkflowExecution", start + ',"workflowIdConflictPolicy":2}')
    guard = "[[guard]]\nmax_writes = 100"
    on, off = (with_settings(write, f"log = {state}\n{guard}") for state in ("true", "false"))
    compare("a sandboxed write under a guard", on, "ourselves, with the log off", off, 1.05, 500)
    for title, read in (("built-in", ours("workflow count")), ("official", ours("batch list"))):
        on, off = (with_settings(read, rules) for rules in ('[[guard]]\nwrites = "deny"\napplies_to = "all"', ""))
        compare(f"a reading {title} command under a guard", on, "ourselves, with no guard", off, 1.05, 200)
    with_settings(write, "").prepare()

    fail((f"a{n}" for n in range(1000)), 1000)
    native = Job([BIN / "temporal-workflow-failures_native"])
    compare("`workflow failures`, 1,000 workflows", ours("workflow failures"), "the same, native", native, 1.25, 15)
    compare("`workflow stuck`, 1,000 workflows", stuck(1000), "the same, native", stuck(1000, False), 1.25, 15)


def ratios() -> None:
    print(HEADING)
    starts()
    first_runs()
    calls()
