"""Local time in the user's zone. The sandbox's C library knows only UTC."""

import math
import sys
import time
from collections.abc import Sequence

from wit_world.imports import program

DAY = 86_400
_utc_seconds, _strftime, _asctime = time.mktime, time.strftime, time.asctime


def _in_utc(seconds: int) -> program.LocalTime:
    return program.LocalTime(0, "UTC", False)


# The host cannot be called during the build.
_at = _in_utc


def localtime(seconds: float | None = None) -> time.struct_time:
    whole = math.floor(time.time() if seconds is None else seconds)
    local = _at(whole)
    return time.struct_time(
        (*time.gmtime(whole + local.offset)[:8], int(local.is_dst), local.abbreviation, local.offset)
    )


def mktime(parts: Sequence[int]) -> float:
    wall = int(_utc_seconds((*parts[:8], 0)))  # type: ignore[arg-type]
    before, after = (_at(wall + shift).offset for shift in (-DAY, DAY))
    fits_before, fits_after = (_at(wall - offset).offset == offset for offset in (before, after))
    return float(wall - (after if fits_after and (not fits_before or parts[8] == 0) else before))


def strftime(format: str, parts: time.struct_time | None = None) -> str:
    parts = parts or localtime()
    if (offset := getattr(parts, "tm_gmtoff", None)) is not None:
        zone = f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}{abs(offset) // 60 % 60:02}"
        format = "%%".join(piece.replace("%z", zone).replace("%Z", parts.tm_zone) for piece in format.split("%%"))
    return _strftime(format, parts)


def install() -> None:
    # The C versions of these would ask the C library.
    sys.modules.update(dict.fromkeys(("_datetime", "_zoneinfo")))  # type: ignore[arg-type]
    sys.modules.pop("datetime", None)
    functions = {
        "localtime": localtime,
        "mktime": mktime,
        "strftime": strftime,
        "asctime": lambda parts=None: _asctime(parts or localtime()),
        "ctime": lambda seconds=None: _asctime(localtime(seconds)),
    }
    # Like built-in functions, these must not turn into methods in a class, as in `logging.Formatter`.
    vars(time).update({name: staticmethod(function) for name, function in functions.items()})  # type: ignore[arg-type]
    vars(time).update(timezone=0, altzone=0, daylight=0, tzname=("UTC", "UTC"))


def start() -> None:
    global _at
    _at = program.local_time_at
    halves = (_at(int(time.time()) + days * DAY) for days in (0, 91, 182, 273))
    standard, *_, summer = sorted(halves, key=lambda local: local.offset)
    vars(time).update(
        timezone=-standard.offset,
        altzone=-summer.offset,
        daylight=int(standard.offset != summer.offset),
        tzname=(standard.abbreviation, summer.abbreviation),
    )
