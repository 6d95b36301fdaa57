"""Checks of the installation, each with its mend."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import h5py

from hpc_schelling.run.computing.world import library_name, load_mpi
from hpc_schelling.run.site.batch.submission import SCRIPTS

OK, NOTE, PROBLEM = "ok", "note", "problem"
_FAMILIES = {"Open MPI": ("Open MPI", "OpenRTE"), "MPICH": ("HYDRA", "Intel", "MPICH", "MVAPICH")}
_TRIAL = "from hpc_schelling.run.computing.world import connect; print(f'{connect().size}-ranks')"


class Finding(NamedTuple):
    topic: str
    verdict: str
    found: str
    mend: str = ""


def examine() -> list[Finding]:
    try:
        library = library_name(load_mpi())
    except ImportError as error:
        mend = "load the site's MPI module, or install hpc-schelling with the extra [mpich]"
        mpi = [Finding("MPI library", NOTE, f"none, so runs use one process ({error})", mend)]
    else:
        mpi = [Finding("MPI library", OK, library), _launcher(library)]
    return [*mpi, _hdf5(), _slurm()]


def _output(*command: str) -> str:
    # Open MPI would otherwise refuse a one-core allocation, or root in a container.
    lenient = ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM")
    environment = os.environ | dict.fromkeys((*lenient, "OMPI_MCA_rmaps_base_oversubscribe"), "1")
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=60,
            env=environment,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    return done.stdout + done.stderr


def _family(text: str) -> str | None:
    return next((name for name, signs in _FAMILIES.items() if any(s in text for s in signs)), None)


def _launcher(library: str) -> Finding:
    own = Path(sys.executable).with_name("mpirun")
    if own.exists():
        mend = f"use {own}; for the site's MPI instead, run `pip uninstall mpich`"
    else:
        mend = f"load the module that provides {library}, or use srun"
    if not (program := shutil.which("mpirun") or shutil.which("mpiexec")):
        return Finding("launcher", NOTE, "no mpirun on the PATH", mend)
    family = _family(_output(program, "--version"))
    if family and _family(library) not in (family, None):
        return Finding("launcher", PROBLEM, f"{program} is {family}'s, not {library}'s", mend)
    answer = _output(program, "-n", "2", sys.executable, "-c", _TRIAL)
    if answer.count("2-ranks") != 2:
        cause = " ".join(answer.split())[:300]
        return Finding("launcher", PROBLEM, f"{program} fails to join two ranks: {cause}", mend)
    return Finding("launcher", OK, f"{program} joins two ranks")


def _hdf5() -> Finding:
    version = h5py.version.hdf5_version
    if h5py.get_config().mpi:
        return Finding("HDF5", OK, f"{version}, parallel (mpio): all ranks write results.h5")
    mend = f"the content is the same; for parallel HDF5 use {SCRIPTS / 'build-environment.sh'}"
    return Finding("HDF5", NOTE, f"{version}, serial: one rank writes results.h5", mend)


def _slurm() -> Finding:
    if not (program := shutil.which("sbatch")):
        return Finding("SLURM", NOTE, "no sbatch on the PATH", "only `submit` needs it")
    return Finding("SLURM", OK, f"{program}; the batch scripts are in {SCRIPTS}")
