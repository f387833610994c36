import random
import re
import unittest

from temporal_extension import Client, Code, Envconfig, Invalid, RpcError, quote
from temporal_extension.testing import FakeHost

LIST = "ListWorkflowExecutions"


class Calls(unittest.TestCase):
    def test_paging_goes_on_past_an_empty_page_and_no_further_than_needed(self):
        pages = {"executions": [1], "nextPageToken": "a"}, {"nextPageToken": "b"}, {"executions": [2, 3]}
        host = FakeHost().on(LIST, *pages)
        found = Client(host).workflows("q", page_size=2)
        self.assertEqual((next(found), len(host.calls)), (1, 1))
        self.assertEqual(list(found), [2, 3])
        first = {"query": "q", "pageSize": 2}
        requests = [first, {**first, "nextPageToken": "a"}, {**first, "nextPageToken": "b"}]
        self.assertEqual(host.calls, [(LIST, request) for request in requests])

    def test_the_fake_host_computes_raises_and_runs_out(self):
        client = Client(FakeHost().on("Echo", lambda request: request, RpcError(Code.NOT_FOUND, "gone")))
        self.assertEqual(client.call("Echo", {"a": 1}), {"a": 1})
        with self.assertRaises(RpcError) as caught:
            client.call("Echo")
        self.assertEqual(caught.exception.code, 5)
        self.assertRaisesRegex(Invalid, "no reply left for Echo", client.call, "Echo")

    def test_a_quoted_value_is_one_string_that_reads_back(self):
        rng = random.Random(1)
        for _ in range(500):
            value = "".join(rng.choices("a '\"\\", k=rng.randrange(8)))
            literal = re.fullmatch(r"'((?:[^'\\]|\\.)*)'", quote(value))
            self.assertEqual(re.sub(r"\\(.)", r"\1", literal[1]), value)

    def test_profile_changes_are_text(self):
        host = FakeHost()
        Envconfig(host).update({"address": "True", "tls.disabled": True, "api_key": None})
        self.assertEqual(host.changes, {"address": "True", "tls.disabled": "true", "api_key": None})
