"""The share that outlives each point of a clock, where some runs were stopped first."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hpc_schelling.averaging.means import share_interval

_interval = lru_cache(maxsize=4096)(share_interval)  # a scan repeats a few counts


class Survival(NamedTuple):
    clock: np.ndarray
    estimate: np.ndarray  # NaN where the fate of a run is unknown
    least: np.ndarray  # if all of unknown fate have died
    most: np.ndarray  # if none has
    low: np.ndarray  # the 95% interval around those two
    high: np.ndarray


def survival(clock: np.ndarray, ends: np.ndarray, died: np.ndarray, unseen: int = 0) -> Survival:
    """Each run died at its end or was stopped there. Of `unseen` more, nothing is known.

    Kaplan–Meier would take the stopped runs to be like those that go on. These bounds assume
    nothing, and they meet until the first run is stopped.
    """
    count = len(ends) + unseen
    dead = np.searchsorted(np.sort(ends[died]), clock, side="right")
    unknown = np.searchsorted(np.sort(ends[~died]), clock, side="left") + unseen
    most = count - dead
    least = most - unknown
    with np.errstate(invalid="ignore"):
        return Survival(
            clock,
            np.where(unknown == 0, most / count, np.nan),
            least / count,
            most / count,
            np.array([_interval(alive, count)[0] for alive in least.tolist()]),
            np.array([_interval(alive, count)[1] for alive in most.tolist()]),
        )
