"""Takes the place of the native part of Temporal's client, and sends its calls through the host."""

import asyncio
import importlib
import sys
from types import ModuleType, SimpleNamespace
from typing import Any, Protocol

from componentize_py_types import Err
from wit_world.imports import client, program, types

from . import envconfig
from .limits import NO_WORKER, refusal
from .loop import Loop

NAME = "temporalio.bridge.temporal_sdk_bridge"
UNKNOWN, INVALID_ARGUMENT, DEADLINE_EXCEEDED, PERMISSION_DENIED, UNAVAILABLE = 2, 3, 4, 7, 14
SERVICES = {
    "call_workflow_service": "temporal.api.workflowservice.v1.WorkflowService",
    "call_operator_service": "temporal.api.operatorservice.v1.OperatorService",
    "call_cloud_service": "temporal.api.cloud.cloudservice.v1.CloudService",
    "call_test_service": "temporal.api.testservice.v1.TestService",
    "call_health_service": "grpc.health.v1.Health",
}


class RPCError(Exception):
    """Its arguments are the gRPC code, the message and the details."""


class Call(Protocol):
    rpc: str
    req: bytes
    timeout_millis: int | None


def _as_status(error: types.Error) -> RPCError:
    match error:
        case types.Error_Rpc(status):
            return RPCError(status.code, status.message, status.details)
        case types.Error_Denied(denial):
            return RPCError(PERMISSION_DENIED, f"denied: {denial.action} needs the capability {denial.capability}", b"")
        case types.Error_Invalid(message):
            return RPCError(INVALID_ARGUMENT, message, b"")
        case types.Error_Unavailable(message):
            return RPCError(UNAVAILABLE, message, b"")
    return RPCError(PERMISSION_DENIED if error.value.startswith("denied:") else UNKNOWN, error.value, b"")


async def _send(path: str, request: bytes, timeout_millis: int | None) -> bytes:
    loop = asyncio.get_running_loop()
    assert isinstance(loop, Loop), "in the sandbox, Temporal's client needs asyncio's usual event loop"
    try:
        async with loop.turns:
            pending = program.start_call(path, request)
            try:
                # The time that the user took to confirm the call has not counted.
                with pending.subscribe() as reply:
                    async with asyncio.timeout(timeout_millis and timeout_millis / 1000):
                        await loop.until_ready(reply)
            except BaseException:
                pending.__exit__(None, None, None)
                raise
            return client.PendingCall.finish(pending)
    except Err as failure:
        raise _as_status(failure.value) from None
    except TimeoutError:
        raise RPCError(DEADLINE_EXCEEDED, "Timeout expired", b"") from None


class Connection:
    def __getattr__(self, name: str) -> Any:
        if name not in SERVICES:
            raise AttributeError(name)

        async def send(call: Call) -> bytes:
            method = "".join(word.capitalize() for word in call.rpc.split("_"))
            return await _send(f"/{SERVICES[name]}/{method}", call.req, call.timeout_millis)

        return send

    def update_metadata(self, metadata: object) -> None:
        """The host sends the user's headers, and no others."""

    def update_api_key(self, api_key: object) -> None:
        """The host sends the user's key, and no other."""


async def connect_client(runtime: object, config: Any) -> Connection:
    try:
        try:
            client.check_address(config.target_url.removeprefix("http://").removeprefix("https://"))
        except Err as failure:
            raise _as_status(failure.value) from None
        await _send(f"/{SERVICES['call_workflow_service']}/GetSystemInfo", b"", None)
    except RPCError as error:
        raise RuntimeError(f"Failed client connect: {error.args[1]}") from None
    return Connection()


def _missing(name: str) -> type:
    """All else is for workers. Some of it is imported as a class, so each name is one."""
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (Exception,), {"__init__": refusal(NO_WORKER, RuntimeError)})


def install() -> None:
    bridge = sys.modules[NAME] = ModuleType(NAME)
    vars(bridge).update(
        RPCError=RPCError,
        connect_client=connect_client,
        envconfig=envconfig,
        init_runtime=lambda options: SimpleNamespace(),
        new_metric_meter=lambda runtime: None,
        __getattr__=_missing,
    )
    vars(importlib.import_module("temporalio.bridge"))["temporal_sdk_bridge"] = bridge


def adjust_client() -> None:
    config = sys.modules["temporalio.service"].ConnectConfig
    with_defaults = config.__post_init__

    def keep_identity(self: Any) -> None:
        """The host fills in an empty one with the user's."""
        identity = self.identity
        with_defaults(self)
        self.identity = identity

    config.__post_init__ = keep_identity
    sys.modules["temporalio.worker"].Worker.__init__ = refusal(NO_WORKER, RuntimeError)
