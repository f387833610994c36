"""Entries of the build cache. The host removes those that were used least recently."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path


def entry(cache: Path, kind: str, key: str, fill: Callable[[Path], None]) -> Path:
    """The directory for `key`. It appears only once `fill` has made it whole."""
    target = cache / f"python-{kind}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    if not target.is_dir():
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=cache) as work:
            partial = Path(work, "entry")
            partial.mkdir()
            fill(partial)
            try:
                partial.rename(target)
            except OSError:
                # Another build may have been faster.
                if not target.is_dir():
                    raise
    os.utime(target)
    return target
