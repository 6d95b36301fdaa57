"""Finite-size exponents of ρ_u, for each model and population."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict

from hpc_schelling.analysis.estimators.power_law import POOR_FIT, fit_power_law
from hpc_schelling.analysis.tables.cells import NOTHING, with_error
from hpc_schelling.analysis.tables.summary import POPULATIONS, Summary, by_model, model_labels
from hpc_schelling.analysis.tables.table import Row, Table

MIN_REALIZATIONS = 5


def _rows(summaries: Iterable[Summary]) -> list[Row]:
    return [_row(family, name) for family in by_model(summaries) for name in POPULATIONS]


def _row(family: Sequence[Summary], population: str) -> Row:
    samples, left_out = {}, defaultdict(list)
    for summary in family:
        if objection := _objection(summary, population):
            left_out[objection].append(str(summary.ensemble.size))
        else:
            samples[summary.ensemble.size] = summary.values("rho_u", population)
    return {
        **model_labels(family[0].ensemble),
        "population": population,
        **asdict(fit_power_law(samples)),
        "sizes": list(samples),
        "sizes_run": [summary.ensemble.size for summary in family],
        "left_out": "; ".join(f"L = {', '.join(at)}: {why}" for why, at in left_out.items())
        or None,
    }


def _objection(summary: Summary, population: str) -> str | None:
    mean = summary.mean("rho_u", population)
    if not summary.is_complete:
        return "incomplete"
    if not summary.means.counted.all():
        return "ends within the window"
    if mean.samples < MIN_REALIZATIONS:
        return f"fewer than {MIN_REALIZATIONS} realizations"
    if mean.value <= 0:
        return "rho_u is 0"
    if population != "frozen" and summary.drifts:
        return "still drifting"
    return None


def _cells(row: Row) -> dict[str, object]:
    notes = [note for note in (row["reason"], row["left_out"]) if isinstance(note, str)]
    if row["p_value"] < POOR_FIT and not math.isnan(row["exponent"]):
        notes.insert(0, "poor fit: the local slopes say more than the interval")
    fit = f"{row['chi_squared']:.1f}/{row['degrees_of_freedom']}"
    return {
        "population": row["population"],
        "sizes": " ".join(map(str, row["sizes"])) or NOTHING,
        "exponent": with_error(row["exponent"], row["error"]),
        "interval": NOTHING if math.isnan(row["low"]) else f"{row['low']:.3f} to {row['high']:.3f}",
        "chi2/dof": NOTHING if math.isnan(row["exponent"]) else fit,
        "local slopes": " ".join(f"{slope:.2f}" for slope in row["local_slopes"]) or NOTHING,
        "note": "; ".join(notes) or NOTHING,
    }


def _telling(rows: list[Row]) -> list[Row]:
    """Every fit once; for a model that has none, one reason, unless it has a single size."""
    fitted = {row["model"] for row in rows if row["degrees_of_freedom"]}
    kept: dict[tuple[str, float | None], Row] = {}
    for row in rows:
        if row["degrees_of_freedom"]:
            kept.setdefault((row["model"], row["chi_squared"]), row)
        elif row["model"] not in fitted and row["population"] == "all" and row["sizes_run"][1:]:
            kept[row["model"], None] = row
    return list(kept.values())


TABLE = Table(
    "exponents",
    "Finite-size exponents of rho_u, with 95% bootstrap intervals",
    _rows,
    _cells,
    _telling,
    if_empty="a fit needs three sizes of one model",
)
