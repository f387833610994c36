"""Holds the Rust code to docs/internals/architecture.md: imports run one way.

Among the modules of any one folder, in the host and in the SDK, no import may lead back to where it began.
The host's parts must also keep to the rows of that page's table, and to what it says they never name.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]

HOST = Path("host/src")
SDK = Path("guest-sdk/rust/src")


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


def breaches() -> Iterator[str]:
    page = Path("docs/internals/architecture.md").read_text()
    table = re.findall(r"^\| (\d) \| `(\w+)` \|.*\|(.*)\|$", page, re.MULTILINE)
    rows = {part: int(row) for row, part, _ in table}
    parts = {path.stem for path in HOST.iterdir()} - {"lib", "main"}
    for part in sorted(parts ^ rows.keys()):
        yield f"`{part}` must be both in {HOST} and in the table of docs/internals/architecture.md"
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
    sys.exit("\n".join([*circles(HOST), *circles(SDK), *breaches()]) or None)
