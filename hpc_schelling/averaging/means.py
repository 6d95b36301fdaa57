"""Means and shares of independent realizations, their intervals, and when to trust those."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

CONFIDENCE = 0.95
UPPER_TAIL = (1 + CONFIDENCE) / 2
FEWEST_FOR_ERROR = 3
FEWEST_RELIABLE = 5
FEWEST_OF_KINDS = 40
MOST_SKEW = 0.6  # k far values among many give 1/√k, so beyond this the error rests on two
# A kind that is expected 3 times is missed by 1 sample in 20, and an interval reaches two errors.
MISSED_PER_ERROR = 1.5
FEW_HITS = 3
_Z = float(special.ndtri(UPPER_TAIL))


class Mean(NamedTuple):
    """A mean, or any estimate that is linear in means. NaN where there are too few values."""

    value: float
    error: float
    samples: int
    skew: float = 0.0  # of the estimate, not of one value
    shortfall: float = 1.0  # the interval can be trusted with this many times the realizations

    @classmethod
    def of(cls, values: np.ndarray, gap: float | None = None) -> "Mean":
        """`gap` is how far off a rare kind of realization may lie, if that is known. 0: none does.

        No sample shows what it has missed, so the error is at least the shift that this may cause.
        """
        count, fewest = len(values), FEWEST_OF_KINDS if gap else FEWEST_RELIABLE
        value = float(values.sum()) / count if count else math.nan
        shortfall = max(fewest / max(count, 1), 1.0)
        if count < FEWEST_FOR_ERROR or math.isnan(value):
            return cls(value, math.nan, count, 0.0, max(shortfall, 2.0))
        deviations = values - value
        squares = deviations * deviations
        spread = float(squares.sum())
        error = math.sqrt(spread / (count * (count - 1)))
        if gap and count >= fewest and (floor := MISSED_PER_ERROR * gap / count) > error:
            error, spread = floor, floor**2 * count * (count - 1)
        is_rounding = error <= 1e-13 * abs(value)
        skew = 0.0 if is_rounding else float((squares * deviations).sum()) / spread**1.5
        if gap is None and abs(skew) > MOST_SKEW:
            shortfall = max(shortfall, (2 * skew / MOST_SKEW) ** 2)
        return cls(value, error, count, skew, shortfall)

    @classmethod
    def sum(cls, weights: Sequence[float] | np.ndarray, means: Sequence["Mean"]) -> "Mean":
        """Of independent means, with Welch's number of samples, rounded down."""
        terms = [(float(w), mean) for w, mean in zip(weights, means, strict=True) if w]
        value = sum(w * mean.value for w, mean in terms)
        variance = sum((w * mean.error) ** 2 for w, mean in terms)
        shortfall = max(mean.shortfall for _, mean in terms)
        if not variance > 0:
            return cls(value, variance, min(mean.samples for _, mean in terms), 0.0, shortfall)
        error = math.sqrt(variance)
        parts = [(w * mean.error / error, mean) for w, mean in terms]
        freedom = 1 / sum(part**4 / (mean.samples - 1) for part, mean in parts)
        skew = sum(part**3 * mean.skew for part, mean in parts)
        return cls(value, error, int(freedom + 1e-9) + 1, skew, shortfall)

    @property
    def reliable(self) -> bool:
        return self.shortfall <= 1

    @property
    def interval(self) -> tuple[float, float]:
        return self.interval_among(1)

    def interval_among(self, tests: int) -> tuple[float, float]:
        """Student's, lengthened on the side of the long tail by the Cornish–Fisher term.

        So many intervals of this width all cover as often as a single one should.
        """
        t = _student(self.samples, tests)
        lean = self.skew * (2 * t * t + 1) / 6
        below, above = t + max(-lean, 0), t + max(lean, 0)
        return self.value - below * self.error, self.value + above * self.error

    def p_value(self, allowance: float = 0.0) -> float:
        """Student's test that the true mean is within `allowance` of zero."""
        excess = max(abs(self.value) - allowance, 0.0)
        if self.error == 0:
            return float(excess == 0)
        return 2 * float(special.stdtr(self.samples - 1, -excess / self.error))

    def minus(self, other: "Mean") -> "Mean":
        return Mean.sum((1, -1), (self, other))


@lru_cache(maxsize=4096)
def _student(samples: int, tests: int) -> float:
    return float(special.stdtrit(samples - 1, 1 - (1 - UPPER_TAIL) / tests))


def share_interval(hits: float, count: float) -> tuple[float, float]:
    """Wilson's interval. Its bound is too tight for a few hits or misses, and there Poisson's."""
    if not count:
        return math.nan, math.nan
    return _least_share(hits, count), 1 - _least_share(count - hits, count)


def _least_share(hits: float, count: float) -> float:
    if not hits > 0:
        return 0.0
    reach = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4)
    least = (hits + _Z**2 / 2 - reach) / (count + _Z**2)
    if hits > FEW_HITS:
        return least
    return min(least, float(special.gammaincinv(hits, 1 - CONFIDENCE)) / count)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted for the number of tests in the array. NaN is no test."""
    flat = p_values.ravel()
    order = np.argsort(flat)[: np.count_nonzero(~np.isnan(flat))]
    adjusted = np.full(flat.shape, np.nan)
    adjusted[order] = np.maximum.accumulate(flat[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).reshape(p_values.shape)
