from argparse import ArgumentParser, Namespace
from collections import Counter

from temporal_extension import Context, extension


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-q", "--query", default="", help="a list filter")


def main(cx: Context, args: Namespace) -> None:
    """Count workflows by type and status."""
    counts = Counter(
        (info["type"]["name"], info["status"].removeprefix("WORKFLOW_EXECUTION_STATUS_"))
        for info in cx.client.workflows(args.query)
    )
    rows = [{"type": kind, "status": status, "count": count} for (kind, status), count in sorted(counts.items())]
    for row in rows:
        cx.printer.line("{count:>7}  {status:<16}  {type}".format(**row))
    cx.printer.json_list(rows)


Run = extension(main, arguments)
