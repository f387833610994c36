"""A script on Temporal's Python client, in the sandbox beside the same script run natively."""

import os
import sys
from pathlib import Path

from measure import Job
from ratios import compare
from world import BIN, TARGET, WORK, ours, output

SCRIPT = """import asyncio
import sys

from temporalio.client import Client


async def main() -> None:
    client = await Client.connect("{address}")
    if len(sys.argv) > 1:
        print(len((await client.get_workflow_handle(sys.argv[1]).fetch_history()).events))
    else:
        print((await client.count_workflows()).count)


asyncio.run(main())
"""


def python() -> None:
    # The build tools are in this cache already.
    os.environ["XDG_CACHE_HOME"] = str(TARGET / "cache")
    (BIN / "python3").symlink_to(Path(sys.executable).resolve())
    project = WORK / "reader"
    project.mkdir()
    script, text = project / "reader.py", SCRIPT.format(address=os.environ["TEMPORAL_ADDRESS"])
    script.write_text(text)

    def edit() -> None:
        script.write_text(script.read_text() + "# edited\n")

    peer, native = "the same, native", Job([sys.executable, script])
    edited = Job(ours(f"extension run --yes -- {script}").command, edit)
    compare("`run` of a Python script that was just edited", edited, peer, native, 1, 10)

    output(ours(f"extension init reader --dir {project}"))
    output(ours(f"extension build {project} --out {BIN}/temporal-reader.wasm"))
    output(ours("extension approve reader --yes --everywhere"))
    compare("an installed Python script that makes one call", ours("reader"), peer, native, 0.3, 20)
    output(ours("workflow execute -w read --type Timers -t demo -i 2200 -o none"))
    history = Job([*native.command, "read"])
    compare("the same, reading a history of 5,000 events", ours("reader read"), peer, history, 5, 5)
