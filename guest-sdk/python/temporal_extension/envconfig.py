"""The user's `temporal.toml`, without its secrets."""

from collections.abc import Mapping

from .host import Host, Profile


class Envconfig:
    def __init__(self, host: Host) -> None:
        self._host = host

    def profiles(self) -> list[str]:
        """The names of all profiles, sorted. Needs `config:read`."""
        return self._host.profiles()

    def selected(self) -> Profile:
        """The selected profile. Needs `config:read`."""
        return self._host.selected_profile()

    def update(self, changes: Mapping[str, str | bool | None]) -> None:
        """Sets dotted keys of the selected profile, all or none. `None` removes one. Each needs `config:write:KEY`."""
        self._host.update_profile(
            {key: str(value).lower() if isinstance(value, bool) else value for key, value in changes.items()}
        )
