"""Long-time averages over the survivors, the frozen, or all."""

import math

import numpy as np

from hpc_schelling.averaging.means import Mean
from hpc_schelling.averaging.window_means import WindowMeans
from hpc_schelling.job.ensemble import Target


def members(means: WindowMeans, population: str) -> np.ndarray:
    if population == "all":
        return means.counted
    return means.counted & (means.surviving == (population == "surviving"))


def population_mean(means: WindowMeans, observable: str, population: str = "all") -> Mean:
    return Mean.of(getattr(means, observable)[members(means, population)])


def target_shortfall(means: WindowMeans, target: Target) -> float:
    """How many times these realizations the target needs. It is met if that is 1 or less."""
    mean = population_mean(means, target.observable)
    wanted = target.error * abs(mean.value) if target.relative else target.error
    if mean.error == 0 or math.isnan(mean.error):
        return mean.shortfall
    return max(mean.shortfall, (mean.error / wanted) ** 2 if wanted else math.inf)
