"""How much memory a job needs, and how much a node has to give."""

import os
import resource
import socket
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from hpc_schelling.errors import InputError
from hpc_schelling.job.ensemble import Job
from hpc_schelling.run.computing.world import World

PROCESS_BYTES = 300 << 20  # Python, numba while it compiles, and buffers
BYTES_PER_SITE = 8  # cells 1, pools 4, tracking 1, and 2 for copies on the way in and out
BYTES_PER_REALIZATION = 400  # the root's indexes


def bytes_needed(job: Job, ranks: int) -> int:
    """On a node with this many ranks, if it has the root and the largest lattices."""
    needed, free_ranks = ranks * PROCESS_BYTES + job.realizations * BYTES_PER_REALIZATION, ranks
    for ensemble in sorted(job.ensembles, key=lambda ensemble: -ensemble.size):
        count = min(ensemble.realizations, free_ranks)
        needed += count * ensemble.sites * BYTES_PER_SITE
        free_ranks -= count
    return needed


def require_memory(world: World, job: Job) -> None:
    ranks_on = world.broadcast(Counter(world.gather(socket.gethostname())))
    with world.together():
        # The processes themselves have been paid for by now.
        ranks = ranks_on[socket.gethostname()]
        for sharers, available in ((ranks, _node_available()), (1, _process_available())):
            needed = bytes_needed(job, sharers) - sharers * PROCESS_BYTES
            if needed > available:
                size = max(ensemble.size for ensemble in job.ensembles)
                raise InputError(
                    f"`sizes` = {size} with {job.realizations:,} realizations needs "
                    f"{needed / 2**30:.1f} GiB of memory for {sharers} rank(s) on "
                    f"{socket.gethostname()}, and {max(available, 0) / 2**30:.1f} GiB are at hand; "
                    "use fewer ranks per node, ask for more memory, or choose a smaller size"
                )


def _node_available() -> float:
    limits = [float(psutil.virtual_memory().available), *_cgroup_limits()]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) * 2**20 or limits[0])  # 0 is "all"
    return min(limits)


def _process_available() -> float:
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return float("inf")
    return limit - psutil.Process().memory_info().vms


def _cgroup_limits() -> list[int]:
    """Those of this process's control groups and of their parents, in version 1 or 2."""
    limits, root = [], Path("/sys/fs/cgroup")
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controller)
            relative = Path(group.lstrip("/"))
            for folder in (relative, *relative.parents) if name else ():
                with suppress(OSError, ValueError):  # absent, or "max"
                    limits.append(int((root / controller / folder / str(name)).read_text()))
    return limits
