"""Starting one rank for each task of an allocation, with srun or with the library's mpirun."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from hpc_schelling.errors import InputError
from hpc_schelling.run.site.launcher import Starter, own_mpirun
from hpc_schelling.run.site.library import Family, Library, find_library
from hpc_schelling.run.site.messages import say

# Open MPI 4 waits this long before SIGTERM, and again before SIGKILL. Its default is 1.
_SECONDS_TO_SAVE = 15


def srun_plugins() -> set[str]:
    with suppress(OSError, subprocess.TimeoutExpired):
        done = subprocess.run(["srun", "--mpi=list"], capture_output=True, text=True, timeout=30)
        return set(re.findall(r"\b(?:pmix|pmi2|none)\b", done.stdout + done.stderr))
    return set()


def needed_plugin(library: Library) -> str | None:
    """The MPI plugin that srun needs for this library. None leaves it to the site's default."""
    if library.family == Family.OPEN_MPI or library.has_pmix:
        return "pmix"
    if library.family == Family.INTEL:
        client = os.environ.get("I_MPI_PMI_LIBRARY", "pmi2")
        return next((name for name in ("pmix", "pmi2") if name in client), None)
    # One without an mpirun, such as Cray's, was built for this site's srun.
    return "pmi2" if library.has_mpirun() else None


def in_allocation(launcher: str) -> Starter:
    """`launcher` is srun, mpirun, or a program of the user's, which is called as it is."""
    try:
        library = find_library()
    except InputError:
        library = None  # one rank needs none, and several will say so
    if launcher == "srun":
        return _srun(library)
    if library and launcher == "mpirun" and library.has_mpirun():
        return _mpirun(library)
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    return Starter([launcher], os.environ | {"PATH": path})


def _srun(library: Library | None) -> Starter:
    # By default the other tasks outlive a dead one, and wait for it until the time limit.
    command = ["srun", "--kill-on-bad-exit=1", "--export=ALL"]
    if not library:
        return Starter(command, dict(os.environ))
    if not os.environ.get("SLURM_MPI_TYPE") and (plugin := needed_plugin(library)):
        plugins = srun_plugins()
        if plugin in plugins:
            command.append(f"--mpi={plugin}")
        elif plugins and library.has_mpirun():
            say(f"srun lacks the plugin {plugin}, which {library} needs; using its mpirun")
            return _mpirun(library)
    environment = library.environment(os.environ)
    if library.has_ofi and "--mpi=pmi2" in command:
        # An address of UCX now and then makes a longer line than that plugin reads.
        environment.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")
    return Starter(command, environment)


def _mpirun(library: Library) -> Starter:
    starter = own_mpirun(library)
    starter.environment.setdefault("OMPI_MCA_odls_base_sigkill_timeout", str(_SECONDS_TO_SAVE))
    starter.environment["SLURM_EXPORT_ENV"] = "ALL"  # for the srun that starts its daemons
    return starter
