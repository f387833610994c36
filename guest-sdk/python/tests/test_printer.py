import json
import unicodedata
import unittest

from temporal_extension import clean, extension
from temporal_extension.testing import FakeHost


def printed(rows, output):
    def main(cx, args):
        cx.printer.table(["Name", "N"], rows)
        cx.printer.json_list(rows)

    return FakeHost().run(extension(main), "-o", output).stdout


class Output(unittest.TestCase):
    def test_each_format_prints_only_its_own(self):
        rows = [["注文書", 1], ["e\u0301\n", None]]
        self.assertEqual(printed(rows, "text"), "  Name    N\n  注文書  1\n  e\u0301\\n\n")
        self.assertEqual(printed(rows, "json"), json.dumps(rows, indent=2, ensure_ascii=False) + "\n")
        self.assertEqual(printed(rows, "jsonl"), '["注文書",1]\n["e\u0301\\n",null]\n')
        self.assertEqual(printed(rows, "none"), "")

    def test_no_rows(self):
        self.assertEqual([printed([], output) for output in ("text", "json", "jsonl")], ["", "[]\n", ""])

    def test_nothing_unsafe_is_printed(self):
        everything = "".join(map(chr, range(0x3000))) + "\ud800"
        for output in ("text", "json", "jsonl"):
            categories = set(map(unicodedata.category, printed([[everything, 0]], output).replace("\n", "")))
            self.assertFalse(categories & {"Cc", "Cs", "Zl", "Zp"})
        self.assertEqual(json.loads(printed([[everything, 0]], "jsonl")), [everything, 0])
        self.assertEqual(clean("注文 \u202e\x9b\t"), r"注文 \u{202e}\x9b\t")
