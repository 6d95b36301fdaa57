"""A rank's computing thread: it runs realizations and checkpoints them.

The kernel releases the GIL, so the main thread stays free for messages and signals.
"""

import queue
import threading
import time
from collections import defaultdict

import numpy as np

from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.kernel.realization import OnFrame, Realization
from hpc_schelling.run.computing import ledger
from hpc_schelling.storage import records
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.inventory import NOWHERE
from hpc_schelling.storage.lock import Claim
from hpc_schelling.storage.slots import FRAME_BYTES, Slot

SLICE_STEPS = 2**20  # between looks at the clock: some tens of milliseconds


def begin(seed: int, ensemble: Ensemble, index: int) -> Realization:
    text, tracked = ensemble.seed_text(seed, index), ensemble.track_disturbed
    return Realization.begin(ensemble.model, ensemble.size, ensemble.start, text, tracked)


def advance_slice(
    realization: Realization, ensemble: Ensemble, on_frame: OnFrame | None = None
) -> bool:
    """Returns whether the realization has ended."""
    stop = min(realization.steps + SLICE_STEPS, ensemble.max_steps)
    realization.advance(stop, until=ensemble.until, on_frame=on_frame)
    is_capped = realization.steps >= ensemble.max_steps
    return realization.frozen or realization.reached_until or is_capped


class Worker(threading.Thread):
    def __init__(
        self, job: Job, folder: OutputFolder, rank: int, claim: Claim, interval: float
    ) -> None:
        super().__init__(daemon=True)
        self.chunks: queue.SimpleQueue[np.ndarray | None] = queue.SimpleQueue()
        self.idle = threading.Event()  # set when it wants a chunk, and when it is done
        self.is_done = False
        self.error: Exception | None = None
        self.busy_seconds = self.longest_seconds = 0.0

        self._job, self._folder, self._slot = job, folder, Slot(folder, rank)
        self._claim, self._interval = claim, interval
        self._due = time.monotonic() + interval
        self._is_stopping = False
        self._ended: list[records.Record] = []
        self._ended_bytes = 0
        self._changes: dict[int, list[float]] = defaultdict(lambda: [0.0] * ledger.COLUMNS)
        self._changes_lock = threading.Lock()

    def stop(self) -> None:
        self._is_stopping = True
        self.chunks.put(None)

    def take_changes(self) -> dict[int, list[float]]:
        """What to add to the ledger since the last call."""
        with self._changes_lock:
            changes = dict(self._changes)
            self._changes.clear()
        return changes

    def run(self) -> None:
        try:
            try:
                self._work()
            finally:
                if self._ended:
                    self._commit()
        except Exception as error:
            self.error = error
        self.is_done = True
        self.idle.set()

    def _work(self) -> None:
        while True:
            self.idle.set()
            chunk = self.chunks.get()
            if chunk is None or not len(chunk):
                return
            for task in range(len(chunk)):
                self._realize(chunk[task : task + 1])
                if self._is_stopping:
                    return

    def _realize(self, task: np.ndarray) -> None:
        """Makes at least one slice, so that even the shortest allocations add up to the job."""
        fields = ("ensemble", "key", "index", "slot", "steps", "seconds")
        position, key, index, slot, steps, seconds = (task[name].item() for name in fields)
        ensemble, started = self._job.ensembles[position], time.monotonic()
        if slot == NOWHERE:
            realization = begin(self._job.seed, ensemble, index)
        else:
            (payload,) = Slot(self._folder, slot).read(task)
            state = records.decode(payload, ensemble)
            realization = Realization.resume(ensemble.model, ensemble.size, state)

        def record() -> records.Record:
            spent = seconds + now - started
            return records.encode(key, index, ensemble.sweeps, spent, realization.state())

        now, has_ended = started, False
        while not has_ended:
            has_ended = advance_slice(realization, ensemble)
            before, now = now, time.monotonic()
            self._account(position, steps, realization.steps, has_ended, now - before)
            steps, is_stopping = realization.steps, self._is_stopping
            if not has_ended and (is_stopping or now >= self._due):
                self._commit(record())
                if is_stopping:
                    break
        if has_ended:
            self._ended.append(record())
            self._ended_bytes += len(self._ended[-1].payload)
            if now >= self._due or self._ended_bytes >= FRAME_BYTES:
                self._commit()
        took = time.monotonic() - started
        self.busy_seconds += took
        self.longest_seconds = max(self.longest_seconds, took)

    def _account(self, ensemble: int, before: int, after: int, ended: bool, seconds: float) -> None:
        with self._changes_lock:
            change = self._changes[ensemble]
            change[ledger.BEGUN] -= before > 0
            change[ledger.BEGUN_STEPS] -= before
            change[ledger.ENDED if ended else ledger.BEGUN] += 1
            change[ledger.ENDED_STEPS if ended else ledger.BEGUN_STEPS] += after
            change[ledger.SECONDS] += seconds

    def _commit(self, *in_progress: records.Record) -> None:
        ended, self._ended, self._ended_bytes = self._ended, [], 0
        self._claim.require_held()
        self._slot.commit(ended, in_progress)
        self._due = time.monotonic() + self._interval
