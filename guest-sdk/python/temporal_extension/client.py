"""Calls to the Temporal server that the user selected."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from .host import Host

Message = dict[str, Any]
"""A message of Temporal's API in proto JSON: keys in camelCase, 64-bit numbers as text, and defaults left out."""


class Client:
    """The host connects, retries, applies the codec, and fills in `namespace`, `identity` and `requestId`."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def namespace(self) -> str:
        """The selected namespace."""
        return self._host.namespace()

    def call(self, method: str, request: Mapping[str, Any] | None = None) -> Message:
        """Calls a method of WorkflowService or OperatorService by its bare name, such as `DescribeNamespace`."""
        reply: Message = json.loads(self._host.call_json(method, json.dumps(dict(request or {}))))
        return reply

    def pages(self, method: str, request: Mapping[str, Any] | None = None) -> Iterator[Message]:
        """Each reply of a paged method. A page is fetched only when it is needed."""
        while True:
            page = self.call(method, request)
            token = page.get("nextPageToken")
            yield page
            if not token:
                return
            request = {**(request or {}), "nextPageToken": token}

    def workflows(self, query: str = "", *, page_size: int = 0) -> Iterator[Message]:
        """The `WorkflowExecutionInfo` of each workflow that matches a list filter. See `quote` for values in it."""
        for page in self.pages("ListWorkflowExecutions", {"query": query, "pageSize": page_size}):
            yield from page.get("executions", [])


def quote(value: str) -> str:
    """`value` as one string of a list filter, whatever it holds."""
    escaped = value.replace("\\", "\\\\").replace("'", "\\'")
    return f"'{escaped}'"
