"""From the script's sources to its exit status."""

import ast
import asyncio
import atexit
import contextlib
import json
import logging
import random
import sys
import time
import traceback
from types import ModuleType

from wit_world.imports import program
from wit_world.imports.exit import exit_with_code

from . import clock
from .importer import OwnModules

CLOSED_PIPE = 141


class Run:
    """The component's `wasi:cli/run` export."""

    def run(self) -> None:
        # The build left its own values in these.
        random.seed()
        clock.start()
        vars(logging)["_startTime"] = time.time_ns()
        sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
        status = 0
        try:
            _execute(OwnModules(json.loads(program.sources())))
        except BaseException as error:  # noqa: BLE001 - whatever got past here would be a trap
            status = _report(error)
        atexit._run_exitfuncs()
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        exit_with_code(status)


def _execute(own: OwnModules) -> None:
    name, entry = next(iter(own.modules.items()))
    sys.meta_path.insert(0, own)
    sys.argv[0] = entry["path"]
    main = sys.modules["__main__"] = ModuleType("__main__")
    main.__file__, main.__package__ = entry["path"], name.rpartition(".")[0]
    code = compile(entry["source"] or "", entry["path"], "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    if awaiting := eval(code, vars(main)):
        asyncio.run(awaiting)


def _report(error: BaseException) -> int:
    match error:
        case SystemExit(code=None):
            return 0
        case SystemExit(code=int(status)):
            return status % 256
        case SystemExit(code=message):
            print(message, file=sys.stderr)
        case BrokenPipeError():
            return CLOSED_PIPE
        case _:
            trace = error.__traceback__
            while trace and trace.tb_frame.f_code.co_filename == __file__:
                trace = trace.tb_next
            is_default = sys.excepthook is sys.__excepthook__
            (traceback.print_exception if is_default else sys.excepthook)(
                type(error), error.with_traceback(trace), trace
            )
            if isinstance(error, ModuleNotFoundError) and str(error).startswith("No module named"):
                print("Hint: list its package in requirements.txt, pyproject.toml or inline metadata", file=sys.stderr)
    return 1
