"""One realization's state as bytes, and the index entry that describes it."""

import hashlib
import struct
import zlib
from typing import NamedTuple

import numpy as np

from hpc_schelling.job.ensemble import Ensemble
from hpc_schelling.kernel.state import State, sample_type

ENTRY = np.dtype(
    [
        ("key", "<u8"),
        ("index", "<u4"),
        ("steps", "<i8"),
        ("sweeps", "<i8"),  # the cap under which it ran
        ("frozen", "u1"),
        ("stream_version", "<u2"),
        ("times", "<u2"),  # grid times sampled
        ("seconds", "<f4"),  # spent on it so far
        ("length", "<u4"),
        ("checksum", "<u4"),
    ]
)
# An entry, with the place of its payload.
LOCATED = np.dtype([*ENTRY.descr, ("slot", "<i4"), ("offset", "<i8")])

# time, steps, frozen, stream version, then the lengths of samples, generator and lattice
_PREFIX = struct.Struct("<dq?HIII")


class Record(NamedTuple):
    entry: tuple[float, ...]  # the fields of ENTRY
    payload: bytes


def ensemble_key(seed: int, ensemble: Ensemble) -> int:
    """Records with different keys can never stand in for each other."""
    identity = f"{seed} {ensemble.name} {ensemble.track_disturbed}"
    return int.from_bytes(hashlib.sha256(identity.encode()).digest()[:8], "little")


def encode(key: int, index: int, sweeps: int, seconds: float, state: State) -> Record:
    parts = (state.samples.tobytes(), state.generator, state.lattice)
    summary = (state.time, state.steps, state.frozen, state.stream_version)
    payload = b"".join((_PREFIX.pack(*summary, *map(len, parts)), *parts, state.untouched))
    progress = (state.steps, sweeps, state.frozen, state.stream_version, len(state.samples) - 1)
    return Record((key, index, *progress, seconds, len(payload), zlib.crc32(payload)), payload)


def decode(payload: bytes, ensemble: Ensemble) -> State:
    time, steps, frozen, stream_version, *lengths = _PREFIX.unpack_from(payload)
    parts, start = [], _PREFIX.size
    for length in lengths:
        parts.append(payload[start : start + length])
        start += length
    samples = np.frombuffer(parts[0], sample_type(ensemble.model.neighbors))
    return State(steps, time, frozen, stream_version, samples, parts[1], parts[2], payload[start:])


def stored_bytes(ensemble: Ensemble, times: int) -> int:
    """Of one record, give or take a few hundred."""
    bitmaps = (1 + ensemble.track_disturbed) * ensemble.sites // 8
    return 350 + bitmaps + (times + 1) * sample_type(ensemble.model.neighbors).itemsize
