"""Making text from outside safe to show."""

import re
import unicodedata

# What a terminal would act on or reorder text around, and the lone surrogates that UTF-8 cannot hold.
_UNSAFE_ABOVE_ASCII = r"\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff"
_UNSAFE = re.compile(rf"[\x00-\x1f{_UNSAFE_ABOVE_ASCII}]")
_UNSAFE_IN_JSON = re.compile(f"[{_UNSAFE_ABOVE_ASCII}]")
_NAMED = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}


def clean(text: str) -> str:
    """Spells out control characters, so that `text` shows as one line of plain text."""
    return _UNSAFE.sub(lambda found: _spell(found[0]), text)


def clean_json(text: str) -> str:
    """Escapes what JSON allows in a string but a terminal would act on. The value stays the same."""
    return _UNSAFE_IN_JSON.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def width(text: str) -> int:
    """The number of terminal columns that clean text takes."""
    return len(text) if text.isascii() else sum(map(_columns, text))


def _spell(character: str) -> str:
    code = ord(character)
    return _NAMED.get(character) or (f"\\x{code:02x}" if code < 0x100 else f"\\u{{{code:x}}}")


def _columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
