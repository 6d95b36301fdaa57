"""Long-time averages of one ensemble, and what a reader should be warned of."""

import math

from hpc_schelling.analysis.tables.cells import NOTHING, measured, number
from hpc_schelling.analysis.tables.summary import OBSERVABLES, POPULATIONS, Summary
from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.averaging.means import Mean, share_interval


def _row(summary: Summary) -> Row:
    ensemble, count = summary.ensemble, summary.completed
    survivors = summary.survivors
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
        values: dict[str, float] = {"count": len(summary.values("rho_u", population))}
        for name in OBSERVABLES:
            values |= _with_error(name, summary.mean(name, population))
        row[population] = values
    return row | _with_error("disturbed", Mean.of(summary.ends.disturbed))


def _with_error(name: str, mean: Mean) -> dict[str, float]:
    low, high = mean.interval
    return {name: mean.value, f"{name}_error": mean.error, f"{name}_low": low, f"{name}_high": high}


def _warnings(summary: Summary) -> list[str]:
    name, count, found = summary.ensemble.name, summary.completed, []
    if not summary.is_complete:
        found.append(
            f"{name} is incomplete, with {count} of {summary.ensemble.realizations} realizations. "
            "Those that freeze finish first, so this is a biased sample and no ensemble average"
        )
    if missing := int((~summary.means.counted).sum()):
        found.append(
            f"{name}: {missing} of {count} realizations reach the cap too early for the window, so "
            "any others are a selected sample; choose an earlier window"
        )
    if summary.drifts:
        changes = ", ".join(f"{key} by {change:+.2g}" for key, change in summary.drifts.items())
        found.append(f"{name} still drifts between the halves of the window: {changes}")
    if len(set(summary.ends.stream_version.tolist())) > 1:
        found.append(f"{name} mixes stream versions: valid, but a rerun will not match bit for bit")
    return found


def _cells(row: Row) -> dict[str, object]:
    is_mixed = row["surviving_count"] and row["frozen_count"]
    notes = ["drifting"] * row["drifting"] + ["INCOMPLETE: biased sample"] * (not row["complete"])
    if row["all_count"] < row["realizations"]:
        notes.append(f"only {row['all_count']} span the window")
    return {
        "L": row["size"],
        "n": row["realizations"],
        "survival": number(row["survival"], ".3f"),
        "rho_u": measured(row, "all_rho_u"),
        "mean field": f"{row['rho_u_mean_field']:.4g}",
        "energy": measured(row, "all_energy"),
        "survivors' rho_u": measured(row, "surviving_rho_u") if is_mixed else NOTHING,
        "survivors' energy": measured(row, "surviving_energy") if is_mixed else NOTHING,
        "disturbed": measured(row, "disturbed"),
        "note": ", ".join(notes) or NOTHING,
    }


TABLE = Table(
    "averages",
    "Long-time averages over all realizations, and over the survivors where some froze",
    lambda summaries: [_row(summary) for summary in summaries],
    _cells,
    warnings=_warnings,
)
