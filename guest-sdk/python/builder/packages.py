"""Installs packages into the cache."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from cache import entry
from problem import Problem
from requirements import PIN


def installed(requirements: list[str], cache: Path) -> Path:
    """The directory that has these packages and their dependencies."""
    return entry(cache, "packages", "\n".join(requirements), lambda target: _install(requirements, target))


def _install(requirements: list[str], target: Path) -> None:
    names = [line.split()[0] for line in requirements if not line.startswith("-")]
    print(f"Fetching, this once: {', '.join(names[:5])}{' and more' if names[5:] else ''}", file=sys.stderr)
    flags = ["--quiet", "--no-input", "--no-user", "--no-compile", "--no-warn-conflicts", "--only-binary=:all:"]
    for kind, is_pin in (("requirement", False), ("constraint", True)):
        file = target.with_name(f"{kind}s.txt")
        file.write_text(
            "\n".join(line.removeprefix(PIN) for line in requirements if line.startswith(PIN) == is_pin), "utf-8"
        )
        flags.append(f"--{kind}={file}")
    quiet = {"PIP_REQUIRE_VIRTUALENV": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_ROOT_USER_ACTION": "ignore"}
    if subprocess.run(
        [*_pip(), "install", *flags, f"--target={target}"], env=os.environ | quiet, check=False
    ).returncode:
        raise Problem(
            "pip could not fetch the packages; its messages are above",
            "check their names and versions, and the network; each needs a wheel, as no package's code is run",
        )


def _pip() -> list[str]:
    """A virtual environment may lack pip, and Python's own copy then serves."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-I", "-m", "pip"]
    bundled = importlib.util.find_spec("ensurepip")
    for wheel in Path(bundled.origin).parent.glob("_bundled/pip-*.whl") if bundled and bundled.origin else ():
        return [sys.executable, "-I", str(wheel / "pip")]
    raise Problem(f"{sys.executable} has no pip", "install it, as with `apt install python3-pip`")
