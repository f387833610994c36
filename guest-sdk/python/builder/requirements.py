"""What a program depends on, as lines for pip."""

import importlib.metadata
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from files import project_of, read_text
from problem import Problem

INLINE = re.compile(r"^# /// script\n((?:#.*\n)+?)# ///$", re.MULTILINE)
INCLUDE = re.compile(r"(?:-r|--requirement)[ =]*(.+)")
CONSTRAINTS = re.compile(r"(?:-c|--constraint)[ =]*(.+)")
# pip would run the package's own code to build these, even when it is told to take only wheels.
NEEDS_BUILDING = re.compile(r"-e\b|--editable|--no-binary|[./~]|\w+\+\w+:|\w+://|[\w.,\[\] -]+@")
# Projects from `extension new` have listed this tool among their dependencies.
BUILD_TOOL = re.compile(r"componentize[-_]py\b")

PIN = "--pin "
"""Begins a line that says which version to take of a package, if that is needed at all."""
CLIENT = "temporalio"
TESTED_CLIENT = "1.38.0"


def of(entry: Path) -> list[str]:
    """Takes the entry's inline metadata, or else its project's requirements.txt or pyproject.toml."""
    if inline := INLINE.search(read_text(entry)):
        return _checked(entry, _toml(entry, re.sub(r"(?m)^# ?", "", inline[1])).get("dependencies", []))
    project = project_of(entry)
    if (file := project / "requirements.txt").is_file():
        return list(_listed(file, ()))
    if (file := project / "pyproject.toml").is_file():
        listed = _checked(file, _toml(file, read_text(file)).get("project", {}).get("dependencies", []))
        return [*listed, *_locked(project)] if listed else []
    return []


def of_script(entry: Path, imported: set[str]) -> list[str]:
    """Leaves out what a script with these imports cannot need, and adds the client if it is needed and not listed."""
    if not imported:
        return []
    lines = of(entry)
    if imported <= {CLIENT, "google"}:
        lines = [line for line in lines if line.startswith("-") or _name(line) in (CLIENT, "protobuf")]
    if CLIENT not in imported:
        return [line for line in lines if _name(line) != CLIENT]
    if CLIENT not in map(_name, lines):
        lines.append(f"{CLIENT}=={_installed_client()}")
    return lines


def _name(line: str) -> str:
    return re.split(r"[^\w.-]", line, maxsplit=1)[0].lower()


def _installed_client() -> str:
    try:
        return importlib.metadata.version(CLIENT)
    except importlib.metadata.PackageNotFoundError:
        return TESTED_CLIENT


def _locked(project: Path) -> Iterator[str]:
    for file in filter(Path.is_file, (project / "uv.lock", project / "poetry.lock")):
        versions: dict[str, set[str]] = {}
        for package in _toml(file, read_text(file)).get("package", []):
            if "version" in package:
                versions.setdefault(package["name"], set()).add(package["version"])
        # With several, the choice depends on the platform.
        yield from (f"{PIN}{name}=={own.pop()}" for name, own in versions.items() if len(own) == 1)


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
            yield from (PIN + pin for pin in _listed(file.parent / other[1], (*including, file.resolve())))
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
