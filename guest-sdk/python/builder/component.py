"""Makes a component with componentize-py, which imports the program and keeps the interpreter's memory."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import packages
from problem import Problem

TOOL = "componentize-py==0.25.1"


def componentize(source: str, path: list[Path], wit: Path, world: str, cache: Path, out: Path) -> None:
    """`source` is a module that defines `Run`, and it imports from `path`."""
    tool = packages.installed([TOOL], cache)
    with tempfile.TemporaryDirectory(dir=out.parent) as work:
        Path(work, "temporal_entry.py").write_text(f"import sys; sys.dont_write_bytecode = True\n{source}\n", "utf-8")
        # Without an environment of its own, the tool would add the packages of the user's.
        Path(work, "venv/lib/site-packages").mkdir(parents=True)
        start = f"import sys; sys.path.insert(0, {str(tool)!r}); import componentize_py; componentize_py.script()"
        command = [sys.executable, "-I", "-c", start, "--quiet", "-d", str(wit), "-w", world, "componentize"]
        command += [f"--python-path={place}" for place in (work, *path)]
        ended = subprocess.run(
            [*command, "temporal_entry", "--output", str(out)],
            env=os.environ | {"VIRTUAL_ENV": str(Path(work, "venv"))},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    if ended.returncode != 0:
        raise Problem(
            f"the program failed while it was imported for the build\n{_traceback(ended.stderr, path)}",
            "list each dependency in requirements.txt; one with native code does not work in the sandbox",
        )


def _traceback(messages: str, path: list[Path]) -> str:
    """The program's own traceback, with its files' real names. The tool numbers the directories, and wraps it in more."""
    own = re.search(
        r'(?s)  File "/0/temporal_entry.py"[^\n]*\n(?:    [^\n]*\n)*(.*?)\n+(?:thread |Caused by:)', messages
    )
    named = {str(number + 1): place for number, place in enumerate(path)}
    shown = own[1] if own else messages.strip()
    return re.sub(r'"/(\d+)/([^"]*)"', lambda found: f'"{named.get(found[1], Path()) / found[2]}"', shown)
