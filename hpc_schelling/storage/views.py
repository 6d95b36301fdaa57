"""On a shared file system, a node may see a file as it was a minute ago. Late is not damaged."""

import ctypes
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

LATEST_SECONDS = 90.0  # NFS trusts its caches for up to 60 s by default
DOUBT_SECONDS = 1.0  # for a file that looks damaged, and that the server has been asked about

_AT_FDCWD, _AT_STATX_FORCE_SYNC, _STATX_BASIC_STATS, _STATX_BYTES = -100, 0x2000, 0x7FF, 256
_statx = getattr(ctypes.CDLL(None), "statx", None)


class Patience:
    """A time to wait, from the first doubt on. Caches run out together, so files may share it."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = DOUBT_SECONDS if seconds is None else seconds
        self._since: float | None = None

    def looks(self, *paths: Path) -> Iterator[None]:
        """Yields for each look at the files, at least twice. Leave the loop when they are sound."""
        refresh(*paths)
        yield
        self._since = self._since or time.monotonic()
        while True:
            waited = time.monotonic() - self._since
            if not (is_last := waited >= self._seconds):
                time.sleep(min(0.01 + waited / 2, 1))
            catch_up(*paths)
            yield
            if is_last:
                return


def catch_up(*paths: Path) -> None:
    """Refresh the files, and wait for any that exists but is hidden, which no call can hasten."""
    deadline = time.monotonic() + LATEST_SECONDS
    while any(map(_is_hidden, paths)) and time.monotonic() < deadline:
        time.sleep(0.2)
    refresh(*paths)


def refresh(*paths: Path) -> None:
    """Have Linux ask the server for the size of each file, and drop what it has cached in vain."""
    for path in paths if _statx else ():
        answer = ctypes.create_string_buffer(_STATX_BYTES)
        _statx(_AT_FDCWD, bytes(path), _AT_STATX_FORCE_SYNC, _STATX_BASIC_STATS, answer)  # type: ignore[misc]


def _is_hidden(path: Path) -> bool:
    """Whether the folder lists a file that this node still remembers as missing."""
    with suppress(OSError):
        try:
            path.lstat()
        except FileNotFoundError:
            return any(each.name == path.name for each in path.parent.iterdir())
    return False
