"""How ρ_u(t) falls while domains coarsen: its local slopes, and its exponent if it has one."""

import math
from collections.abc import Sequence

import numpy as np

from hpc_schelling.analysis.estimators.slopes import BEND_MARGIN, Slopes, curve_slopes
from hpc_schelling.analysis.tables.cells import NOTHING, listed, with_error
from hpc_schelling.analysis.tables.summary import Summary, by_model
from hpc_schelling.analysis.tables.table import Row, Table

FIRST_TIME = 30.0  # the initial relaxation is over
LAST_TIME_PER_SITE = 0.01  # domains are still much smaller than the lattice
SHORTEST_SPAN = 5  # ratio of the last time to the first
TELLING_SPAN = 10  # over less, any smooth curve looks straight
TIMES_PER_SLOPE = 6
FLAT_SLOPE = 0.05

_NUMBERS = (
    *("exponent", "error", "early_exponent", "late_exponent", "first_time", "last_time"),
    *("low", "high", "bend", "bend_error"),
)
_LISTS = ("local_slopes", "local_slope_errors", "local_slope_times")


def _rows(summaries: Sequence[Summary]) -> list[Row]:
    """Of each model's size with the longest range of t, and among those the largest."""
    families = by_model(each for each in summaries if each.is_shuffled)
    return [_row(max(sizes[::-1], key=lambda each: len(_times(each)))) for sizes in families]


def _times(summary: Summary) -> np.ndarray:
    """The places on the grid of the times at which every realization is running."""
    time, ends = summary.source.time, summary.ends
    last = LAST_TIME_PER_SITE * summary.ensemble.sites
    if not summary.is_complete or last < SHORTEST_SPAN * FIRST_TIME:
        return np.empty(0, int)
    is_running = time < ends.time[ends.frozen].min(initial=last)
    is_running &= time <= ends.time[~ends.frozen].min(initial=last)
    places = np.flatnonzero(is_running & (time >= FIRST_TIME))
    is_long = len(places) and time[places[-1]] >= SHORTEST_SPAN * time[places[0]]
    return places if is_long else places[:0]


def _row(summary: Summary) -> Row:
    row: Row = summary.labels | dict.fromkeys(_NUMBERS, math.nan) | {name: [] for name in _LISTS}
    row |= {"realizations": summary.completed, "power_law": None, "reliable": False}
    if not summary.is_complete:
        return row | {"reason": "incomplete"}
    if not len(places := _times(summary)):
        return row | {"reason": "too short a range of t; use a larger lattice or more sweeps"}

    time = summary.source.time[places]
    values = np.concatenate([block["rho_u"][:, places] for block in summary.source.blocks("rho_u")])
    slopes = curve_slopes(time, values, pieces=max(round((len(time) - 1) / TIMES_PER_SLOPE), 2))
    x, y, half = np.log(time), np.log(values.mean(axis=0)), (len(time) + 1) // 2
    return (
        row
        | _conclusion(slopes, time[-1] / time[0])
        | {
            "early_exponent": np.polyfit(x[:half], y[:half], 1)[0],
            "late_exponent": np.polyfit(x[-half:], y[-half:], 1)[0],
            "first_time": float(time[0]),
            "last_time": float(time[-1]),
            "bend": slopes.bend.value,
            "bend_error": slopes.bend.error,
            "local_slopes": [local.slope.value for local in slopes.local],
            "local_slope_errors": [local.slope.error for local in slopes.local],
            "local_slope_times": [float(time[0]), *(local.last for local in slopes.local)],
        }
    )


def _conclusion(slopes: Slopes, span: float) -> Row:
    exponent, bend, verdict = slopes.exponent, slopes.bend, slopes.is_power
    if verdict.answer is False:
        return {"power_law": False, "reliable": True, "reason": "no single power: the curve bends"}
    low, high = bend.interval
    if abs(bend.value) > BEND_MARGIN and not low <= 0 <= high:
        return {"reason": f"no single power is seen: the curve bends; to be sure, {verdict.advice}"}
    if math.isnan(exponent.error):
        return {"reason": f"too few for an error; {verdict.advice}"}
    row: Row = {"exponent": exponent.value, "error": exponent.error}
    row["low"], row["high"] = exponent.interval
    if verdict.answer is None:
        return row | {"reason": f"a bend is not ruled out; {verdict.advice}"}
    if span < TELLING_SPAN:
        return row | {"reason": "under a decade of t; needs a larger lattice or a longer run"}
    return row | {"power_law": True, "reliable": exponent.reliable, "reason": None}


def _not_flat(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["local_slopes"] and _has_steep_part(row)]


def _has_steep_part(row: Row) -> bool:
    noise = 2 * np.nan_to_num(row["local_slope_errors"])
    return bool((np.abs(row["local_slopes"]) > FLAT_SLOPE + noise).any())


def _cells(row: Row) -> dict[str, object]:
    slopes = zip(row["local_slopes"], row["local_slope_errors"], strict=True)
    return {
        "L": row["size"],
        "n": row["realizations"],
        "t": f"{row['first_time']:g} to {row['last_time']:g}",
        "exponent": with_error(row["exponent"], row["error"]),
        "local slopes": " ".join(with_error(*s) if s[1] > 0 else f"{s[0]:.2f}" for s in slopes),
        "note": row["reason"] or NOTHING,
    }


def _findings(rows: list[Row]) -> list[str]:
    powers, bent, found = [], [], []
    for row in _not_flat(rows):
        first, *_, last = row["local_slopes"]
        doubt = "" if row["reliable"] else " (undecided)"
        if not math.isnan(row["exponent"]):
            powers.append(f"{row['model']} t^{with_error(row['exponent'], row['error'])}{doubt}")
        elif abs(row["bend"]) > BEND_MARGIN:
            bent.append(f"{row['model']} from {first:.2f} to {last:.2f}{doubt}")
    if powers:
        found.append(f"Decay of rho_u: {listed(powers, 3)}.")
    if bent:
        found.append(f"No single power of t, as the local slope changes: {listed(bent, 3)}.")
    return found


TABLE = Table(
    "decay",
    "Slopes of ln rho_u against ln t, where they are not flat",
    _rows,
    _cells,
    _not_flat,
    doubt=lambda row: None if row["reliable"] else "the data do not decide whether it is a power",
    findings=_findings,
    if_empty="it needs a rho_u that still changes from t = 30 to 160, at L = 128 or more",
)
