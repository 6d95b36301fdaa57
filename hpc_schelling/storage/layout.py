"""The layout of results.h5, and the making of an empty one."""

import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.model.clock import TIME_GRID
from hpc_schelling.model.start import RANDOM
from hpc_schelling.version import __version__

FORMAT = "hpc-schelling results"
FORMAT_VERSION = 1
_METADATA_BYTES = 32_000  # of one group, generously


class Column(NamedTuple):
    axes: tuple[str, ...]
    dtype: str
    missing: float  # after a realization's end, and all along one that is not complete
    meaning: str


_EACH, _SERIES, _CENSUS = ("realization",), ("realization", "time"), ("color", "like")

_ALWAYS = {
    "complete": Column(_EACH, "i1", 0, "1 if it froze or reached the cap"),
    "frozen": Column(_EACH, "i1", 0, "1 if a color has no unsatisfied agent at the end"),
    "steps": Column(_EACH, "i8", 0, "swaps made"),
    "end_time": Column(_EACH, "f8", np.nan, "t at the end"),
    "stream_version": Column(_EACH, "i2", 0, "stream version under which it began"),
    "final_rho_u": Column(_EACH, "f8", np.nan, "share of unsatisfied agents at the end"),
    "final_energy": Column(_EACH, "f8", np.nan, "energy per agent at the end"),
    "final_energy_integral": Column(_EACH, "f8", np.nan, "integral of energy dt up to the end"),
    "final_agents": Column(_EACH + _CENSUS, "i4", -1, "agents by like neighbors at the end"),
    "rho_u": Column(_SERIES, "f8", np.nan, "share of unsatisfied agents"),
    "energy": Column(_SERIES, "f8", np.nan, "energy per agent"),
    "rho_u_integral": Column(_SERIES, "f8", np.nan, "integral of rho_u dt: the sweeps so far"),
    "energy_integral": Column(_SERIES, "f8", np.nan, "integral of energy dt"),
    "agents": Column(_SERIES + _CENSUS, "i4", -1, "agents by color and like neighbors"),
    "final_lattice": Column(("snapshot", "row", "column"), "i1", 0, "0 is blue, 1 is red"),
}
_IF_TRACKED = {
    "disturbed": Column(_SERIES, "f8", np.nan, "share of initially satisfied ever unsatisfied"),
    "final_disturbed": Column(_EACH, "f8", np.nan, "disturbed, at the end"),
}
_IF_PREPARED = {
    "final_overlap": Column(_EACH, "f8", np.nan, "share of sites that end as in the start pattern"),
}


def columns(ensemble: Ensemble) -> dict[str, Column]:
    tracked = _IF_TRACKED if ensemble.track_disturbed else {}
    prepared = _IF_PREPARED if ensemble.start.kind != RANDOM else {}
    return _ALWAYS | tracked | prepared


def axis_lengths(ensemble: Ensemble, times: int) -> dict[str, int]:
    return {
        "realization": ensemble.realizations,
        "time": times,
        "color": 2,
        "like": ensemble.model.neighbors + 1,
        "snapshot": ensemble.snapshots,
        "row": ensemble.size,
        "column": ensemble.size,
    }


def stored_bytes(ensemble: Ensemble, times: int) -> int:
    lengths = axis_lengths(ensemble, times)
    return _METADATA_BYTES + sum(
        np.dtype(column.dtype).itemsize * int(np.prod([lengths[axis] for axis in column.axes]))
        for column in columns(ensemble).values()
    )


def create_empty(
    path: Path, job: Job, times: Sequence[int], *, complete: bool, stream_versions: Sequence[int]
) -> None:
    """Write all metadata and reserve all space, so that ranks only ever write raw data.

    `times` holds the length of each ensemble's time axis. The caller must fill every dataset.
    """
    with h5py.File(path, "w", locking=False) as file:
        file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            stream_version=max(stream_versions),
            oldest_stream_version=min(stream_versions),
            complete=int(complete),
            job=job.to_json(),
            seed=np.uint64(job.seed),
            hpc_schelling_version=__version__,
            python_version=platform.python_version(),
            hdf5_version=h5py.version.hdf5_version,
            **{f"{name}_version": version(name) for name in ("numpy", "numba", "h5py")},
        )
        for ensemble, length in zip(job.ensembles, times, strict=True):
            _create_group(file.create_group(ensemble.name), ensemble, length)


def group_attributes(ensemble: Ensemble) -> dict[str, str | float]:
    model = ensemble.model
    return {
        "rule": model.rule,
        "size": ensemble.size,
        "sweeps": ensemble.sweeps,
        "neighborhood": model.neighborhood,
        "red_fraction": float(model.red_fraction),
        "reds": model.reds(ensemble.size),
        "update": model.update,
        "start": ensemble.start.name,
        "defects": ensemble.start.defects,
    }


def _create_group(group: h5py.Group, ensemble: Ensemble, times: int) -> None:
    group.attrs.update(group_attributes(ensemble))
    lengths, scales = axis_lengths(ensemble, times), {}
    for axis, length in lengths.items():
        values = TIME_GRID[:length] if axis == "time" else np.arange(length)
        scales[axis] = group.create_dataset(axis, data=values)
        scales[axis].make_scale(axis)
    for name, column in columns(ensemble).items():
        reserved = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        reserved.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        shape = tuple(lengths[axis] for axis in column.axes)
        dataset = group.create_dataset(name, shape, column.dtype, dcpl=reserved, fill_time="never")
        dataset.attrs["long_name"] = column.meaning
        for position, axis in enumerate(column.axes):
            h5py.h5ds.attach_scale(dataset.id, scales[axis].id, position)
