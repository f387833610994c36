"""Finds a project's files, and reads them as people save them."""

import codecs
import importlib.util
import os
from pathlib import Path

from problem import Problem


def project_of(entry: Path) -> Path:
    """The nearest directory above `entry` that has a project's files, or else the entry's own."""
    marks = ("requirements.txt", "pyproject.toml", "extension.toml")
    found = (place for place in entry.absolute().parents if any((place / mark).is_file() for mark in marks))
    return Path(os.path.relpath(next(found, entry.parent)))


def read_text(path: Path) -> str:
    """Goes by a byte-order mark, then by a Python file's `coding` comment, and else takes it for UTF-8."""
    content = path.read_bytes()
    try:
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return content.decode("utf-16").replace("\r\n", "\n")
        return importlib.util.decode_source(content)
    except (SyntaxError, UnicodeError, LookupError) as error:
        raise Problem(f"cannot read {path}: {error}", "save it as UTF-8") from None
