"""What the SDK needs of a host. `wasi` has the real one, and `testing` a fake."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Profile:
    """The selected profile, with the user's flags and variables applied. One that does not exist holds defaults."""

    name: str
    exists: bool
    address: str
    namespace: str
    tls: bool


class Host(Protocol):
    """Each method raises a `CallError` when it fails."""

    def namespace(self) -> str: ...

    def call_json(self, method: str, request: str) -> str: ...

    def profiles(self) -> list[str]: ...

    def selected_profile(self) -> Profile: ...

    def update_profile(self, changes: Mapping[str, str | None]) -> None: ...
