"""Count workflows by type and status."""

import argparse
import importlib
import json
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

from componentize_py_types import Err
from wit_world import exports
from wit_world.imports import client, exit, types

# A component holds only the modules that were imported while it was built, and argparse imports these late.
for module in ("_colorize", "locale", "shutil", "textwrap"):
    importlib.import_module(module)


def workflows(query: str) -> Iterator[dict[str, Any]]:
    """Yields every match, a page at a time. The host fills in the namespace."""
    request = {"query": query}
    while True:
        page = json.loads(client.call_json("ListWorkflowExecutions", json.dumps(request)))
        yield from page.get("executions", [])
        if "nextPageToken" not in page:
            return
        request["nextPageToken"] = page["nextPageToken"]


def describe(error: types.Error) -> str:
    match error:
        case types.Error_Denied(denial):
            return f"denied: {denial.action} needs the capability {denial.capability}"
        case types.Error_Rpc(status):
            return status.message
        case _:
            return error.value


def main() -> int:
    parser = argparse.ArgumentParser(prog="temporal workflow tally", description=__doc__, allow_abbrev=False)
    parser.add_argument("-q", "--query", default="", help="a list filter")
    parser.add_argument("-o", "--output", choices=["text", "json", "jsonl", "none"], default="text")
    # The connection flags are passed on too, and the host has already applied them.
    args, _ = parser.parse_known_args(sys.argv[1:])

    try:
        counts = Counter(
            (info["type"]["name"], info["status"].removeprefix("WORKFLOW_EXECUTION_STATUS_"))
            for info in workflows(args.query)
        )
    except Err as failure:
        print(f"Error: {describe(failure.value)}", file=sys.stderr)
        return 1

    rows = [{"type": kind, "status": status, "count": count} for (kind, status), count in sorted(counts.items())]
    if args.output == "json":
        print(json.dumps(rows, indent=2))
    elif args.output != "none":
        for row in rows:
            print(json.dumps(row) if args.output == "jsonl" else "{count:>7}  {status:<16}  {type}".format(**row))
    return 0


class Run(exports.Run):
    def run(self) -> None:
        try:
            status = main()
        except SystemExit as stop:  # from argparse
            status = 1 if stop.code else 0
        sys.stdout.flush()
        sys.stderr.flush()
        exit.exit_with_code(status)
