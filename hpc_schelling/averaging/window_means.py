"""Each realization's exact time-weighted means over the window."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hpc_schelling.averaging.window import Window
from hpc_schelling.model.rules import RED

GREATEST_ENERGY = 2  # of a checkerboard, or with Moore's neighborhood, of stripes


class WindowMeans(NamedTuple):
    """A row for each realization."""

    surviving: np.ndarray
    counted: np.ndarray  # false if the run was ended before the window was over
    rho_u: np.ndarray
    energy: np.ndarray
    rho_u_drift: np.ndarray  # the window's second half less its first
    energy_drift: np.ndarray
    shares: np.ndarray  # of agents, by like neighbors
    size: np.ndarray  # L
    order: np.ndarray  # 0 at the energy of a shuffled lattice, and 1 at the least or the greatest

    @classmethod
    def joined(cls, parts: Sequence["WindowMeans"]) -> "WindowMeans":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: slice | np.ndarray) -> "WindowMeans":
        return WindowMeans(*(column[rows] for column in self))


def window_means(
    block: Mapping[str, np.ndarray], time: np.ndarray, sites: int, window: Window
) -> WindowMeans:
    """`block` has rows of the datasets of results.h5, and `time` is their axis of times."""
    end, frozen = block["end_time"], block["frozen"] == 1
    start, middle, stop = edges = window.edges(end)
    surviving = ~(frozen & (end <= stop))
    reduced = {"surviving": surviving, "counted": frozen | ((stop <= end) & (start < stop))}
    # Without a fixed stop, the long-time state of a frozen lattice is simply its last.
    takes_final = ~surviving & np.isinf(window.stop)

    rows, columns = np.arange(len(end)), np.searchsorted(time, edges).clip(max=len(time) - 1)
    totals = {"rho_u": block["steps"] / sites, "energy": block["final_energy_integral"]}
    with np.errstate(invalid="ignore", divide="ignore"):
        for name, total in totals.items():
            final = block[f"final_{name}"]
            after_end = total + final * (edges - end)
            a, b, c = np.where(edges < end, block[f"{name}_integral"][rows, columns], after_end)
            reduced[name] = np.where(takes_final | (end <= start), final, (c - a) / (stop - start))
            drift = (c - b) / (stop - middle) - (b - a) / (middle - start)
            reduced[f"{name}_drift"] = np.where(takes_final | (end <= start), 0.0, drift)

    # Censuses are not integrated, so these are means of the few samples in the window.
    inside = (start[:, None] <= time) & (time <= np.minimum(stop, end)[:, None])
    inside &= ~takes_final[:, None]
    has_final = end <= stop
    counts = np.einsum("rt,rtck->rk", inside.astype(np.int64), block["agents"])
    counts += has_final[:, None] * block["final_agents"].sum(axis=1)
    reduced["shares"] = counts / ((inside.sum(axis=1) + has_final)[:, None] * sites)
    reduced["size"] = np.full(len(end), math.isqrt(sites), np.uint16)
    return WindowMeans(**reduced, order=_order(reduced["energy"], block["final_agents"], sites))


def _order(energy: np.ndarray, agents: np.ndarray, sites: int) -> np.ndarray:
    bonds = (agents.shape[2] - 1) / 2
    red_share = agents[:, RED].sum(axis=1) / sites
    shuffled = -bonds * (1 - 2 * red_share) ** 2
    return np.where(
        energy < shuffled,
        (shuffled - energy) / np.maximum(shuffled + bonds, 1e-9),
        (energy - shuffled) / (GREATEST_ENERGY - shuffled),
    ).astype(np.float32)
