"""The steps of `temporal extension init` and `build` for a Python project. They write nothing into it.

    python builder sources SDK ENTRY      prints the entry, and then its own source files, one to a line
    python builder build SDK ENTRY OUT    builds it as a component

It runs in the project's directory. SDK is the directory above this one, and ENTRY may be empty.
"""

import sys
from pathlib import Path

import extension
import script
from problem import Problem
from program import Program


def run(args: list[str]) -> None:
    match args:
        case ["sources", _, entry]:
            program = Program.load(entry)
            files = [program.entry, *(file for file in program.modules.values() if file.suffix == ".py")]
            sys.stdout.buffer.write("".join(f"{file.as_posix()}\n" for file in files).encode())
        case ["build", sdk, entry, out]:
            program = Program.load(entry)
            (extension if extension.is_one(program) else script).build(program, Path(sdk), Path(out))
        case _:
            raise Problem("these arguments name no step", "give `sources SDK ENTRY`, or `build SDK ENTRY OUT`")


try:
    run(sys.argv[1:])
except Problem as problem:
    sys.exit(f"Error: {problem.message}\nHint: {problem.hint}")
except OSError as error:
    sys.exit(f"Error: {error}")
except KeyboardInterrupt:
    sys.exit(130)
