"""The real host. `wit_world` exists only inside a component, so only there can this be imported."""

import importlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import assert_never

from componentize_py_types import Err
from wit_world.imports import client, envconfig, types
from wit_world.imports.exit import exit_with_code

from .errors import CallError, Denied, Invalid, OtherError, RpcError, Unavailable
from .host import Profile

__all__ = ["WasiHost", "exit_with_code"]

# A component holds only the modules that were imported while it was built. argparse, traceback and
# datetime.strptime import these late.
for _module in ("_colorize", "_strptime", "ast", "copy", "difflib", "locale", "shutil", "textwrap", "tokenize"):
    importlib.import_module(_module)


def _lift(error: types.Error) -> CallError:
    match error:
        case types.Error_Denied(denial):
            return Denied(denial.capability, denial.action)
        case types.Error_Invalid(message):
            return Invalid(message)
        case types.Error_Unavailable(message):
            return Unavailable(message)
        case types.Error_Rpc(status):
            return RpcError(status.code, status.message, status.details)
        case types.Error_Other(message):
            return OtherError(message)
    assert_never(error)


@contextmanager
def _typed_errors() -> Iterator[None]:
    try:
        yield
    except Err as failure:
        raise _lift(failure.value) from None


class WasiHost:
    @_typed_errors()
    def namespace(self) -> str:
        return client.namespace()

    @_typed_errors()
    def call_json(self, method: str, request: str) -> str:
        return client.call_json(method, request)

    @_typed_errors()
    def profiles(self) -> list[str]:
        return envconfig.profiles()

    @_typed_errors()
    def selected_profile(self) -> Profile:
        found = envconfig.selected()
        return Profile(found.name, found.exists, found.address, found.namespace, found.tls)

    @_typed_errors()
    def update_profile(self, changes: Mapping[str, str | None]) -> None:
        envconfig.update([envconfig.Change(key, value) for key, value in changes.items()])
