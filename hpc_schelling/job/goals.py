"""What a job wants to know: the keys `until` and `precision`."""

import re
from typing import Any, NamedTuple

from hpc_schelling.errors import InputError
from hpc_schelling.job.ensemble import Target
from hpc_schelling.job.plain import one
from hpc_schelling.job.values import is_number, shown, with_known_keys

EARLIEST, LATEST = 1e-6, 1e18  # within the grid of times
OBSERVABLES = ("rho_u", "energy")

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_POWER_OF_SIZE = re.compile(
    rf"(?:(?P<factor>{_NUMBER}) ?[*×·]? ?)?l"
    rf"(?: ?(?:\^|\*\*) ?(?P<power>{_NUMBER}))?(?: ?/ ?(?P<divisor>{_NUMBER}))?"
)
_UNTIL_SPELLING = 'write a time such as until = 1000, or until = "2 L^2"'
_PRECISION_SPELLING = 'write precision = { rho_u = 1e-4 }, or { rho_u = "1%", energy = 1e-3 }'


class Until(NamedTuple):
    factor: float
    power: float

    def time(self, size: int) -> float:
        # Rounding makes 0.1 L² the time that one would type, on every platform.
        exact = self.factor * size**self.power
        return float(f"{exact:.12g}") if self.power else exact


def until(value: Any, sizes: list[int]) -> Until | None:
    if (value := one(value)) is None:
        return None
    found = _parse_until(value)
    if found is None or found.power > 8:
        raise InputError(_UNTIL_SPELLING)
    for size in (min(sizes), max(sizes)):
        if not EARLIEST <= (time := found.time(size)) <= LATEST:
            raise InputError(
                f"t = {time:g} is not from {EARLIEST:g} to {LATEST:g}; {_UNTIL_SPELLING}"
            )
    return found


def _parse_until(value: Any) -> Until | None:
    if is_number(value):
        return Until(float(min(max(value, -1e300), 1e300)), 0)
    text = " ".join(str(value).lower().replace("²", "^2").replace("³", "^3").split())
    if re.fullmatch(_NUMBER, text):
        return Until(float(text), 0)
    if not (parts := _POWER_OF_SIZE.fullmatch(text)):
        return None
    factor, power, divisor = (float(part or 1) for part in parts.groups())
    return Until(factor / divisor, power) if divisor else None


def precision(value: Any) -> tuple[Target, ...]:
    if value is None:
        return ()
    if isinstance(value, str) and value.strip().endswith("%"):
        value = {"rho_u": value}
    if not isinstance(value, dict) or not value:
        raise InputError(f"name what it is for; {_PRECISION_SPELLING}")
    try:
        table = with_known_keys(value, OBSERVABLES)
    except InputError as error:
        raise InputError(f"{str(error).partition(';')[0]}; {_PRECISION_SPELLING}") from None
    return tuple(_target(name, one(table[name])) for name in OBSERVABLES if name in table)


def _target(observable: str, value: Any) -> Target:
    percent = isinstance(value, str) and re.fullmatch(rf"\s*({_NUMBER})\s*%\s*", value.lower())
    error = float(percent[1]) / 100 if percent else value
    if not (is_number(error) and 1e-300 < error < 1):
        raise InputError(
            f"{shown(value)} is not a standard error between 0 and 1, or below 100%; "
            f"{_PRECISION_SPELLING}"
        )
    return Target(observable, float(f"{float(error):.12g}"), bool(percent))
