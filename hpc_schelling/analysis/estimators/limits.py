"""Whether a difference vanishes as L grows."""

import math
from collections.abc import Sequence

import numpy as np

from hpc_schelling.analysis.estimators.slopes import fit_weights
from hpc_schelling.analysis.estimators.verdicts import Outcome, Verdict, all_of, within
from hpc_schelling.averaging.means import Mean

SIZES_USED = 3
SLOWEST_FALL = 0.5  # as a power of 1/L


def vanishes(sizes: Sequence[int], differences: Sequence[Mean], margin: float) -> Verdict:
    """From the three largest sizes, which come last.

    Yes if a + b/L² extrapolates to within the margin, or if each step falls faster than 1/√L.
    No if even a + b/√L through the last two stays beyond the margin.
    """
    lengths, means = np.array(sizes[-SIZES_USED:], float), differences[-SIZES_USED:]
    if not all(mean.reliable for mean in means):
        return Verdict(Outcome.UNDECIDED, max(mean.shortfall for mean in means))
    sign = math.copysign(1, means[-1].value)
    slow = [_limit(lengths[k : k + 2], means[k : k + 2], SLOWEST_FALL) for k in (0, 1)]
    slow = [Mean.sum([sign], [limit]) for limit in slow]
    if within(slow[-1], margin, math.inf).answer:
        return Verdict(Outcome.NO)
    by_area = within(_limit(lengths, means, 2), -margin, margin)
    by_steps = all_of([within(limit, -math.inf, margin) for limit in slow])
    # A difference that changes its sign passes the second test whatever it does next.
    if by_area.answer or (by_steps.answer and all(sign * mean.value > 0 for mean in means)):
        return Verdict(Outcome.YES)
    return Verdict(Outcome.UNDECIDED, by_area.shortfall)


def _limit(sizes: np.ndarray, means: Sequence[Mean], power: float) -> Mean:
    """The a of a + b/L**power."""
    errors = np.array([mean.error for mean in means])
    precision = 1 / errors if errors.all() else np.ones(len(means))
    return Mean.sum(fit_weights((sizes[0] / sizes) ** power, precision, 1)[0], means)
