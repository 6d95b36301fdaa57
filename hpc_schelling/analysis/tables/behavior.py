"""Names for what a model does, inferred from its data alone."""

import math
from typing import Any

import h5py
import numpy as np
from scipy import special

from hpc_schelling.analysis.tables.summary import Summary, summarize
from hpc_schelling.averaging.means import Mean, share_interval
from hpc_schelling.averaging.window import Window
from hpc_schelling.model.observables import like_neighbors, unsatisfied_sites

# Early enough that slow orderings, which take t ~ L², have not begun on the smallest lattice.
PROBE_TIME = 100.0
SMALLEST_SIZE = 32
CHAOTIC_RHO_U = 0.25
ORDERED_ENERGY = 0.75  # of that of a perfect checkerboard
STABLE_SHARE = 0.9  # of realizations that lose every defect
UNSTABLE_RESEMBLANCE = 0.5


def class_row(summary: Summary, group: h5py.Group) -> dict[str, Any]:
    """Activity is ρ_u shortly before PROBE_TIME, with 0 for a frozen lattice."""
    probe = summarize(summary.ensemble, group, Window.parse((PROBE_TIME / 2, PROBE_TIME)))
    activity = probe.values("rho_u") * probe.values("surviving")
    energy = Mean.of(summary.each["final_energy"]).value
    order = energy / (summary.ensemble.model.neighbors / 2)
    name, reason = None, None
    if not summary.is_complete:
        reason = "incomplete"
    elif not summary.each["steps"].any():
        name = "trivial"
    elif summary.ensemble.size < SMALLEST_SIZE:
        reason = f"needs a size of {SMALLEST_SIZE} or more"
    elif not probe.each["counted"].all():
        reason = f"needs runs that reach t = {PROBE_TIME:g}"
    elif activity.mean() > CHAOTIC_RHO_U:
        name = "chaotic"
    elif abs(order) > ORDERED_ENERGY:
        name = "checkerboard" if order > 0 else "segregated"
    else:
        name = "sponge"
    return {
        **summary.labels,
        "class": name,
        "activity": Mean.of(activity).value,
        "final_energy": energy,
        "reason": reason,
    }


def stability_row(summary: Summary) -> dict[str, Any]:
    """How a start other than a random one ends."""
    ensemble, count = summary.ensemble, summary.completed
    start = ensemble.start.lattice(ensemble.size)
    resemblances = _resemblances(summary, start)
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


def _resemblances(summary: Summary, start: np.ndarray) -> np.ndarray:
    """Of each last lattice: 1 for the undisturbed start, and about 0 for a random lattice.

    Sites are compared one by one. For a regular start the counts of like neighbors may stand in,
    which forgives a pattern that has merely moved.
    """
    model = summary.ensemble.model
    z, shares = model.neighbors, (float(model.red_fraction), float(1 - model.red_fraction))
    by_sites = 1 - (1 - summary.each["final_overlap"]) / max(2 * math.prod(shares), 1e-12)

    k = np.arange(z + 1)
    shuffled = sum(
        start.size * special.comb(z, k) * p ** (k + 1) * (1 - p) ** (z - k) for p in shares
    )
    pattern = np.bincount(like_neighbors(start, model).ravel(), minlength=z + 1)
    if (regularity := np.abs(shuffled - pattern).sum()) < start.size / 2:
        return by_sites
    distances = np.abs(summary.each["final_agents"].sum(axis=1) - pattern).sum(axis=1)
    return np.maximum(by_sites, 1 - distances / regularity)
