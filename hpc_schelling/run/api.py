"""The functions for notebooks and scripts."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hpc_schelling.errors import InputError
from hpc_schelling.job import values
from hpc_schelling.job.ensemble import DEFAULT_SWEEPS
from hpc_schelling.job.jobfile import job_from_table, load_job
from hpc_schelling.job.section import MAX_REALIZATIONS
from hpc_schelling.model.clock import TIME_GRID
from hpc_schelling.run.computing import worker
from hpc_schelling.run.computing.campaign import Settings, run_campaign
from hpc_schelling.run.computing.schedules import SCHEDULES
from hpc_schelling.run.computing.stopping import Stopper
from hpc_schelling.run.durations import parse_duration
from hpc_schelling.storage import layout
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.rows import result_rows

if TYPE_CHECKING:
    import xarray as xr


def run_job(
    job: str | os.PathLike[str] | dict[str, Any],
    output: str | os.PathLike[str],
    *,
    checkpoint_every: str | float = "10m",
    walltime: str | float | None = None,
    schedule: str = "round-robin",
) -> bool:
    """Do what `hpc-schelling run` does, for a job file or a dict with the same keys.

    Returns True if the job is finished, and False if it stopped in good order and can go on.
    Under mpirun, call it on every rank.
    """
    settings = Settings(
        parse_duration(checkpoint_every),
        None if walltime is None else parse_duration(walltime),
        values.choice(schedule, SCHEDULES),
    )
    stopper = Stopper()
    with stopper.listening():
        return run_campaign(
            lambda: job_from_table(job, Path()) if isinstance(job, dict) else load_job(Path(job)),
            OutputFolder(Path(output)),
            settings,
            stopper,
        )


def simulate(
    rule: str,
    size: int,
    *,
    sweeps: int = DEFAULT_SWEEPS,
    seed: int = 0,
    index: int = 0,
    neighborhood: str = "von-neumann",
    red_fraction: float | str = 0.5,
    update: str = "asynchronous",
    start: str | os.PathLike[str] | np.ndarray = "random",
    defects: int = 0,
    track_disturbed: bool = False,
    film: bool = False,
) -> "xr.Dataset":
    """Run one lattice: the very one that a job with this seed has at this index.

    The variables are those of results.h5. With `film`, `lattice` has the colors at every time.
    """
    import xarray as xr

    section = {"rules": rule, "sizes": size, "realizations": 1, "sweeps": sweeps, "update": update}
    section |= {"neighborhood": neighborhood, "red_fractions": red_fraction, "start": start}
    section |= {"defects": defects, "track_disturbed": track_disturbed}
    job = job_from_table({"seed": seed, "ensemble": section}, Path())
    if len(job.ensembles) > 1:
        raise InputError("one lattice takes one rule and one size; use a job for more")
    (ensemble,) = job.ensembles
    index = values.whole_number(index, 0, MAX_REALIZATIONS - 1)

    realization = worker.begin(job.seed, ensemble, index, film)
    while not worker.advance_slice(realization, ensemble.max_steps):
        pass  # in slices, so that Ctrl-C is heard
    state = realization.state()
    times = len(state.samples) - 1
    rows = result_rows(ensemble, [state], times, snapshots=1)
    variables = {
        name: (column.axes[1:], rows[name][0], {"long_name": column.meaning})
        for name, column in layout.columns(ensemble).items()
    }
    if film:
        variables["lattice"] = (("time", "row", "column"), realization.film.view(np.int8), {})
    attributes = {**layout.group_attributes(ensemble), "seed": job.seed, "index": index}
    return xr.Dataset(variables, {"time": TIME_GRID[:times]}, attributes)
