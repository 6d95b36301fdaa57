"""Finite-size exponents of ρ_u, for each model and population."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from hpc_schelling.analysis.estimators.power_law import fit_power_law
from hpc_schelling.analysis.tables.summary import POPULATIONS, Summary, model_labels

MIN_REALIZATIONS = 5


def by_model(summaries: Iterable[Summary]) -> list[list[Summary]]:
    """Ensembles that differ only in size, in rising order of it."""
    families = defaultdict(list)
    for summary in summaries:
        families[summary.labels["model"]].append(summary)
    return [sorted(family, key=lambda each: each.ensemble.size) for family in families.values()]


def exponent_rows(summaries: Iterable[Summary]) -> list[dict[str, Any]]:
    return [_row(family, name) for family in by_model(summaries) for name in POPULATIONS]


def _row(family: Sequence[Summary], population: str) -> dict[str, Any]:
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
    if not summary.each["counted"].all():
        return "ends within the window"
    if mean.samples < MIN_REALIZATIONS:
        return f"fewer than {MIN_REALIZATIONS} realizations"
    if mean.value <= 0:
        return "rho_u is 0"
    if population != "frozen" and summary.drifts:
        return "still drifting"
    return None
