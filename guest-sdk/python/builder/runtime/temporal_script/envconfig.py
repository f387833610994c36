"""Takes the place of the native part of `temporalio.envconfig`.

The host has applied the user's profile. A file that the script names is read, so that the host can check what it selects.
"""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

Profile = dict[str, Any]


def load_client_config(*, path: str | None, data: bytes | None, **others: object) -> dict[str, Profile]:
    if path and not Path(path).is_file():
        raise RuntimeError(f"the script's config file {path} is out of its reach; allow fs:read for its directory")
    profiles = tomllib.loads((Path(path).read_bytes() if path else data or b"").decode("utf-8-sig")).get("profile", {})
    kept = ("address", "namespace", "api_key", "grpc_meta")
    return {name: {key: own[key] for key in kept if key in own} for name, own in profiles.items()}


def load_client_connect_config(
    *, profile: str | None, disable_file: bool, disable_env: bool, env_vars: Mapping[str, str] | None, **others: Any
) -> Profile:
    variables = {} if disable_env else os.environ if env_vars is None else env_vars
    name = profile or variables.get("TEMPORAL_PROFILE") or "default"
    profiles = {} if disable_file else load_client_config(**others)
    if name not in profiles and name != "default":
        raise RuntimeError(
            f"Profile '{name}' not found; a sandboxed script gets the one that you select with --profile"
        )
    given = {key: value for key in ("address", "namespace") if (value := variables.get(f"TEMPORAL_{key.upper()}"))}
    return {"address": "localhost:7233"} | profiles.get(name, {}) | given
