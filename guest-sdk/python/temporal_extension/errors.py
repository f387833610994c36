"""What an extension raises, and what a call raises at it."""

from enum import IntEnum


class Problem(Exception):
    """Ends the run with a message, a next step and an exit status. With no message it prints nothing."""

    def __init__(self, message: str = "", *, hint: str | None = None, status: int = 1) -> None:
        if not 0 <= status <= 255:
            raise ValueError(f"an exit status is from 0 to 255, not {status}")
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.status = status


class CallError(Problem):
    """Why a call to the server or the profiles failed."""


class Denied(CallError):
    """The user has not granted a capability that this needs."""

    def __init__(self, capability: str, action: str) -> None:
        super().__init__(
            f"denied: {action} needs the capability {capability}",
            hint=f'the manifest needs `"{capability}" = "why"` under [capabilities], approved without --deny',
        )
        self.capability = capability
        self.action = action


class Invalid(CallError):
    """The request is malformed, or names a method or key that does not exist."""


class Unavailable(CallError):
    """The user's settings are faulty, or a server is out of reach."""


class RpcError(CallError):
    """The Temporal server answered with an error. `details` is an encoded `google.rpc.Status`, or empty."""

    def __init__(self, code: int, message: str, details: bytes = b"") -> None:
        super().__init__(message or f"the server answered with the gRPC code {code}")
        self.code = code
        self.details = details


class OtherError(CallError):
    """Anything else, such as a question that the user answered with no."""


class Code(IntEnum):
    """gRPC's status codes, to compare with `RpcError.code`."""

    CANCELLED = 1
    UNKNOWN = 2
    INVALID_ARGUMENT = 3
    DEADLINE_EXCEEDED = 4
    NOT_FOUND = 5
    ALREADY_EXISTS = 6
    PERMISSION_DENIED = 7
    RESOURCE_EXHAUSTED = 8
    FAILED_PRECONDITION = 9
    ABORTED = 10
    OUT_OF_RANGE = 11
    UNIMPLEMENTED = 12
    INTERNAL = 13
    UNAVAILABLE = 14
    DATA_LOSS = 15
    UNAUTHENTICATED = 16
