"""Runs an extension in a unit test, with no component and no server."""

import json
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from io import StringIO
from typing import Self

from .client import Message
from .entry import Extension
from .errors import CallError, Invalid
from .host import Profile

Reply = Message | CallError | Callable[[Message], Message]

_PROFILE = Profile("default", exists=True, address="localhost:7233", namespace="default", tls=False)


@dataclass(frozen=True)
class Result:
    """What a run left."""

    status: int
    stdout: str
    stderr: str


@dataclass
class FakeHost:
    """Answers as it is told to. It keeps each call in `calls`, and each change to the profile in `changes`."""

    profile: Profile = _PROFILE
    calls: list[tuple[str, Message]] = field(default_factory=list, init=False)
    changes: dict[str, str | None] = field(default_factory=dict, init=False)
    _replies: dict[str, list[Reply]] = field(default_factory=dict, init=False)

    def on(self, method: str, *replies: Reply) -> Self:
        """Adds replies, one for each call: a message, an error to raise, or a function of the request."""
        self._replies.setdefault(method, []).extend(replies)
        return self

    def run(self, extension: type[Extension], *args: str) -> Result:
        """Runs an extension with these arguments."""
        with redirect_stdout(StringIO()) as stdout, redirect_stderr(StringIO()) as stderr:
            status = extension.execute(self, ["temporal-test.wasm", *args])
        return Result(status, stdout.getvalue(), stderr.getvalue())

    def namespace(self) -> str:
        return self.profile.namespace

    def call_json(self, method: str, request: str) -> str:
        message = json.loads(request)
        self.calls.append((method, message))
        if not self._replies.get(method):
            raise Invalid(f"the fake host has no reply left for {method}", hint="add one with `on`")
        reply = self._replies[method].pop(0)
        if isinstance(reply, CallError):
            raise reply
        return json.dumps(reply(message) if callable(reply) else reply)

    def profiles(self) -> list[str]:
        return [self.profile.name] if self.profile.exists else []

    def selected_profile(self) -> Profile:
        return self.profile

    def update_profile(self, changes: Mapping[str, str | None]) -> None:
        self.changes.update(changes)
