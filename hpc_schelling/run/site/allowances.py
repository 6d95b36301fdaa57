"""The limits on this process's memory, and who shares each: host, control groups, SLURM, ulimit."""

import os
import resource
import socket
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MIB = 2**20


class Allowance(NamedTuple):
    name: str  # ranks that give the same name share it
    free: float  # bytes
    is_gross: bool = False  # whether what the ranks hold is still to be taken off


class _Version(NamedTuple):
    """What a version of control groups calls its files."""

    limit: str
    usage: str
    caches: tuple[str, ...]


_VERSIONS = {
    "": _Version("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": _Version(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def allowances() -> list[Allowance]:
    found = [Allowance("the memory", psutil.virtual_memory().available)]
    with suppress(OSError):
        found += control_groups(Path("/proc/self/cgroup").read_text(), Path("/sys/fs/cgroup"))
    found += [*granted_by_slurm(os.environ), *_resource_limits()]
    return [one._replace(name=f"{one.name} on {socket.gethostname()}") for one in found]


def held() -> int:
    """By this process alone: libraries are shared, and the system can drop their pages."""
    memory = psutil.Process().memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def control_groups(memberships: str, root: Path) -> Iterator[Allowance]:
    """A task's own group, its step's, its job's and so on: each binds all that is below it."""
    for line in memberships.splitlines():
        _, controller, path = line.split(":", 2)
        if not (version := _VERSIONS.get(controller)):
            continue
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            folder = root / controller / group
            with suppress(OSError, ValueError):  # absent, or "max"
                limit = int((folder / version.limit).read_text())
                yield Allowance(f"the control group /{group}", limit - _in_use(folder, version))


def _in_use(folder: Path, version: _Version) -> int:
    """Cached files count as usage, but give way."""
    with suppress(OSError, ValueError):
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        cached = sum(int(counts.get(name, 0)) for name in version.caches)
        return max(int((folder / version.usage).read_text()) - cached, 0)
    return 0


def granted_by_slurm(variables: Mapping[str, str]) -> Iterator[Allowance]:
    """Not every site enforces it with control groups. 0 means all that the node has."""
    with suppress(KeyError, ValueError):
        if "SLURM_MEM_PER_NODE" in variables:
            option, mebibytes = "--mem", int(variables["SLURM_MEM_PER_NODE"])
        else:
            per_cpu = int(variables["SLURM_MEM_PER_CPU"])
            option, mebibytes = "--mem-per-cpu", per_cpu * _cpus_on_node(variables)
        if mebibytes:
            node = variables.get("SLURMD_NODENAME", "")
            yield Allowance(f"SLURM's {option} {node}".strip(), mebibytes * MIB, is_gross=True)


def _cpus_on_node(variables: Mapping[str, str]) -> int:
    """The job's. Under mpirun, SLURM_CPUS_ON_NODE may be that of the launcher's own daemon."""
    counts = [int(variables.get("SLURM_CPUS_ON_NODE", 0))]
    if runs := variables.get("SLURM_JOB_CPUS_PER_NODE"):  # as in 72(x2),36
        counts.append(min(int(run.partition("(")[0]) for run in runs.split(",")))
    return max(counts)


def _resource_limits() -> Iterator[Allowance]:
    memory = psutil.Process().memory_info()
    for flag, kind, used in (
        ("-v", resource.RLIMIT_AS, memory.vms),
        ("-d", resource.RLIMIT_DATA, getattr(memory, "data", 0)),
    ):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield Allowance(f"`ulimit {flag}` of process {os.getpid()}", limit - used)
