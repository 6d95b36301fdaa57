"""Finding a dead node, which SLURM by default takes five minutes to notice and MPI never does.

In a batch job the ranks form a ring, and each sends a beat to the next.
"""

import os
import time
from contextlib import suppress
from typing import Any, NoReturn

from hpc_schelling.run.site.batch.control import Allocation, Refusal, Silence
from hpc_schelling.run.site.messages import say

REQUEUES_LEFT = "HPC_SCHELLING_REQUEUES_LEFT"  # set for the ranks of a batch job
BEAT_SECONDS, SILENCE_SECONDS = 2.0, 40.0


def is_supervised() -> bool:
    return REQUEUES_LEFT in os.environ


class Watch:
    """Every rank makes one, asks it often, and closes it. Outside a batch job it does nothing."""

    def __init__(self, communicator: Any) -> None:
        is_needed = is_supervised() and communicator and communicator.size > 1
        self._ring: Any = communicator.Dup() if is_needed else None
        self._sending: list[Any] = []
        self._last_look = time.monotonic()
        self._silence, self._is_neighbor_done = 0.0, False

    def has_lost_a_rank(self) -> bool:
        if not self._ring or (now := time.monotonic()) < self._last_look + BEAT_SECONDS:
            return self._silence >= SILENCE_SECONDS
        # Time in which this rank stood still too, as in a suspended job, does not count.
        self._silence += min(now - self._last_look, 2 * BEAT_SECONDS)
        self._last_look = now
        self._send(is_last=False)
        self._listen()
        return self._silence >= SILENCE_SECONDS

    def give_up(self) -> NoReturn:
        """The batch script may have died with the node, so the rank asks for the requeue itself."""
        say(f"hpc-schelling: rank {self._previous} has been silent for {self._silence:.0f} s")
        if int(os.environ[REQUEUES_LEFT]):
            say("requeuing")
            with suppress(Refusal, Silence):
                Allocation.current().requeue(60, may_be_cancelled=lambda: True)
        os._exit(1)  # MPI_Finalize would wait for the dead

    def close(self) -> None:
        """Leaves no message under way."""
        if not self._ring:
            return
        self._send(is_last=True)
        while not (self._is_neighbor_done and all(request.Test() for request in self._sending)):
            self._listen()
            time.sleep(0.002)
        self._ring.Free()

    @property
    def _previous(self) -> int:
        return (self._ring.rank - 1) % self._ring.size

    def _send(self, is_last: bool) -> None:
        self._sending = [request for request in self._sending if not request.Test()]
        self._sending.append(self._ring.isend(is_last, (self._ring.rank + 1) % self._ring.size))

    def _listen(self) -> None:
        while message := self._ring.improbe(self._previous):
            self._silence, self._is_neighbor_done = 0.0, message.recv()
