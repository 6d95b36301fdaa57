"""Means and shares with their errors. Realizations are independent, so these are the plain ones."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

CONFIDENCE = 0.95
UPPER_TAIL = (1 + CONFIDENCE) / 2


class Mean(NamedTuple):
    """NaN where there are too few values."""

    value: float
    error: float
    samples: int

    @classmethod
    def of(cls, values: np.ndarray) -> "Mean":
        count = len(values)
        error = float(values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan
        return cls(float(values.mean()) if count else math.nan, error, count)

    @property
    def interval(self) -> tuple[float, float]:
        reach = self.error * float(special.stdtrit(self.samples - 1, UPPER_TAIL))
        return self.value - reach, self.value + reach

    def p_value(self, allowance: float = 0.0) -> float:
        """Student's test that the true mean is within `allowance` of zero."""
        excess = max(abs(self.value) - allowance, 0.0)
        if self.error == 0:
            return float(excess == 0)
        return 2 * float(special.stdtr(self.samples - 1, -excess / self.error))

    def minus(self, other: "Mean") -> "Mean":
        """With Welch's number of samples, rounded down."""
        value, variance = self.value - other.value, self.error**2 + other.error**2
        if not variance > 0:
            return Mean(value, variance, min(self.samples, other.samples))
        freedom = variance**2 / sum(m.error**4 / (m.samples - 1) for m in (self, other))
        return Mean(value, math.sqrt(variance), int(freedom + 1e-9) + 1)


def share_interval(hits: float, count: float) -> tuple[float, float]:
    """Wilson's interval, which stays honest near 0 and 1."""
    if not count:
        return math.nan, math.nan
    z = float(special.ndtri(UPPER_TAIL))
    center = (hits + z**2 / 2) / (count + z**2)
    reach = z * math.sqrt(hits * (count - hits) / count + z**2 / 4) / (count + z**2)
    return (center - reach if hits else 0.0), (center + reach if hits < count else 1.0)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted for the number of tests in the array. NaN is no test."""
    flat = p_values.ravel()
    order = np.argsort(flat)[: np.count_nonzero(~np.isnan(flat))]
    adjusted = np.full(flat.shape, np.nan)
    adjusted[order] = np.maximum.accumulate(flat[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).reshape(p_values.shape)


def slope_weights(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The least-squares slope of y against x is the sum of these times y, along the last axis."""
    centered = x - (weights * x).sum(-1, keepdims=True) / weights.sum(-1, keepdims=True)
    return weights * centered / (weights * centered**2).sum(-1, keepdims=True)
