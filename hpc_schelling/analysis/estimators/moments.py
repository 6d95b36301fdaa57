"""Means over realizations at each time, in memory that does not grow with their number."""

import numpy as np

from hpc_schelling.averaging.means import FEWEST_FOR_ERROR


class Moments:
    """Welford's sums, which stay exact for a value that hardly varies."""

    def __init__(self, times: int, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(times, int)
        self._mean, self._squares = np.zeros((2, times, *shape))

    def add(self, time: int, value: np.ndarray | float) -> None:
        self.count[time] += 1
        with np.errstate(invalid="ignore"):
            step = value - self._mean[time]
            self._mean[time] += step / self.count[time]
            self._squares[time] += step * (value - self._mean[time])

    @property
    def mean(self) -> np.ndarray:
        return (self._mean.T * np.where(self.count > 0, 1, np.nan)).T

    @property
    def error(self) -> np.ndarray:
        count = np.where(self.count >= FEWEST_FOR_ERROR, self.count, np.nan)
        return np.sqrt(self._squares.T / (count * (count - 1))).T
