"""Lengths of time as people write and read them."""

import re

from hpc_schelling.errors import InputError

_UNITS = {"d": 86400, "h": 3600, "min": 60, "ms": 0.001, "m": 60, "s": 1}
_TERM = rf"(\d+\.?\d*|\.\d+)\s*({'|'.join(_UNITS)})\s*"


def parse_duration(value: str | float) -> float:
    """Seconds, from 90, "90s", "10m", "1h30m", "04:00:00" or "1-12:00:00"."""
    text, seconds = str(value).strip().lower(), 0.0
    if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", text):
        days, hours, minutes, rest = (int(part or 0) for part in clock.groups())
        seconds = ((days * 24 + hours) * 60 + minutes) * 60 + rest
    elif re.fullmatch(f"(?:{_TERM})+", text):
        seconds = sum(float(number) * _UNITS[unit] for number, unit in re.findall(_TERM, text))
    elif re.fullmatch(r"(\d+\.?\d*|\.\d+)(e-?\d+)?", text):
        seconds = float(text)
    if seconds <= 0:
        raise InputError(f"`{value}` is not a positive duration; write 30s, 10m, 4h or 04:00:00")
    return seconds


def format_duration(seconds: float) -> str:
    for limit, length, unit in ((90, 1, "s"), (5400, 60, "min"), (172_800, 3600, "h")):
        if seconds < limit:
            return f"{seconds / length:.{int(seconds < 10 * length)}f} {unit}"
    return f"{seconds / 86400:,.1f} d"
