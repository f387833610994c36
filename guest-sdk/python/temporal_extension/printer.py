"""Output that honours `--output`."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Literal

from .text import clean, clean_json, width

Output = Literal["text", "json", "jsonl", "none"]


class Printer:
    """Text methods print only under `-o text`, and JSON methods only under `-o json` and `-o jsonl`.

    So a command may simply call both. All text is cleaned of control characters on the way.
    """

    def __init__(self, output: Output) -> None:
        self.output = output

    def line(self, text: object = "") -> None:
        """Prints one line of text."""
        if self.output == "text":
            print(clean(str(text)), flush=True)

    def table(self, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
        """Prints rows in aligned columns. With no rows it prints nothing."""
        if self.output != "text":
            return
        cells = [[clean("" if cell is None else str(cell)) for cell in row] for row in (header, *rows)]
        if len(cells) == 1:
            return
        widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
        for row in cells:
            padded = (f"  {cell}{' ' * (wanted - width(cell))}" for cell, wanted in zip(row, widths, strict=True))
            print("".join(padded).rstrip(" "))
        sys.stdout.flush()

    def json(self, value: object) -> None:
        """Prints one JSON value."""
        if self.output in ("json", "jsonl"):
            indent, colon = (2, ": ") if self.output == "json" else (None, ":")
            text = json.dumps(value, ensure_ascii=False, allow_nan=False, indent=indent, separators=(",", colon))
            print(clean_json(text), flush=True)

    def json_list(self, items: Iterable[object]) -> None:
        """Prints an array under `-o json`, and each item on a line, as it comes, under `-o jsonl`."""
        if self.output == "json":
            self.json(list(items))
        elif self.output == "jsonl":
            for item in items:
                self.json(item)

    def warn(self, message: str) -> None:
        """Prints a warning on standard error, under any format."""
        note("Warning", message)


def note(label: str, message: str) -> None:
    # Indented, so that a line break in a server's message cannot pass for a line of ours.
    lines = "\n  ".join(map(clean, message.rstrip("\n").split("\n")))
    print(f"{label}: {lines}", file=sys.stderr, flush=True)
