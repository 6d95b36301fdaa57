"""The exponent of ρ_u(t) while domains coarsen."""

import math

import numpy as np

from hpc_schelling.analysis.estimators.power_law import FLAT_EXPONENT
from hpc_schelling.analysis.tables.cells import with_error
from hpc_schelling.analysis.tables.summary import Summary, by_model
from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.averaging.means import Mean, slope_weights

FIRST_TIME = 30.0  # the initial relaxation is over
LAST_TIME_PER_SITE = 0.01  # domains are still much smaller than the lattice
SHORTEST_SPAN = 5  # ratio of the last time to the first
LARGEST_BEND = 0.25  # between the exponents of the range's two halves


def _row(summary: Summary) -> Row:
    """The slope of ln⟨ρ_u⟩ against ln t, over times at which every realization is running."""
    time = summary.source.time
    last = summary.ends.time.min(initial=LAST_TIME_PER_SITE * summary.ensemble.sites)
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
    mean = sum(block["rho_u"][:, inside].sum(axis=0) for block in summary.source.blocks("rho_u"))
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
    pulls = [block["rho_u"][:, inside] @ (whole / mean) for block in summary.source.blocks("rho_u")]
    error = Mean.of(np.concatenate(pulls)).error
    return row | {"exponent": whole @ np.log(mean), "error": error, "reason": None}


def _cells(row: Row) -> dict[str, object]:
    return {
        "L": row["size"],
        "t": f"{row['first_time']:g} to {row['last_time']:g}",
        "exponent": with_error(row["exponent"], row["error"]),
        "early half": f"{row['early_exponent']:.2f}",
        "late half": f"{row['late_exponent']:.2f}",
    }


TABLE = Table(
    "decay",
    "Exponents of rho_u(t), where it is not flat",
    lambda summaries: [_row(each[-1]) for each in by_model(s for s in summaries if s.is_shuffled)],
    _cells,
    lambda rows: [row for row in rows if abs(row["exponent"]) >= FLAT_EXPONENT],
)
