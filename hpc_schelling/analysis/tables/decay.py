"""The exponent of ρ_u(t) while domains coarsen."""

import math
from typing import Any

import h5py
import numpy as np

from hpc_schelling.analysis.tables.summary import Summary, blocks
from hpc_schelling.averaging.means import Mean, slope_weights

FIRST_TIME = 30.0  # the initial relaxation is over
LAST_TIME_PER_SITE = 0.01  # domains are still much smaller than the lattice
SHORTEST_SPAN = 5  # ratio of the last time to the first
LARGEST_BEND = 0.25  # between the exponents of the range's two halves


def decay_row(summary: Summary, group: h5py.Group) -> dict[str, Any]:
    """The slope of ln⟨ρ_u⟩ against ln t, over times at which every realization is running."""
    time = group["time"][:]
    last = summary.each["end_time"].min(initial=LAST_TIME_PER_SITE * summary.ensemble.sites)
    inside = (time >= FIRST_TIME) & (time < last)
    row = summary.labels | dict.fromkeys(
        ("exponent", "error", "early_exponent", "late_exponent", "first_time", "last_time"),
        math.nan,
    )
    if not summary.is_complete or summary.completed < 2:
        return row | {"reason": "incomplete, or a single realization"}
    if not inside.any() or time[inside][-1] < SHORTEST_SPAN * time[inside][0]:
        return row | {"reason": "too short a range of t; use a larger lattice or more sweeps"}

    x = np.log(time[inside])
    mean = sum(block["rho_u"][:, inside].sum(axis=0) for block in blocks(group, "rho_u"))
    mean = np.asarray(mean) / summary.completed
    whole, early, late = (
        slope_weights(x, part.astype(float))
        for part in (np.ones_like(x), x <= np.median(x), x >= np.median(x))
    )
    row |= {"first_time": float(time[inside][0]), "last_time": float(time[inside][-1])}
    row |= {"early_exponent": early @ np.log(mean), "late_exponent": late @ np.log(mean)}
    if abs((early - late) @ np.log(mean)) > LARGEST_BEND:
        return row | {"reason": "no single power: the halves of the range disagree"}
    # A realization's times are correlated, so the error comes from each one's pull on the slope.
    pulls = [block["rho_u"][:, inside] @ (whole / mean) for block in blocks(group, "rho_u")]
    error = Mean.of(np.concatenate(pulls)).error
    return row | {"exponent": whole @ np.log(mean), "error": error, "reason": None}
