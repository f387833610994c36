"""An asyncio event loop that waits with `wasi:io/poll`. Python's own needs sockets."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import NoReturn

from wit_world.imports import monotonic_clock, poll

from .limits import NO_SOCKET, NO_SUBPROCESS, refusal

YEAR = 365 * 86_400
MOST_CALLS = 1000
"""Each takes two of the handles that the host allows."""


class Loop(asyncio.BaseEventLoop):
    def __init__(self) -> None:
        super().__init__()
        self._selector = self
        self._waiting: dict[asyncio.Future[None], poll.Pollable] = {}
        self.turns = asyncio.Semaphore(MOST_CALLS)

    async def until_ready(self, pollable: poll.Pollable) -> None:
        ready = self.create_future()
        self._waiting[ready] = pollable
        try:
            await ready
        finally:
            del self._waiting[ready]

    def select(self, timeout: float | None) -> list[asyncio.Future[None]]:
        if timeout == 0 and not self._waiting:
            return []
        futures = list(self._waiting)
        with monotonic_clock.subscribe_duration(int((YEAR if timeout is None else timeout) * 1e9)) as timer:
            return [futures[index] for index in poll.poll([*self._waiting.values(), timer]) if index < len(futures)]

    def _process_events(self, ready: list[asyncio.Future[None]]) -> None:
        for future in ready:
            if not future.done():
                future.set_result(None)

    def _write_to_self(self) -> None:
        """There is no other thread that could have to wake it."""

    def run_in_executor[*Args, T](
        self, executor: object, func: Callable[[*Args], T], *args: *Args
    ) -> asyncio.Future[T]:
        """Runs it at once, as there is one thread."""
        future = self.create_future()
        try:
            future.set_result(func(*args))
        except Exception as error:  # noqa: BLE001 - it is for whoever awaits the future
            future.set_exception(error)
        return future

    def add_signal_handler[*Args](self, sig: int, callback: Callable[[*Args], object], *args: *Args) -> None:
        """No signal arrives."""

    def remove_signal_handler(self, sig: int) -> bool:
        return False

    def _make_subprocess_transport(self, *args: object, **keywords: object) -> NoReturn:
        raise OSError(NO_SUBPROCESS)

    create_connection = create_server = create_unix_connection = create_unix_server = refusal(NO_SOCKET)


def install() -> None:
    existing = asyncio.get_event_loop

    def get_event_loop() -> asyncio.AbstractEventLoop:
        """Makes one if need be, as it did before Python 3.14."""
        with contextlib.suppress(RuntimeError):
            return existing()
        asyncio.set_event_loop(loop := Loop())
        return loop

    for module in (asyncio, asyncio.events):
        vars(module).update(new_event_loop=Loop, get_event_loop=get_event_loop)
