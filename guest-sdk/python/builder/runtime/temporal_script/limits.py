"""Gives a reason and a next step to what cannot work in the sandbox."""

import getpass
import os
import socket
import subprocess
import threading
from typing import Any, NoReturn

NO_SOCKET = "a sandboxed script cannot open a socket; it reaches only Temporal, so run it natively if it needs more"
NO_SUBPROCESS = "a sandboxed script cannot start a subprocess; use a library, or run the script natively"
NO_THREAD = "a sandboxed script has one thread; use asyncio, or run the script natively"
NO_WORKER = "a sandboxed script cannot start a worker; run the worker natively, and only its client here"


def refusal(message: str, kind: type[Exception] = OSError) -> Any:
    """A function that only raises."""

    def refuse(*args: object, **keywords: object) -> NoReturn:
        raise kind(message)

    return refuse


def install() -> None:
    for owner, names, replacement in (
        (socket.socket, ["__init__"], refusal(NO_SOCKET)),
        (socket, ["create_connection", "getaddrinfo", "gethostbyname"], refusal(NO_SOCKET)),
        (subprocess.Popen, ["__init__"], refusal(NO_SUBPROCESS)),
        (os, ["execv", "execvp", "popen", "system"], refusal(NO_SUBPROCESS)),
        (threading.Thread, ["start"], refusal(NO_THREAD, RuntimeError)),
        (socket, ["gethostname", "getfqdn"], lambda *args: "localhost"),
        (os, ["getlogin"], getpass.getuser),
    ):
        for name in names:
            setattr(owner, name, replacement)
