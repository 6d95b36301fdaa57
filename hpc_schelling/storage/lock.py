"""One run per folder, without `flock`.

The holder is whoever created the highest-numbered lock file, and it touches that file every few
seconds. Exclusive creation is atomic on NFS and Lustre too, so of two runs that find a dead holder
only one gets the next number.
"""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from hpc_schelling.errors import InputError, RunError
from hpc_schelling.storage.files import writing
from hpc_schelling.storage.folder import OutputFolder

HEARTBEAT_SECONDS = 2.0
SILENCE_SECONDS = 30.0  # after which a holder on another machine counts as dead


class Claim(NamedTuple):
    path: Path
    text: str

    def is_held(self) -> bool:
        with suppress(FileNotFoundError):
            return self.path.read_text() == self.text
        return False

    def require_held(self) -> None:
        """Call before writing: a run that was only suspended may have been taken for dead."""
        if not self.is_held():
            raise RunError(f"another run has taken over {self.path.parents[1]}; this one stops")


@contextmanager
def holding(folder: OutputFolder) -> Iterator[Claim]:
    claim, released = _acquire(folder), threading.Event()

    def beat() -> None:
        while not released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(claim.path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield claim
    finally:
        released.set()
        if claim.is_held():
            claim.path.unlink()


def live_holder(folder: OutputFolder) -> str | None:
    """A description of the run that seems to be using the folder. It does not wait to be sure."""
    for path in map(folder.lock, folder.lock_numbers()[-1:]):
        owner, alive = _owner(path)
        if alive or (alive is None and time.time() - _last_beat(path) < SILENCE_SECONDS):
            return owner
    return None


def _acquire(folder: OutputFolder) -> Claim:
    me = {
        "host": socket.gethostname(),
        "machine": _machine(),
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
        "token": uuid.uuid4().hex,
    }
    while True:
        numbers = folder.lock_numbers()
        earlier = [folder.lock(number) for number in numbers]
        if earlier:
            owner, alive = _owner(earlier[-1])
            if alive or (alive is None and _is_beating(earlier[-1])):
                raise InputError(
                    f"{folder} is in use by another run ({owner}); wait for it, stop it, or "
                    "choose another output folder"
                )
        claim = Claim(folder.lock(max(numbers, default=-1) + 1), json.dumps(me))
        with writing(claim.path):
            try:
                with claim.path.open("x") as file:
                    file.write(claim.text)
            except FileExistsError:
                continue
            except OSError:
                claim.path.unlink(missing_ok=True)
                raise
            for path in earlier:
                path.unlink(missing_ok=True)
        return claim


def _machine() -> str:
    """The same only where process ids mean the same, which containers may not share."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _owner(path: Path) -> tuple[str, bool | None]:
    """Who holds a lock, and whether it lives, if that can be seen from here."""
    try:
        owner: dict[str, Any] = json.loads(path.read_text())
        description = f"process {owner['pid']} on {owner['host']}"
        if owner["machine"] != _machine():
            return description, None
        process = psutil.Process(owner["pid"])
        is_same = abs(process.create_time() - owner["started"]) < 2
        return description, is_same and process.status() != psutil.STATUS_ZOMBIE
    except (FileNotFoundError, psutil.NoSuchProcess):
        return "gone", False
    except (OSError, ValueError, KeyError, TypeError, psutil.Error):
        return "just starting", None


def _last_beat(path: Path) -> float:
    # Opening makes NFS ask the server instead of its cache.
    with suppress(FileNotFoundError), path.open("rb") as file:
        return os.fstat(file.fileno()).st_mtime
    return 0.0


def _is_beating(path: Path) -> bool:
    first = _last_beat(path)
    # The file server's clock may differ from ours, so only a very old beat is believed at once.
    if time.time() - first > 10 * SILENCE_SECONDS:
        return False
    deadline = time.monotonic() + SILENCE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(HEARTBEAT_SECONDS / 4)
        if (latest := _last_beat(path)) != first:
            return latest > 0
    return False
