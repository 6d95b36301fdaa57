"""Outliving the terminal of MPICH's or Intel's mpiexec.

That launcher dies of a hang-up, and its proxy then sends SIGKILL to the ranks. So the process that
it knows is only a stand-in, and the rank is its child, which saves its work when left alone.
"""

import os
import signal
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import NoReturn

import psutil

SECONDS_TO_SAVE = 20


def leave_a_stand_in(signals: Iterable[int]) -> None:
    """Call before MPI or any thread has started. The stand-in passes these signals on."""
    if not _is_under_hydra_on_a_terminal():
        return
    lifeline, held_end = os.pipe()
    if rank := os.fork():
        _stand_in_for(rank, signals)
    os.close(held_end)
    os.setsid()
    threading.Thread(target=_stop_when_alone, args=(lifeline,), daemon=True).start()


def _is_under_hydra_on_a_terminal() -> bool:
    with suppress(psutil.Error):
        parents = psutil.Process().parents()[:3]
        if parents and parents[0].name().startswith("hydra"):
            return any(one.name().startswith("mpi") and one.terminal() for one in parents)
    return False


def _stand_in_for(rank: int, signals: Iterable[int]) -> NoReturn:
    def pass_on(number: int, frame: object) -> None:
        with suppress(ProcessLookupError):
            os.kill(rank, number)

    for number in signals:
        signal.signal(number, pass_on)
    status = os.waitstatus_to_exitcode(os.waitpid(rank, 0)[1])
    os._exit(status if status >= 0 else 128 - status)


def _stop_when_alone(lifeline: int) -> None:
    os.read(lifeline, 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(SECONDS_TO_SAVE)  # an orderly end needs all ranks, and one may be dead
    os._exit(1)
