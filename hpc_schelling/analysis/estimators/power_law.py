"""Fitting a power of L to per-realization values, and telling when there is none."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from hpc_schelling.averaging.means import UPPER_TAIL, Mean, slope_weights

MIN_SIZES = 3
RESAMPLES = 1000
MOST_BATCHES = 400  # more realizations are resampled in equal batches, which bounds the cost
PLATEAU_CHI_SQUARED = 10.8  # p = 0.001 for the one extra parameter
FLAT_EXPONENT = 0.05
NEARLY_LEVEL = 0.3  # a local slope
SLOPE_SPREAD = 0.25  # between local slopes; less is taken for a correction to scaling
POOR_FIT = 0.01  # a p-value
_RELATIVE_FLOOR = 1e-9  # keeps weights finite where every realization has the same value


@dataclass
class PowerLaw:
    """ρ_u = amplitude × L**exponent. Without an exponent, `reason` says why."""

    exponent: float = math.nan
    error: float = math.nan
    low: float = math.nan
    high: float = math.nan
    amplitude: float = math.nan
    chi_squared: float = math.nan
    degrees_of_freedom: int = 0
    p_value: float = math.nan
    leveling_chi_squared: float = math.nan
    plateau: float = math.nan
    local_slopes: list[float] = field(default_factory=list)
    local_slope_errors: list[float] = field(default_factory=list)
    reason: str | None = None


def fit_power_law(samples: Mapping[int, np.ndarray], seed: int = 0) -> PowerLaw:
    """`samples` has at least two values with a positive mean for each size, in rising order."""
    if len(samples) < MIN_SIZES:
        return PowerLaw(reason=f"{len(samples)} usable size(s), and a fit needs {MIN_SIZES}")
    sizes = np.array(list(samples), float)
    means, errors = np.array([Mean.of(values)[:2] for values in samples.values()]).T
    x, y, sigma = np.log(sizes), np.log(means), np.maximum(errors / means, _RELATIVE_FLOOR)
    slope, slope_error = (float(each) for each in _slope(x, y, sigma))
    intercept = np.average(y - slope * x, weights=sigma**-2)
    chi_squared, freedom = float((((y - intercept - slope * x) / sigma) ** 2).sum()), len(x) - 2
    leveling_chi_squared, level = _leveling_fit(sizes, means, sigma * means)
    fit = PowerLaw(
        chi_squared=chi_squared,
        degrees_of_freedom=freedom,
        p_value=float(special.chdtrc(freedom, chi_squared)),
        leveling_chi_squared=leveling_chi_squared,
        local_slopes=(np.diff(y) / np.diff(x)).tolist(),
        local_slope_errors=(np.hypot(sigma[1:], sigma[:-1]) / np.diff(x)).tolist(),
    )

    # A constant that is small beside the largest size's value is only a correction to scaling.
    if chi_squared - leveling_chi_squared > PLATEAU_CHI_SQUARED and 0.5 < level / means[-1] < 2:
        if abs(fit.local_slopes[-1]) < NEARLY_LEVEL:
            fit.plateau, fit.reason = float(means[-1]), f"plateau: levels off near {means[-1]:.2g}"
        else:
            fit.reason = "bends: a law that levels off beyond these sizes fits better than a power"
    elif abs(slope) < FLAT_EXPONENT or (abs(slope) < 3 * slope_error < 6 * FLAT_EXPONENT):
        fit.plateau = float(np.average(means, weights=sigma**-2))
        fit.reason = f"plateau: stays near {fit.plateau:.3g}"
    elif abs(slope) < 3 * slope_error:
        fit.reason = "too noisy to tell a power law from a plateau"
    elif _clear_spread(fit.local_slopes, fit.local_slope_errors) > SLOPE_SPREAD:
        fit.reason = "not one power law: the local slopes disagree"
    else:
        slopes, their_errors = _bootstrap(x, samples, np.random.default_rng(seed))
        # Studentized, because plain percentiles are too narrow for few or skewed realizations.
        tails = np.quantile((slopes - slope) / their_errors, [UPPER_TAIL, 1 - UPPER_TAIL])
        fit.low, fit.high = (slope - slope_error * tails).tolist()
        fit.exponent, fit.error, fit.amplitude = slope, float(slopes.std()), math.exp(intercept)
    return fit


def _slope(x: np.ndarray, y: np.ndarray, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = slope_weights(x, sigma**-2)
    return (weights * y).sum(-1), np.sqrt(((weights * sigma) ** 2).sum(-1))


def _clear_spread(slopes: list[float], errors: list[float]) -> float:
    """The widest gap between two local slopes, less three errors of each."""
    margins = 3 * np.array(errors)
    return float((slopes - margins).max() - (slopes + margins).min())


def _leveling_fit(sizes: np.ndarray, means: np.ndarray, errors: np.ndarray) -> tuple[float, float]:
    """χ² and c of the best c + a L**b, which is linear for each b."""
    best = (math.inf, math.nan)
    for power in np.arange(-0.25, -4.01, -0.05):
        design = np.column_stack([np.ones_like(sizes), (sizes / sizes[0]) ** power])
        design /= errors[:, None]
        solution = np.linalg.lstsq(design, means / errors)[0]
        best = min(best, (float(((design @ solution - means / errors) ** 2).sum()), solution[0]))
    return best[0], float(best[1])


def _bootstrap(
    x: np.ndarray, samples: Mapping[int, np.ndarray], random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    means, errors = [], []
    for values in samples.values():
        batches = len(values) // math.ceil(len(values) / MOST_BATCHES)
        batch_of = np.arange(len(values)) % batches
        units = np.bincount(batch_of, values) / np.bincount(batch_of)
        drawn = random.choice(units, (RESAMPLES, batches))
        means.append(drawn.mean(axis=1))
        errors.append(drawn.std(axis=1, ddof=1) / math.sqrt(batches))
    mean, error = np.array(means).T, np.array(errors).T
    kept = (mean > 0).all(axis=1)
    return _slope(x, np.log(mean[kept]), np.maximum(error[kept] / mean[kept], _RELATIVE_FLOOR))
