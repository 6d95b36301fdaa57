"""From checkpoints to results.h5, a bounded load at a time.

Each rank reads only its own journals and sends the records to the rank that writes their rows.
So both reading and writing are nearly sequential, and no rank holds more than a load or two.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from hpc_schelling.errors import RunError
from hpc_schelling.job.ensemble import Job
from hpc_schelling.kernel.state import STREAM_VERSION
from hpc_schelling.run.computing.world import World
from hpc_schelling.storage import layout, records
from hpc_schelling.storage.files import FULL_DISK, writing
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.rows import result_rows
from hpc_schelling.storage.slots import Slot

LOAD_BYTES = 8 << 20  # that one writer handles at once
ROUND_BYTES = 512 << 20  # that all writers together do; MPI counts overflow at 2 GiB


class Plan(NamedTuple):
    """Rows are numbered through all ensembles. Load k is the rows from edges[k] to edges[k + 1]."""

    times: list[int]
    edges: np.ndarray


def uses_mpio(world: World) -> bool:
    return not world.any(not (world.communicator and h5py.get_config().mpi))


def remove_drafts(folder: OutputFolder) -> None:
    for draft in folder.drafts():
        draft.unlink(missing_ok=True)


@contextmanager
def drafted_results(
    world: World,
    folder: OutputFolder,
    job: Job,
    items: np.ndarray,
    should_stop: Callable[[], bool] = lambda: False,
    writer: str = "auto",
) -> Iterator[Path | None]:
    """Yields a whole results file for the root to rename, or None if stopped.

    Only the root's `items` matter.
    """
    parallel = writer != "serial" and uses_mpio(world)
    writers = world.size if parallel else 1
    draft = world.broadcast(folder.new_draft())
    try:
        plan = world.on_root(lambda: _prepare(draft, job, items, writers))
        ended = np.flatnonzero(items["ended"])
        by_reader = [ended[items["slot"][ended] % world.size == k] for k in range(world.size)]
        rows, mine = world.scatter([(each, items[each]) for each in by_reader])
        with _opened(world, draft, parallel) as file:
            for first in range(0, len(plan.edges) - 1, writers):
                if stopped := world.any(should_stop()):
                    break
                edges = plan.edges[first : first + writers + 1]
                with world.together():
                    outgoing = _read_round(folder, rows, mine, edges)
                incoming = world.exchange(outgoing)
                with world.together(), writing(draft):
                    if file and world.rank < len(edges) - 1:
                        payloads = {row: data for part in incoming.values() for row, data in part}
                        load = range(edges[world.rank], edges[world.rank + 1])
                        _write_load(file, job, plan.times, load, payloads)
        yield None if stopped else draft
    finally:
        if world.is_root:
            draft.unlink(missing_ok=True)


def _prepare(draft: Path, job: Job, items: np.ndarray, writers: int) -> Plan:
    ended = items[items["ended"]]
    times = np.ones(len(job.ensembles), int)
    np.maximum.at(times, ended["ensemble"], ended["times"])
    versions = [*np.unique(ended["stream_version"]).tolist(), STREAM_VERSION]
    with writing(draft):
        # HDF5 does not recover from a full disk, so find that out before it does.
        _reserve(draft, sum(map(layout.stored_bytes, job.ensembles, times)))
        complete = len(ended) == len(items)
        layout.create_empty(draft, job, times.tolist(), complete=complete, stream_versions=versions)
        _reserve(draft, draft.stat().st_size)

    weights = []
    for ensemble, length in zip(job.ensembles, times, strict=True):
        is_snapshot = np.arange(ensemble.realizations) < ensemble.snapshots
        weights.append(records.stored_bytes(ensemble, length) + ensemble.sites * is_snapshot)
    ends = np.cumsum(np.concatenate(weights))
    load_bytes = min(LOAD_BYTES, ROUND_BYTES // writers, ends[-1] // writers + 1)
    _, starts = np.unique((ends - 1) // load_bytes, return_index=True)
    return Plan(times.tolist(), np.append(starts, len(items)))


def _reserve(path: Path, size: int) -> None:
    if hasattr(os, "posix_fallocate"):
        with path.open("a+b") as file:
            try:
                os.posix_fallocate(file.fileno(), 0, size)
            except OSError as error:
                if error.errno in FULL_DISK:
                    raise


@contextmanager
def _opened(world: World, draft: Path, parallel: bool) -> Iterator[h5py.File | None]:
    # Opening and closing under mpio are collective, so a failure there is everyone's.
    options = {"driver": "mpio", "comm": world.communicator} if parallel else {"locking": False}
    with world.together(), writing(draft):
        file = h5py.File(draft, "r+", **options) if parallel or world.is_root else None
    try:
        yield file
    except RunError:
        if file:
            with suppress(OSError, RuntimeError):
                file.close()
        raise
    with world.together(), writing(draft):
        if file:
            if parallel:
                file.flush()  # the root's fsync would not reach other nodes' caches
            file.close()


def _read_round(
    folder: OutputFolder, rows: np.ndarray, items: np.ndarray, edges: np.ndarray
) -> dict[int, list[tuple[int, bytes]]]:
    """This rank's (row, payload) pairs between the edges, by writer."""
    within = slice(*np.searchsorted(rows, edges[[0, -1]]))
    rows, items, outgoing = rows[within], items[within], defaultdict(list)
    for slot in np.unique(items["slot"]).tolist():
        here = items["slot"] == slot
        writers = np.searchsorted(edges, rows[here], side="right") - 1
        pairs = zip(rows[here].tolist(), Slot(folder, slot).read(items[here]), strict=True)
        for writer, pair in zip(writers.tolist(), pairs, strict=True):
            outgoing[writer].append(pair)
    return outgoing


def _write_load(
    file: h5py.File, job: Job, times: list[int], load: range, payloads: dict[int, bytes]
) -> None:
    base = 0
    for ensemble, length in zip(job.ensembles, times, strict=True):
        first, stop = max(load.start - base, 0), min(load.stop - base, ensemble.realizations)
        if first < stop:
            found = (payloads.get(base + index) for index in range(first, stop))
            states = [records.decode(data, ensemble) if data else None for data in found]
            snapshots = max(min(stop, ensemble.snapshots) - first, 0)
            group = file[ensemble.name]
            for name, values in result_rows(ensemble, states, length, snapshots).items():
                if len(values):
                    group[name][first : first + len(values)] = values
        base += ensemble.realizations
