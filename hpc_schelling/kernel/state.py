"""A realization at rest: all that is needed to report it or to go on with it. NumPy only."""

from functools import cache
from typing import NamedTuple

import numpy as np

# Raise this with any change that alters a trajectory, tuning included.
STREAM_VERSION = 1


@cache
def sample_type(neighbors: int) -> np.dtype:
    """Integrals run over t from 0 and, like the counts, are not divided by the number of sites."""
    return np.dtype(
        [
            ("unsatisfied_integral", "<f8"),
            ("energy_integral", "<f8"),
            ("census", "<i4", (2, neighbors + 1)),
            ("untouched", "<i8"),
        ]
    )


class State(NamedTuple):
    steps: int
    time: float
    frozen: bool
    stream_version: int  # under which the realization began
    samples: np.ndarray  # one for each grid time so far, then one for the present
    generator: bytes
    lattice: bytes  # a bit per site
    untouched: bytes  # a bit per site, or empty if not tracked
    # Only if it was stopped at `until`, which is then its `time`: the point that it goes on from.
    restart: bytes = b""

    @property
    def reached_until(self) -> bool:
        return bool(self.restart)
