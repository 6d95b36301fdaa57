"""One pass over an ensemble, a block at a time, that keeps a few numbers per realization."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import h5py
import numpy as np

from hpc_schelling.averaging.means import Mean
from hpc_schelling.averaging.window import Window
from hpc_schelling.averaging.window_means import window_means
from hpc_schelling.job.ensemble import Ensemble

BLOCK_SAMPLES = 200_000
POPULATIONS = ("surviving", "frozen", "all")
OBSERVABLES = ("rho_u", "energy")
DRIFT_SIGNIFICANCE = 0.002

Columns = dict[str, np.ndarray]


@dataclass
class Summary:
    """`each` has a row for every complete realization:

    - its `final_*`, `frozen`, `steps` and `end_time` from the file;
    - `rho_u`, `energy` and `shares` (of agents by like neighbors) over the window;
    - `rho_u_drift` and `energy_drift`, the window's second half less its first;
    - `surviving`, and `counted`, which is false if the cap came before the window was over.
    """

    ensemble: Ensemble
    each: Columns

    @property
    def completed(self) -> int:
        return len(self.each["frozen"])

    @property
    def is_complete(self) -> bool:
        return self.completed == self.ensemble.realizations

    def values(self, name: str, population: str = "all") -> np.ndarray:
        surviving = self.each["surviving"]
        chosen = {"surviving": surviving, "frozen": ~surviving, "all": True}[population]
        return self.each[name][self.each["counted"] & chosen]

    def mean(self, name: str, population: str = "all") -> Mean:
        return Mean.of(self.values(name, population))

    @cached_property
    def drifts(self) -> dict[str, float]:
        """The survivors' change within the window, of each observable where it is significant."""
        changes = {name: self.values(f"{name}_drift", "surviving") for name in OBSERVABLES}
        means = {name: Mean.of(change[~np.isnan(change)]) for name, change in changes.items()}
        return {
            name: mean.value
            for name, mean in means.items()
            if mean.p_value(allowance=1e-9) < DRIFT_SIGNIFICANCE  # rounding is no drift
        }

    @property
    def labels(self) -> dict[str, object]:
        return {**model_labels(self.ensemble), "size": self.ensemble.size}


def model_labels(ensemble: Ensemble) -> dict[str, object]:
    """All that tells ensembles of one size apart. `model` is the group's name without the size."""
    model = ensemble.model
    return {
        "model": ensemble.name.replace(f"_L{ensemble.size}", "", 1),
        "rule": model.rule,
        "neighborhood": model.neighborhood,
        "red_fraction": float(model.red_fraction),
        "update": model.update,
        "start": ensemble.start.name,
        "defects": ensemble.start.defects,
    }


def blocks(group: h5py.Group, *names: str) -> Iterator[Columns]:
    """The complete realizations' rows of these datasets, in bounded pieces. At least one."""
    complete = group["complete"][:] == 1
    step = BLOCK_SAMPLES // len(group["time"])
    datasets = {name: group[name] for name in names}
    for first in range(0, len(complete), step):
        rows = slice(first, first + step)
        kept = slice(None) if complete[rows].all() else complete[rows]
        yield {name: dataset[rows][kept] for name, dataset in datasets.items()}


def summarize(ensemble: Ensemble, group: h5py.Group, window: Window) -> Summary:
    finals = [name for name in group if name.startswith("final_") and name != "final_lattice"]
    kept = [*finals, "frozen", "steps", "end_time", "stream_version"]
    time, parts = group["time"][:], []
    for block in blocks(group, *kept, "rho_u_integral", "energy_integral", "agents"):
        means = window_means(block, time, ensemble.sites, window)
        parts.append({name: block[name] for name in kept} | means._asdict())
    return Summary(ensemble, {name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
