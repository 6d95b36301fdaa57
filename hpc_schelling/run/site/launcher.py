"""What the program that started this process says about it. Needs no MPI."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

OPEN_MPI, PMI, SRUN = "Open MPI's mpirun", "a PMI launcher (MPICH's mpiexec, or srun)", "srun"

# mpirun inside an allocation passes SLURM's variables on unchanged, so those come last.
_VARIABLES = (
    (OPEN_MPI, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    (PMI, "PMI_RANK", "PMI_SIZE"),
    (SRUN, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_OTHER_SIGNS = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE")
_PROGRAMS = ("mpirun", "mpiexec", "hydra", "orterun", "prterun")


class Launch(NamedTuple):
    launcher: str
    rank: int
    ranks: int


def detect() -> Launch | None:
    for launcher, rank, ranks in _VARIABLES:
        # Every command typed into `srun --pty bash` inherits that step's task count.
        if launcher == SRUN and "SLURM_PTY_PORT" in os.environ:
            continue
        with suppress(KeyError, ValueError):
            return Launch(launcher, int(os.environ[rank]), int(os.environ[ranks]))
    return None


def wants_mpi() -> bool:
    """A process started by hand leaves MPI alone: that is quicker, and works without one."""
    is_launched = detect() is not None or any(name in os.environ for name in _OTHER_SIGNS)
    return is_launched or "mpi4py.MPI" in sys.modules


def is_spokesman() -> bool:
    """Whether this process prints the messages that all ranks would print alike."""
    launch = detect()
    return launch is None or launch.rank == 0


def shows_on_terminal() -> bool:
    """Whether standard error ends up on a terminal, if need be by way of mpirun."""
    import psutil

    if sys.stderr.isatty():
        return True
    destination = ""
    with suppress(OSError, psutil.Error):
        for parent in psutil.Process().parents():
            if not parent.name().startswith(_PROGRAMS):
                break
            destination = str(Path(f"/proc/{parent.pid}/fd/2").readlink())
    return destination.startswith(("/dev/pts/", "/dev/tty"))
