"""Write an extension for the `temporal` command line. `extension` is the place to start."""

from . import payload
from .client import Client, Message, quote
from .entry import Context, Extension, extension
from .envconfig import Envconfig
from .errors import CallError, Code, Denied, Invalid, OtherError, Problem, RpcError, Unavailable
from .host import Profile
from .printer import Printer
from .text import clean

__version__ = "0.1.2"

__all__ = [
    "CallError",
    "Client",
    "Code",
    "Context",
    "Denied",
    "Envconfig",
    "Extension",
    "Invalid",
    "Message",
    "OtherError",
    "Printer",
    "Problem",
    "Profile",
    "RpcError",
    "Unavailable",
    "clean",
    "extension",
    "payload",
    "quote",
]
