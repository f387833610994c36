"""Holds the Rust code to docs/internals/architecture.md: imports run one way.

Each crate depends only on those that the page's first table allows. Among the modules of any one folder, in each of
those crates, no import may lead back to where it began. The host's parts must also keep to the rows of the page's
second table, and to what it says they never name.
"""

import re
import sys
import tomllib
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]

HOST = Path("host/src")
SDK = Path("guest-sdk/rust/src")
PAGE = Path("docs/internals/architecture.md")


def code_of(file: Path) -> str:
    """A file without its comments and its tests."""
    return re.sub(r"//.*", "", file.read_text().split("#[cfg(test)]\nmod tests {")[0])


def expand(tree: str) -> Iterator[Module]:
    """`a::{b, c::{d, e}}` as a::b, a::c::d and a::c::e."""
    while group := re.search(r"([\w:]+::)\{([^{}]*)\}", tree):
        flat = ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())
        tree = tree[: group.start()] + flat + tree[group.end() :]
    return (tuple(part for part in path.split()[0].split("::") if part != "self") for path in tree.split(","))


def paths_in(code: str) -> Iterator[Module]:
    for tree in re.findall(r"\buse ((?:crate|super)::[^;]+);", code):
        yield from expand(tree)
    for path in re.findall(r"(?<![\w$])(?:crate|super)(?:::\w+)+", re.sub(r"\buse [^;]+;", "", code)):
        yield tuple(path.split("::"))


def imports(root: Path) -> dict[Module, set[Module]]:
    """What each module imports, with re-exports traced to the module that they come from."""
    files = {
        tuple(part for part in file.relative_to(root).with_suffix("").parts if part not in ("mod", "lib")): file
        for file in root.rglob("*.rs")
    }
    sources: dict[Module, Module] = {}
    for module, file in files.items():
        for tree in re.findall(r"\buse ([^;]+);", code_of(file)):
            alias = re.search(r" as (\w+)$", tree)
            for path in expand(tree):
                if (*module, path[0]) in files:
                    sources.setdefault((*module, alias[1] if alias else path[-1]), (*module, *path))

    def resolve(module: Module, path: Module) -> Module:
        base = () if path[0] == "crate" else module[: len(module) - path.count("super")]
        for part in (part for part in path if part not in ("crate", "super")):
            base = (*base, part) if (*base, part) in files else sources.get((*base, part), (*base, part))
        return max((base[:end] for end in range(len(base) + 1) if base[:end] in files), key=len)

    return {module: {resolve(module, path) for path in paths_in(code_of(file))} for module, file in files.items()}


def circles(root: Path) -> Iterator[str]:
    neighbours: dict[Module, set[Module]] = {}
    for module, imported in imports(root).items():
        for other in imported:
            # A folder's modules and its mod.rs are one part, and may use each other.
            parting = next((at + 1 for at, (a, b) in enumerate(zip(module, other, strict=False)) if a != b), 0)
            if parting:
                neighbours.setdefault(module[:parting], set()).add(other[:parting])
    try:
        TopologicalSorter(neighbours).prepare()
    except CycleError as error:
        yield f"{root}: " + " imports ".join("::".join(module) for module in reversed(error.args[1]))


def crates() -> dict[str, set[str]]:
    """Each of the product's crates by its folder, with the folders of those that it may depend on."""
    table = re.findall(r"^\| `([\w/-]+)` \| `temporal[\w-]+` \|.*\|(.*)\|$", PAGE.read_text(), re.MULTILINE)
    return {folder: set(re.findall(r"`([\w/-]+)`", allowed)) for folder, allowed in table}


def crossings() -> Iterator[str]:
    members = tomllib.loads(Path("Cargo.toml").read_text())["workspace"]["members"]
    manifests = {folder: tomllib.loads(Path(folder, "Cargo.toml").read_text()) for folder in members}
    folders = {manifest["package"]["name"]: folder for folder, manifest in manifests.items()}
    for folder, manifest in manifests.items():
        if folder.startswith("tests"):
            continue
        allowed = {"guest-sdk/rust"} if folder.startswith("examples/") else crates().get(folder)
        if allowed is None:
            yield f"`{folder}` must be in the table of crates in {PAGE}"
            continue
        sections = [manifest, *manifest.get("target", {}).values()]
        kinds = ("dependencies", "build-dependencies", "dev-dependencies")
        names = {name for section in sections for kind in kinds for name in section.get(kind, {})}
        for other in sorted({folders[name] for name in names & folders.keys()} - allowed):
            yield f"`{folder}` depends on `{other}`, which it must not"
    for file in SDK.rglob("*.rs"):
        if re.search(r"pub use temporal_cli_core::[^;]*\*", code_of(file)):
            yield f"{file} re-exports all of a module of core; name each item, since it is offered for good"


def breaches() -> Iterator[str]:
    table = re.findall(r"^\| (\d) \| `(\w+)` \|.*\|(.*)\|$", PAGE.read_text(), re.MULTILINE)
    rows = {part: int(row) for row, part, _ in table}
    parts = {path.stem for path in HOST.iterdir()} - {"lib", "main"}
    for part in sorted(parts ^ rows.keys()):
        yield f"`{part}` must be both in {HOST} and in the table of {PAGE}"
    for module, imported in imports(HOST).items():
        for other in imported:
            if module and other and rows.get(other[0], 9) < rows.get(module[0], 0):
                yield f"{'::'.join(module)} imports {other[0]}, from a row above its own"
    for _, part, unknown in table:
        for file in [*HOST.glob(f"{part}.rs"), *HOST.glob(f"{part}/**/*.rs")]:
            for name in re.findall(r"`(\w+)`", unknown):
                if re.search(rf"\b{name}\w*::|\buse [^;]*\b{name}\b", code_of(file)):
                    yield f"{file} names {name}, which `{part}` must not know"


if __name__ == "__main__":
    cycles = [cycle for folder in crates() for cycle in circles(Path(folder, "src"))]
    sys.exit("\n".join([*crossings(), *cycles, *breaches()]) or None)
