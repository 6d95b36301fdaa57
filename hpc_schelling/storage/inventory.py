"""The furthest usable checkpoint of every realization of a job."""

import numpy as np

from hpc_schelling.job.ensemble import Job
from hpc_schelling.storage.records import LOCATED, ensemble_key

NOWHERE = -1  # the slot of a realization that has not begun
ITEM = np.dtype([*LOCATED.descr, ("ensemble", "<i4"), ("ended", "?")])


def take_inventory(job: Job, entries: np.ndarray) -> np.ndarray:
    """One ITEM per realization, by ensemble and then by index."""
    counts = np.array([ensemble.realizations for ensemble in job.ensembles])
    caps = np.array([ensemble.sweeps for ensemble in job.ensembles])
    max_steps = np.array([ensemble.max_steps for ensemble in job.ensembles])
    keys = np.array([ensemble_key(job.seed, ensemble) for ensemble in job.ensembles], np.uint64)
    firsts = np.cumsum(counts) - counts

    by_key = np.argsort(keys)
    owner = by_key[np.searchsorted(keys[by_key], entries["key"]).clip(max=len(keys) - 1)]
    # A state past the cap cannot be wound back. A synchronous step may overshoot its own cap.
    within_cap = (entries["steps"] <= max_steps[owner]) | (entries["sweeps"] <= caps[owner])
    usable = (keys[owner] == entries["key"]) & (entries["index"] < counts[owner]) & within_cap
    candidates = np.flatnonzero(usable)
    candidates = candidates[np.argsort(-entries["steps"][candidates], kind="stable")]
    rows, furthest = np.unique(
        firsts[owner[candidates]] + entries["index"][candidates], return_index=True
    )

    items = np.zeros(job.realizations, ITEM)
    items["ensemble"] = np.repeat(np.arange(len(counts)), counts)
    items["key"] = keys[items["ensemble"]]
    items["index"] = np.arange(len(items)) - firsts[items["ensemble"]]
    items["slot"] = NOWHERE
    chosen = entries[candidates[furthest]]
    for name in LOCATED.names or ():
        items[name][rows] = chosen[name]
    items["ended"] = (items["frozen"] == 1) | (items["steps"] >= max_steps[items["ensemble"]])
    return items
