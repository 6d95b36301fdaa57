"""Whether a difference vanishes as L grows."""

import math
from collections.abc import Sequence

import numpy as np

from hpc_schelling.analysis.estimators.slopes import fit_weights
from hpc_schelling.analysis.estimators.verdicts import THREE_ERRORS, Outcome, Verdict, within
from hpc_schelling.averaging.means import Mean

SIZES_USED = 3
SLOWEST_FALL = 0.5  # as a power of 1/L


def vanishes(sizes: Sequence[int], differences: Sequence[Mean], margin: float) -> Verdict:
    """From the three largest sizes, which come last.

    Yes if a + b/L² extrapolates to within the margin. Failing that, yes if each step falls faster
    than 1/√L, unless a + b/L² fits as well and ends beyond the margin.
    No if even a + b/√L stays beyond it, through all three and through the last two.
    """
    lengths, means = np.array(sizes[-SIZES_USED:], float), differences[-SIZES_USED:]
    if not all(mean.reliable for mean in means):
        return Verdict(Outcome.UNDECIDED, max(mean.shortfall for mean in means))
    sign = math.copysign(1, means[-1].value)
    early, late = (Mean.sum(sign * w, means) for w in _pair_limits(lengths, SLOWEST_FALL))
    errors = np.array([mean.error for mean in means])
    precision = 1 / errors if errors.all() else np.ones(len(means))
    slow, fast = (
        Mean.sum(sign * fit_weights((lengths[0] / lengths) ** power, precision, 1)[0], means)
        for power in (SLOWEST_FALL, 2)
    )
    if late.value > margin and within(slow, -math.inf, margin, THREE_ERRORS).answer is False:
        return Verdict(Outcome.NO)

    by_area = within(fast, -margin, margin)
    low, high = Mean.sum(np.subtract(*_pair_limits(lengths, 2)), means).interval
    may_level_off = by_area.answer is False and low <= 0 <= high
    falls = all(within(step, -math.inf, margin).answer for step in (early, late))
    keeps_sign = all(sign * mean.value > 0 for mean in means)
    if by_area.answer or (falls and keeps_sign and not may_level_off):
        return Verdict(Outcome.YES)
    return Verdict(Outcome.UNDECIDED, by_area.shortfall)


def _pair_limits(sizes: np.ndarray, power: float) -> np.ndarray:
    """The weights that give the a of a + b/L**power through the first two sizes, and the last."""
    x, y, z = sizes**power
    return np.array([[x / (x - y), y / (y - x), 0], [0, y / (y - z), z / (z - y)]])
