"""From the process's arguments to its exit status."""

import gc
import sys
import traceback
from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .arguments import parse, rehearse
from .client import Client
from .envconfig import Envconfig
from .errors import Problem
from .host import Host
from .printer import Printer, note

if sys.platform == "wasi":
    from . import wasi

    rehearse()

CLOSED_PIPE = 141
"""The exit status after standard output was closed: what a shell shows for SIGPIPE."""


@dataclass(frozen=True)
class Context:
    """What an extension works with."""

    client: Client
    envconfig: Envconfig
    printer: Printer


class Extension(ABC):
    """The component's `wasi:cli/run` export. `extension` makes one."""

    @staticmethod
    @abstractmethod
    def command(host: Host, argv: Sequence[str]) -> None:
        """Reads the arguments and does the work."""

    def run(self) -> None:
        if sys.platform != "wasi":
            raise RuntimeError("this runs only in a component; in a test, use temporal_extension.testing.FakeHost")
        wasi.exit_with_code(self.execute(wasi.WasiHost(), sys.argv))

    @classmethod
    def execute(cls, host: Host, argv: Sequence[str]) -> int:
        """Runs the command, reports what it raises, and returns the exit status."""
        try:
            try:
                cls.command(host, argv)
            finally:
                sys.stdout.flush()
        except (Exception, SystemExit) as error:  # noqa: BLE001 - whatever got past here would be a trap
            return _report(error)
        finally:
            sys.stderr.flush()
        return 0


def extension(
    main: Callable[[Context, Namespace], None],
    arguments: Callable[[ArgumentParser], object] = lambda parser: None,
) -> type[Extension]:
    """Makes an extension. Assign it to `Run`, the name that componentize-py looks for.

    `main`'s docstring is its help, and `arguments` adds its flags to the parser.
    """

    class Run(Extension):
        @staticmethod
        def command(host: Host, argv: Sequence[str]) -> None:
            args = parse(argv, main.__doc__, arguments)
            main(Context(Client(host), Envconfig(host), Printer(args.output)), args)

    if sys.platform == "wasi":
        # A collection would write to every object from the build, and each page that is written must be copied.
        gc.freeze()
    return Run


def _report(error: BaseException) -> int:
    match error:
        case Problem():
            if error.message:
                note("Error", error.message)
            if error.hint:
                note("Hint", error.hint)
            return error.status
        case SystemExit(code=None):
            return 0
        case SystemExit(code=int(status)):
            return status % 256
        case SystemExit(code=message):
            note("Error", str(message))
        case BrokenPipeError():
            return CLOSED_PIPE
        case _:
            note("Error", "".join(traceback.format_exception(error)))
            note("Hint", "this is a fault in the extension; tell its author")
    return 1
