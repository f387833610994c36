from argparse import ArgumentParser, Namespace

from temporal_extension import Context, Problem, extension


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-q", "--query", default="", help="a list filter, such as \"WorkflowType = 'Order'\"")
    parser.add_argument("--page-size", type=int, default=100, help="how many workflows to fetch at a time")


def main(cx: Context, args: Namespace) -> None:
    """List workflows. Exit with status 3 if there are none."""
    rows = [
        {"workflowId": info["execution"]["workflowId"], "type": info["type"]["name"]}
        for info in cx.client.workflows(args.query, page_size=args.page_size)
    ]
    if not rows:
        raise Problem("no workflow matches", hint="try another --query or --namespace", status=3)

    # Each of these prints only under its own --output format.
    cx.printer.table(["Workflow", "Type"], (row.values() for row in rows))
    cx.printer.json_list(rows)


Run = extension(main, arguments)
