"""What a program depends on, as lines for pip."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from files import read_text
from problem import Problem

INLINE = re.compile(r"^# /// script\n((?:#.*\n)+?)# ///$", re.MULTILINE)
INCLUDE = re.compile(r"(?:-r|--requirement)[ =]*(.+)")
CONSTRAINTS = re.compile(r"(?:-c|--constraint)[ =]*(.+)")
# pip would run the package's own code to build these, even when it is told to take only wheels.
NEEDS_BUILDING = re.compile(r"-e\b|--editable|--no-binary|[./~]|\w+\+\w+:|\w+://|[\w.,\[\] -]+@")
# Projects from `extension new` have listed this tool among their dependencies.
BUILD_TOOL = re.compile(r"componentize[-_]py\b")


def of(entry: Path) -> list[str]:
    """Takes the entry's inline metadata, or else the nearest requirements.txt or pyproject.toml up to the project."""
    if inline := INLINE.search(read_text(entry)):
        return _checked(entry, _toml(entry, re.sub(r"(?m)^# ?", "", inline[1])).get("dependencies", []))
    for directory in entry.parents:
        if (file := directory / "requirements.txt").is_file():
            return list(_listed(file, ()))
        if (file := directory / "pyproject.toml").is_file():
            return _checked(file, _toml(file, read_text(file)).get("project", {}).get("dependencies", []))
    return []


def _toml(origin: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Problem(f"cannot read the dependencies in {origin}: {error}", "correct its TOML") from None


def _listed(file: Path, including: tuple[Path, ...]) -> Iterator[str]:
    if file.resolve() in including:
        return
    for line in read_text(file).replace("\\\n", " ").splitlines():
        line = re.sub(r"(^|\s)#.*", "", line).strip()
        if other := INCLUDE.fullmatch(line):
            yield from _listed(file.parent / other[1], (*including, file.resolve()))
        elif other := CONSTRAINTS.fullmatch(line):
            yield f"--constraint {(file.parent / other[1]).resolve().as_uri()}"
        elif line and line not in ("-e .", "."):
            yield from _checked(file, [line])


def _checked(origin: Path, lines: object) -> list[str]:
    if not isinstance(lines, list) or not all(isinstance(line, str) and "\n" not in line for line in lines):
        raise Problem(f"the dependencies in {origin} are not a list of names", 'write them as in ["rich>=13"]')
    for line in lines:
        if NEEDS_BUILDING.match(line) and not re.search(r"\.whl\b", line):
            raise Problem(
                f"{origin} asks for `{line}`, which is not a wheel",
                "building it would run its code outside the sandbox; build a wheel with `pip wheel`, and list that file",
            )
    return [line for line in lines if not BUILD_TOOL.match(line)]
