import json
import unittest

from app import Run
from temporal_extension.testing import FakeHost


class App(unittest.TestCase):
    def test_lists_what_matches(self):
        found = {"execution": {"workflowId": "order-1"}, "type": {"name": "Order"}}
        host = FakeHost().on("ListWorkflowExecutions", {"executions": [found]})

        result = host.run(Run, "--query", "WorkflowType = 'Order'", "-o", "json")

        self.assertEqual(json.loads(result.stdout), [{"workflowId": "order-1", "type": "Order"}])
        [(_, request)] = host.calls
        self.assertEqual(request["query"], "WorkflowType = 'Order'")

    def test_fails_when_nothing_matches(self):
        result = FakeHost().on("ListWorkflowExecutions", {}).run(Run)
        self.assertEqual(result.status, 3)
