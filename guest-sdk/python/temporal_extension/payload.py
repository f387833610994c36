"""Payloads, from and to values. A payload is a `Message`, as requests and replies hold it."""

import json
from base64 import b64decode, b64encode
from typing import Any

from .client import Message
from .errors import Problem

_HIDDEN = "binary/hidden"


def raw(encoding: str, data: bytes = b"") -> Message:
    """A payload that holds `data` as it is."""
    return {"metadata": {"encoding": b64encode(encoding.encode()).decode()}, "data": b64encode(data).decode()}


def encode(value: object) -> Message:
    """A payload that every Temporal SDK reads: null for `None`, binary for `bytes`, and otherwise JSON."""
    if value is None:
        return raw("binary/null")
    if isinstance(value, bytes):
        return raw("binary/plain", value)
    return raw("json/plain", json.dumps(value, separators=(",", ":"), allow_nan=False).encode())


def encode_all(*values: object) -> Message:
    """A `Payloads` message, such as a workflow's or a signal's `input`."""
    return {"payloads": [encode(value) for value in values]}


def encoding(payload: Message) -> str:
    """The name of the payload's encoding, or an empty string."""
    return b64decode(payload.get("metadata", {}).get("encoding", "")).decode(errors="replace")


def is_hidden(payload: Message) -> bool:
    """Whether the host has emptied it: under `client:read-metadata`, `--hide-payloads` or a guard."""
    return encoding(payload) == _HIDDEN


def decode(payload: Message) -> Any:
    """The value in a null, binary or JSON payload. Any other raises a `Problem`."""
    if is_hidden(payload):
        raise Problem("a payload is hidden from this extension")
    data = b64decode(payload.get("data", ""))
    match encoding(payload):
        case "binary/null":
            return None
        case "binary/plain":
            return data
        case "json/plain" | "json/protobuf":
            try:
                return json.loads(data.decode())
            except (ValueError, RecursionError) as error:
                raise Problem(f"a payload does not hold the JSON that it claims: {error}") from error
        case other:
            raise Problem(f'a payload is encoded as "{other}"', hint="a --codec-endpoint may decode it")


def decode_all(payloads: Message | None) -> list[Any]:
    """The values in a `Payloads` message. One that a reply leaves out has none."""
    return [decode(payload) for payload in (payloads or {}).get("payloads", [])]
