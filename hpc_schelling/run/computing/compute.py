"""The computing phase. Each rank's main thread carries messages while its worker computes.

Ranks report to the root, which computes like any other and answers between naps.
"""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpc_schelling.run.computing.ledger import Ledger
from hpc_schelling.run.computing.progress import Display, say
from hpc_schelling.run.computing.schedules import SCHEDULES
from hpc_schelling.run.computing.stopping import Stopper
from hpc_schelling.run.computing.worker import Worker
from hpc_schelling.run.computing.world import ROOT, World
from hpc_schelling.run.durations import format_duration
from hpc_schelling.run.inspection import status
from hpc_schelling.storage.folder import OutputFolder

_SHORTEST_NAP, _DISPATCH_NAP, _LONGEST_NAP = 0.0002, 0.005, 0.04
_REPORTS_PER_SECOND = 250  # that the root gets from all ranks together, at most
_STOP = "stop"


class Report(NamedTuple):
    rank: int
    changes: dict[int, list[float]]
    wants_chunk: bool
    is_done: bool
    stop_reason: str | None
    error: Exception | None
    busy_seconds: float
    longest_seconds: float


@dataclass
class Ending:
    """The root's last message. With neither field, every realization has ended."""

    stop_reason: str | None = None
    error: Exception | None = None


class Coordinator:
    """The root's second job: hand out work, keep the ledger, and pass on a stop."""

    def __init__(
        self, world: World, folder: OutputFolder, ledger: Ledger, items: np.ndarray, schedule: str
    ) -> None:
        self._world, self._folder, self._ledger = world, folder, ledger
        self._schedule = SCHEDULES[schedule](items, ledger, world.size)
        self.is_dynamic = schedule == "dynamic"
        self._display = Display(ledger, world.size)
        self._ending, self._done = Ending(), list[Report]()
        self._started = self._next_display = self._next_status = time.monotonic()

    def handle(self, report: Report) -> None:
        self._ledger.add(report.changes)
        ending = self._ending
        if report.wants_chunk and ending == Ending():
            self._world.send(report.rank, self._schedule.take(report.rank))
        if (report.stop_reason or report.error) and ending == Ending():
            self._tell_all(_STOP)
        ending.stop_reason = ending.stop_reason or report.stop_reason
        ending.error = ending.error or report.error
        if report.is_done:
            self._done.append(report)
            if len(self._done) == self._world.size:
                self._finish()

    def tick(self) -> None:
        now = time.monotonic()
        if now >= self._next_display:
            self._display.update()
            self._next_display = now + 0.5
        if now >= self._next_status:
            status.post(self._folder, self._ledger, self._world.size)
            self._next_status = now + min(1 + (now - self._started) / 10, 30)

    def _tell_all(self, message: object) -> None:
        for rank in range(self._world.size):
            self._world.send(rank, message)

    def _finish(self) -> None:
        self._display.close()
        status.post(self._folder, self._ledger, self._world.size)
        if self._ledger.ended == self._ledger.job.realizations:
            self._ending.stop_reason = None
        if not self._ending.error:
            say(self._summary())
        self._tell_all(self._ending)

    def _summary(self) -> str:
        wall, ledger = time.monotonic() - self._started, self._ledger
        busy = sum(report.busy_seconds for report in self._done) / self._world.size
        text = (
            f"{ledger.ended:,} of {ledger.job.realizations:,} realizations complete after "
            f"{format_duration(wall)}; the ranks were busy {busy / wall:.0%} of the time"
        )
        balanced = max(busy, *(report.longest_seconds for report in self._done))
        if not self.is_dynamic and self._world.size > 1 and balanced < min(0.9 * wall, wall - 1):
            text += f"\nwith --schedule dynamic this could take about {format_duration(balanced)}"
        return text


def compute(
    world: World, worker: Worker, stopper: Stopper, coordinator: Coordinator | None
) -> str | None:
    """Returns why the work stopped short, if it did."""
    interval = max(0.5, world.size / _REPORTS_PER_SECOND)
    is_dispatching = coordinator and coordinator.is_dynamic and world.size > 1
    longest_nap = _DISPATCH_NAP if is_dispatching else _LONGEST_NAP
    nap, next_report = _SHORTEST_NAP, time.monotonic() + interval
    reported_stop, reported_done, has_worked = None, False, False
    worker.start()
    while True:
        is_idle = worker.idle.wait(nap)
        nap = min(2 * nap, longest_nap)
        if is_idle:
            worker.idle.clear()
            nap = _SHORTEST_NAP
        # A deadline that has passed before any work is handed out would stop every run forever.
        reason = stopper.reason if has_worked else stopper.signalled
        is_due = is_idle or reason != reported_stop or time.monotonic() >= next_report
        if is_due and not reported_done:
            reported_stop, reported_done = reason, worker.is_done
            world.send(ROOT, _report(world, worker, is_idle, reported_done, reason))
            next_report = time.monotonic() + interval

        for message in world.receive():
            if isinstance(message, Ending):
                world.flush()
                if message.error:
                    raise message.error
                return message.stop_reason
            if isinstance(message, np.ndarray):
                worker.chunks.put(message)
                has_worked = True
            elif coordinator and isinstance(message, Report):
                coordinator.handle(message)
            else:
                worker.stop()
        if coordinator:
            coordinator.tick()


def _report(world: World, worker: Worker, is_idle: bool, is_done: bool, stop: str | None) -> Report:
    return Report(
        world.rank,
        worker.take_changes(),
        is_idle and not is_done,
        is_done,
        stop,
        world.portable(worker.error) if is_done and worker.error else None,
        worker.busy_seconds,
        worker.longest_seconds,
    )
