"""Imports from memory, since the directories of the build are gone when the script runs."""

import io
import linecache
import os
import re
import sys
import zipfile
from collections.abc import Iterator, Sequence
from importlib import metadata
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.resources.abc import Traversable, TraversableResources
from importlib.util import spec_from_loader
from pathlib import Path
from types import ModuleType
from typing import TypedDict

NATIVE = re.compile(r"(.*?)(\.[\w-]+)?\.(so|pyd)")
UNUSED = re.compile(r"\.(a|c|dll|dylib|h|proto|pyc|pyi|rs)$|\.so\.|^(bin|test|idlelib|temporalio/bridge/sdk-core)/")
# The sandbox's Python lacks these parts of the standard library.
ABSENT = {"_ctypes", "_curses", "_multiprocessing", "_ssl", "_tkinter"}


def _native(name: str) -> ModuleNotFoundError:
    message = f"{name} is a native extension module, which cannot run in the sandbox"
    return ModuleNotFoundError(f"{message}; use a package in pure Python, or run the script natively", name=name)


def _namespace(name: str) -> ModuleSpec:
    return ModuleSpec(name, None, is_package=True)


class _Source(SourceLoader):
    def __init__(self, path: str, source: bytes) -> None:
        self._path, self._source = path, source

    def get_filename(self, fullname: str) -> str:
        return self._path

    def get_data(self, path: str) -> bytes:
        return self._source


class _Packaged(_Source, TraversableResources):  # type: ignore[misc]
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        super().__init__(f"/lib/{name}", b"")
        self._archive, self._name = archive, name

    def get_data(self, path: str) -> bytes:
        return self._archive.read(path.removeprefix("/lib/"))

    def get_resource_reader(self, fullname: str) -> TraversableResources:
        return self

    def files(self) -> Traversable:
        return zipfile.Path(self._archive, self._name.rpartition("/")[0] + "/")


class Library(metadata.DistributionFinder):
    """The standard library and the dependencies."""

    def __init__(self, archive: zipfile.ZipFile, native: set[str]) -> None:
        self._archive, self._native, self._names = archive, native | ABSENT, set(archive.namelist())
        self._folders = {name.rpartition("/")[0] for name in self._names}
        self._folders |= {str(above) for folder in self._folders for above in Path(folder).parents}

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        stem = name.replace(".", "/")
        for file in (f"{stem}/__init__.py", f"{stem}.py"):
            if file in self._names:
                return spec_from_loader(name, _Packaged(self._archive, file))
        if stem in self._native:
            raise _native(name)
        return _namespace(name) if stem in self._folders else None

    def find_distributions(
        self, context: metadata.DistributionFinder.Context | None = None
    ) -> Iterator[metadata.Distribution]:
        wanted = re.sub(r"[-_.]+", "_", context.name or "").lower() if context else ""
        for folder in self._folders:
            if folder.endswith(".dist-info") and wanted in ("", folder.partition("-")[0].lower()):
                yield metadata.PathDistribution(zipfile.Path(self._archive, f"{folder}/"))


def keep_library(packages: list[str]) -> Library:
    """Compresses the library into memory, and imports from there."""
    archive, native = zipfile.ZipFile(io.BytesIO(), "w", zipfile.ZIP_DEFLATED), set()
    for root in map(Path, [os.path.dirname(linecache.__file__), *packages]):
        for file in root.rglob("*"):
            name = file.relative_to(root).as_posix()
            if module := NATIVE.fullmatch(name):
                native.add(module[1])
            elif file.is_file() and not UNUSED.search(name) and name not in archive.NameToInfo:
                archive.writestr(name, file.read_bytes())
    buffer = archive.fp
    archive.close()
    assert buffer
    library = Library(zipfile.ZipFile(buffer), native)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), library)
    return library


class Module(TypedDict):
    path: str
    source: str | None
    """A native module has none."""


class OwnModules:
    """The author's modules, beginning with the script."""

    def __init__(self, modules: dict[str, Module]) -> None:
        self.modules = modules
        for module in modules.values():
            lines = (module["source"] or "").splitlines(keepends=True)
            linecache.cache[module["path"]] = (0, None, lines, module["path"])

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (module := self.modules.get(name)) is None:
            return _namespace(name) if any(other.startswith(f"{name}.") for other in self.modules) else None
        if module["source"] is None:
            raise _native(name)
        # The builder has decoded it, so a comment that names another encoding no longer holds.
        source = re.sub(r"\A((?:.*\n)?[ \t]*#.*)coding(?=[:=])", r"\1", module["source"])
        return spec_from_loader(name, _Source(module["path"], source.encode()))
