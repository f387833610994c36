"""argparse, with the flags that every `temporal` command takes."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any, NoReturn, get_args

from .errors import Problem
from .printer import Output

_DEFAULTS = {"output": "text", "color": "auto", "time_format": "relative", "no_json_shorthand_payloads": False}


class _Parser(ArgumentParser):
    """Subcommands get this class too, so the shared flags may stand before or after them."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"allow_abbrev": False, **settings})
        # With a default here, a subcommand would overwrite what stood before it.
        self.add_argument("-o", "--output", choices=get_args(Output), default=SUPPRESS, help="the output format")
        for flag in ("--color", "--time-format"):
            self.add_argument(flag, default=SUPPRESS, help=SUPPRESS)
        # The host's switches also take `=true` and `=false`, which argparse can only know as flags of their own.
        switch, settings = "--no-json-shorthand-payloads", {"default": SUPPRESS, "help": SUPPRESS}
        on = self.add_argument(switch, f"{switch}=true", action="store_true", **settings)
        self.add_argument(f"{switch}=false", dest=on.dest, action="store_false", **settings)

    def error(self, message: str) -> NoReturn:
        raise Problem(message, hint=f"see `{self.prog} --help`")


def rehearse() -> None:
    """A component keeps the memory that it had once it was built, and so what argparse compiles at its first use."""
    parse(["rehearsal", "--output", "none"], None, lambda parser: parser.add_argument("-q", "--query", help="text"))


def parse(argv: Sequence[str], description: str | None, declare: Callable[[ArgumentParser], object]) -> Namespace:
    """Raises a `Problem` for bad arguments, and `SystemExit` once it has printed help."""
    # `temporal-foo-bar_baz.wasm` is typed as `temporal foo bar-baz`.
    name = PurePosixPath(argv[0]).stem.replace("-", " ").replace("_", "-")
    parser = _Parser(prog=name, description=description, epilog="`temporal options` lists the connection flags.")
    declare(parser)
    return parser.parse_args(argv[1:], Namespace(**_DEFAULTS))
