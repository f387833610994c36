"""Installs packages into the cache."""

import hashlib
import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from problem import Problem


def installed(requirements: list[str], cache: Path) -> Path:
    """The directory that has these packages and their dependencies."""
    listed = "".join(f"{line}\n" for line in requirements)
    target = cache / f"python-packages-{hashlib.sha256(listed.encode()).hexdigest()[:16]}"
    if target.is_dir():
        return target
    names = [line.split()[0] for line in requirements if not line.startswith("-")]
    print(f"Fetching, this once: {', '.join(names[:5])}{' and more' if names[5:] else ''}", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=cache) as work:
        file, partial = Path(work, "requirements.txt"), Path(work, "packages")
        file.write_text(listed, encoding="utf-8")
        partial.mkdir()
        flags = ["--quiet", "--no-input", "--no-user", "--no-compile", "--no-warn-conflicts", "--only-binary=:all:"]
        quiet = {"PIP_REQUIRE_VIRTUALENV": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_ROOT_USER_ACTION": "ignore"}
        command = [*_pip(), "install", *flags, "--target", str(partial), "--requirement", str(file)]
        if subprocess.run(command, env=os.environ | quiet, check=False).returncode != 0:
            raise Problem(
                "pip could not fetch the packages; its messages are above",
                "check their names and versions, and the network; each needs a wheel, as no package's code is run",
            )
        try:
            partial.rename(target)
        except OSError:
            # Another build may have been faster.
            if not target.is_dir():
                raise
    return target


def _pip() -> list[str]:
    """A virtual environment may lack pip, and Python's own copy then serves."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-I", "-m", "pip"]
    bundled = importlib.util.find_spec("ensurepip")
    for wheel in Path(bundled.origin).parent.glob("_bundled/pip-*.whl") if bundled and bundled.origin else ():
        return [sys.executable, "-I", str(wheel / "pip")]
    raise Problem(f"{sys.executable} has no pip", "install it, as with `apt install python3-pip`")
