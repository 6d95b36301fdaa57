"""Long-time averages of one ensemble, and what a reader should be warned of."""

import math
from typing import Any

from hpc_schelling.analysis.tables.summary import OBSERVABLES, POPULATIONS, Summary
from hpc_schelling.averaging.means import Mean, share_interval


def average_row(summary: Summary) -> dict[str, Any]:
    ensemble, count = summary.ensemble, summary.completed
    survivors = int((summary.each["frozen"] == 0).sum())
    low, high = share_interval(survivors, count)
    row = {
        **summary.labels,
        "sweeps": ensemble.sweeps,
        "realizations": count,
        "requested": ensemble.realizations,
        "complete": summary.is_complete,
        "survival": survivors / count if count else math.nan,
        "survival_low": low,
        "survival_high": high,
        "rho_u_mean_field": ensemble.model.mean_field_rho_u,
        "drifting": bool(summary.drifts),
        "shares_by_like": [Mean.of(column).value for column in summary.values("shares").T],
    }
    for population in POPULATIONS:
        values: dict[str, float] = {"count": len(summary.values("frozen", population))}
        for name in OBSERVABLES:
            values |= _with_error(name, summary.mean(name, population))
        row[population] = values
    disturbed = summary.each.get("final_disturbed", summary.each["end_time"][:0])
    return row | _with_error("disturbed", Mean.of(disturbed))


def _with_error(name: str, mean: Mean) -> dict[str, float]:
    low, high = mean.interval
    return {name: mean.value, f"{name}_error": mean.error, f"{name}_low": low, f"{name}_high": high}


def warnings_about(summary: Summary) -> list[str]:
    name, count, found = summary.ensemble.name, summary.completed, []
    if not summary.is_complete:
        found.append(
            f"{name} is incomplete, with {count} of {summary.ensemble.realizations} realizations. "
            "Those that freeze finish first, so this is a biased sample and no ensemble average"
        )
    if missing := int((~summary.each["counted"]).sum()):
        found.append(
            f"{name}: {missing} of {count} realizations reach the cap too early for the window, so "
            "any others are a selected sample; choose an earlier window"
        )
    if summary.drifts:
        changes = ", ".join(f"{key} by {change:+.2g}" for key, change in summary.drifts.items())
        found.append(f"{name} still drifts between the halves of the window: {changes}")
    if len(set(summary.each["stream_version"].tolist())) > 1:
        found.append(f"{name} mixes stream versions: valid, but a rerun will not match bit for bit")
    return found
