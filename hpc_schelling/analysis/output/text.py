"""The tables as people read them: few columns, and errors in the last digits."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from hpc_schelling.analysis.estimators.power_law import FLAT_EXPONENT, POOR_FIT
from hpc_schelling.analysis.tables.mirror import VERDICTS

TITLES = {
    "averages": "Long-time averages over all realizations, and over the survivors where some froze",
    "mirror": "Mirror checks, allowing for the number of tests, small samples and finite size",
    "exponents": "Finite-size exponents of rho_u, with 95% bootstrap intervals",
    "decay": "Exponents of rho_u(t), where it is not flat",
    "classes": "Classes, inferred from the data",
    "stability": "Stability of the starts",
    "transitions": "Transitions between active and frozen, where survival is 1/2",
}
NOTHING = "-"


def with_error(value: float, error: float) -> str:
    """0.6274(12) for 0.6274 ± 0.0012."""
    if math.isnan(value):
        return NOTHING
    if not error > 1e-12:
        return f"{value:.4g}"
    places = max(1 - math.floor(math.log10(float(f"{error:.2g}"))), 0)
    return f"{value:.{places}f}({round(error * 10**places)})"


def _measured(row: Any, name: str) -> str:
    return with_error(row[name], row[f"{name}_error"])


def _number(value: float, form: str) -> str:
    return NOTHING if math.isnan(value) else format(value, form)


def _averages(row: Any) -> dict[str, object]:
    is_mixed = row["surviving_count"] and row["frozen_count"]
    notes = ["drifting"] * row["drifting"] + ["INCOMPLETE: biased sample"] * (not row["complete"])
    if row["all_count"] < row["realizations"]:
        notes.append(f"only {row['all_count']} span the window")
    return {
        "L": row["size"],
        "n": row["realizations"],
        "survival": _number(row["survival"], ".3f"),
        "rho_u": _measured(row, "all_rho_u"),
        "mean field": f"{row['rho_u_mean_field']:.4g}",
        "energy": _measured(row, "all_energy"),
        "survivors' rho_u": _measured(row, "surviving_rho_u") if is_mixed else NOTHING,
        "survivors' energy": _measured(row, "surviving_energy") if is_mixed else NOTHING,
        "disturbed": _measured(row, "disturbed"),
        "note": ", ".join(notes) or NOTHING,
    }


def _mirror(row: Any) -> dict[str, object]:
    shown = {"mirror": row["mirror"], "L": row["size"]}
    for name, verdict in VERDICTS.items():
        word = "passes" if row[verdict] else "FAILS"
        shown[name] = "too few" if pd.isna(row[verdict]) else f"{word} (z = {row[f'{name}_z']:.1f})"
    return shown


def _exponents(row: Any) -> dict[str, object]:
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


def _decay(row: Any) -> dict[str, object]:
    return {
        "L": row["size"],
        "t": f"{row['first_time']:g} to {row['last_time']:g}",
        "exponent": with_error(row["exponent"], row["error"]),
        "early half": f"{row['early_exponent']:.2f}",
        "late half": f"{row['late_exponent']:.2f}",
    }


def _classes(row: Any) -> dict[str, object]:
    return {
        "L": row["size"],
        "class": row["reason"] if pd.isna(row["class"]) else row["class"],
        "activity": _number(row["activity"], ".3f"),
        "final energy": _number(row["final_energy"], ".3f"),
    }


def _stability(row: Any) -> dict[str, object]:
    return {
        "L": row["size"],
        "fixed point": "yes" if row["fixed_point"] else "no",
        "stability": NOTHING if pd.isna(row["stability"]) else row["stability"],
        "healed": _number(row["healed"], ".2f"),
        "resemblance": _measured(row, "resemblance"),
    }


def _transitions(row: Any) -> dict[str, object]:
    return {
        "L": row["size"],
        "active": row["active_side"],
        "share of reds": with_error(row["red_fraction"], row["error"]),
        "drift from last L": _measured(row, "drift"),
        "rho_u at the edge": _measured(row, "edge_rho_u"),
    }


_COLUMNS: dict[str, Callable[[Any], dict[str, object]]] = {
    "averages": _averages,
    "mirror": _mirror,
    "exponents": _exponents,
    "decay": _decay,
    "classes": _classes,
    "stability": _stability,
    "transitions": _transitions,
}


def for_reading(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Without the rows and columns that have nothing to say."""
    if name == "decay" and not table.empty:
        table = table[table["exponent"].abs() >= FLAT_EXPONENT]
    if name == "exponents" and not table.empty:
        table = _telling_exponents(table)
    rows = [{"model": row["model"], **_COLUMNS[name](row)} for row in table.to_dict("records")]
    shown = pd.DataFrame(rows)
    return shown.loc[:, (shown != NOTHING).any()]


def _telling_exponents(table: pd.DataFrame) -> pd.DataFrame:
    """Every fit once; for a model that has none, one reason, unless it has a single size."""
    fitted = table[table["degrees_of_freedom"] > 0].drop_duplicates(["model", "chi_squared"])
    is_unfitted = ~table["model"].isin(fitted["model"]) & (table["population"] == "all")
    has_more = table["sizes_run"].map(len) > 1
    return pd.concat([fitted, table[is_unfitted & has_more]]).sort_index()
