"""The stretch of time over which long-time averages are taken."""

import math
import re
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from hpc_schelling.errors import InputError
from hpc_schelling.model.clock import TIME_GRID

WindowLike: TypeAlias = float | str | tuple[float, float | None]


@dataclass(frozen=True)
class Window:
    """The last share of each run, or grid times from `start` to `stop` (infinite: to the end)."""

    last: float | None = None
    start: float = 0.0
    stop: float = math.inf

    @classmethod
    def parse(cls, given: WindowLike) -> "Window":
        try:
            parts: Any = _split(given) if isinstance(given, str) else given
            parts = [parts] if np.isscalar(parts) else parts
            if len(parts) == 1 and 0 < float(parts[0]) <= 1:
                return cls(last=float(parts[0]))
            first, final = parts
            start, stop = float(first or 0), math.inf if final in ("", None) else float(final)
            if not 0 <= start < stop:
                raise ValueError
        except (ValueError, TypeError):
            raise InputError(
                f"the window `{given}` is neither a share of each run, such as 0.5, nor a range "
                "of t, such as 10:100"
            ) from None
        inside = TIME_GRID[(start <= TIME_GRID) & (stop >= TIME_GRID)]
        if len(inside) < 2:
            raise InputError(f"the window `{given}` is too narrow; t is sampled ten times a decade")
        return cls(start=float(inside[0]), stop=stop if math.isinf(stop) else float(inside[-1]))

    def __str__(self) -> str:
        if self.last is not None:
            return f"the last {100 * self.last:.10g}% of each realization's time t"
        return (
            f"t from {self.start:g} to {'the end' if math.isinf(self.stop) else f'{self.stop:g}'}"
        )

    def edges(self, end_time: np.ndarray) -> np.ndarray:
        """Start, middle and stop for each realization. Each is a grid time, or else the end."""
        stop = end_time if math.isinf(self.stop) else np.full_like(end_time, self.stop)
        if self.last is None:
            start = np.full_like(end_time, self.start)
        else:
            start = _floor((1 - self.last) * end_time)
        return np.stack([start, np.maximum(_floor(0.55 * stop + 0.45 * start), start), stop])


def _split(text: str) -> list[Any]:
    """As the command line spells a window, or as `str` does."""
    if share := re.fullmatch(r"(?:the last )?([\d.]+)%(?: of each realization's time t)?", text):
        return [f"{share[1]}e-2"]
    words = re.fullmatch(r"t from (\S+) to (?:the end|(\S+))", text)
    return list(words.groups()) if words else text.split(":")


def _floor(times: np.ndarray) -> np.ndarray:
    return TIME_GRID[np.searchsorted(TIME_GRID, times, side="right") - 1]
