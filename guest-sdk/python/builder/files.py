"""Reads text as people save it."""

import codecs
import importlib.util
from pathlib import Path

from problem import Problem


def read_text(path: Path) -> str:
    """Goes by a byte-order mark, then by a Python file's `coding` comment, and else takes it for UTF-8."""
    content = path.read_bytes()
    try:
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return content.decode("utf-16").replace("\r\n", "\n")
        return importlib.util.decode_source(content)
    except (SyntaxError, UnicodeError, LookupError) as error:
        raise Problem(f"cannot read {path}: {error}", "save it as UTF-8") from None
