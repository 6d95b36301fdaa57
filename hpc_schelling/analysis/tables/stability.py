"""Whether a start with defects heals."""

import math

import numpy as np
from scipy import special

from hpc_schelling.analysis.sources.source import Columns
from hpc_schelling.analysis.tables.cells import NOTHING, measured, number
from hpc_schelling.analysis.tables.summary import Summary
from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.averaging.means import Mean, share_interval
from hpc_schelling.model.observables import like_neighbors, unsatisfied_sites
from hpc_schelling.model.rules import Model

STABLE_SHARE = 0.9  # of realizations that lose every defect
UNSTABLE_RESEMBLANCE = 0.5


def _row(summary: Summary) -> Row:
    """How a start other than a random one ends."""
    ensemble, count = summary.ensemble, summary.completed
    start = ensemble.start.lattice(ensemble.size)
    blocks = summary.source.blocks("final_overlap", "final_agents")
    resemblances = np.concatenate([_resemblances(block, ensemble.model, start) for block in blocks])
    resemblance, healed = Mean.of(resemblances), int((resemblances == 1).sum())
    low, high = share_interval(healed, count)
    if not (summary.is_complete and ensemble.start.defects):
        verdict = None
    elif healed >= STABLE_SHARE * count:
        verdict = "stable"
    else:
        verdict = "unstable" if resemblance.value < UNSTABLE_RESEMBLANCE else "keeps defects"
    return {
        **summary.labels,
        "realizations": count,
        "fixed_point": not unsatisfied_sites(start, ensemble.model).any(),
        "stability": verdict,
        "healed": healed / count if count else math.nan,
        "healed_low": low,
        "healed_high": high,
        "resemblance": resemblance.value,
        "resemblance_error": resemblance.error,
    }


def _resemblances(block: Columns, model: Model, start: np.ndarray) -> np.ndarray:
    """Of each last lattice: 1 for the undisturbed start, and about 0 for a random lattice.

    Sites are compared one by one. For a regular start the counts of like neighbors may stand in,
    which forgives a pattern that has merely moved.
    """
    z, shares = model.neighbors, (float(model.red_fraction), float(1 - model.red_fraction))
    by_sites = 1 - (1 - block["final_overlap"]) / max(2 * math.prod(shares), 1e-12)

    k = np.arange(z + 1)
    shuffled = sum(
        start.size * special.comb(z, k) * p ** (k + 1) * (1 - p) ** (z - k) for p in shares
    )
    pattern = np.bincount(like_neighbors(start, model).ravel(), minlength=z + 1)
    if (regularity := np.abs(shuffled - pattern).sum()) < start.size / 2:
        return by_sites
    distances = np.abs(block["final_agents"].sum(axis=1) - pattern).sum(axis=1)
    return np.maximum(by_sites, 1 - distances / regularity)


def _cells(row: Row) -> dict[str, object]:
    return {
        "L": row["size"],
        "fixed point": "yes" if row["fixed_point"] else "no",
        "stability": row["stability"] or NOTHING,
        "healed": number(row["healed"], ".2f"),
        "resemblance": measured(row, "resemblance"),
    }


TABLE = Table(
    "stability",
    "Stability of the starts",
    lambda summaries: [_row(summary) for summary in summaries if not summary.is_shuffled],
    _cells,
    if_empty="it needs an ensemble with a `start`",
)
