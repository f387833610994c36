import random
import unittest

from temporal_extension import Problem, payload


class Payloads(unittest.TestCase):
    def test_json_is_written_as_the_api_has_it(self):
        self.assertEqual(payload.encode([1, 2]), {"metadata": {"encoding": "anNvbi9wbGFpbg=="}, "data": "WzEsMl0="})

    def test_values_read_back(self):
        values = [None, b"", b"\xff\x00", "注文 😀", 2**70, False, {"a": [None, 1.5]}]
        self.assertEqual(payload.decode_all(payload.encode_all(*values)), values)
        self.assertEqual(payload.decode_all(None), [])

    def test_what_cannot_be_read_says_why(self):
        hidden = {"metadata": payload.raw("binary/hidden")["metadata"]}
        self.assertEqual((payload.is_hidden(hidden), payload.is_hidden({})), (True, False))
        self.assertRaisesRegex(Problem, "hidden from this extension", payload.decode, hidden)
        self.assertRaisesRegex(Problem, "binary/encrypted", payload.decode, payload.raw("binary/encrypted"))
        self.assertRaisesRegex(Problem, "JSON", payload.decode, payload.raw("json/plain", b"[" * 1_000_000))

    def test_any_bytes_give_a_value_or_a_problem(self):
        rng, outcomes = random.Random(2), set()
        for _ in range(1000):
            data = bytes(rng.choices(b'[]{}"1:,\\\xff', k=rng.randrange(5)))
            try:
                payload.decode(payload.raw("json/plain", data))
                outcomes.add("value")
            except Problem:
                outcomes.add("problem")
        self.assertEqual(outcomes, {"value", "problem"})
