"""Which rank computes which realization. `take` gives a rank its next ones, or none at the end."""

import numpy as np

from hpc_schelling.run.computing.ledger import ENDED, Ledger, expected_steps

CHUNK_SECONDS = 1.0  # long against the wait for an answer, short against a run


def _longest_first(items: np.ndarray, ledger: Ledger) -> np.ndarray:
    """The realizations that have not ended."""
    tasks = items[~items["ended"]]
    expected = np.array([expected_steps(ensemble) for ensemble in ledger.job.ensembles])
    return tasks[np.argsort(tasks["steps"] - expected[tasks["ensemble"]], kind="stable")]


class RoundRobin:
    """Dealt like cards from the sorted list, so each rank has a like share of every ensemble."""

    def __init__(self, items: np.ndarray, ledger: Ledger, ranks: int) -> None:
        self._tasks, self._ranks = _longest_first(items, ledger), ranks
        self._counts = np.array([ensemble.realizations for ensemble in ledger.job.ensembles])
        self._served: set[int] = set()

    def take(self, rank: int) -> np.ndarray:
        if rank in self._served:
            return self._tasks[:0]
        self._served.add(rank)
        share = self._tasks[rank :: self._ranks]
        # Ensembles advance side by side, which makes early estimates and `collect` useful.
        return share[np.argsort(share["index"] / self._counts[share["ensemble"]], kind="stable")]


class Dynamic:
    """An idle rank takes the longest that is left; cheap ones are handed out in chunks."""

    def __init__(self, items: np.ndarray, ledger: Ledger, ranks: int) -> None:
        self._tasks, self._ledger, self._ranks = _longest_first(items, ledger), ledger, ranks

    def take(self, rank: int) -> np.ndarray:
        chunk = self._tasks[: self._chunk_length()]
        self._tasks = self._tasks[len(chunk) :]
        return chunk

    def _chunk_length(self) -> int:
        if not len(self._tasks):
            return 0
        ensemble = int(self._tasks["ensemble"][0])
        # Chunks grow with the evidence that they are cheap, and shrink towards the end.
        length = min(int(self._ledger.table[ensemble, ENDED]), len(self._tasks) // 2) // self._ranks
        if length <= 1:
            return 1
        length = min(length, int(CHUNK_SECONDS / (self._ledger.seconds_each(ensemble) + 1e-9)) + 1)
        others = np.flatnonzero(self._tasks["ensemble"][:length] != ensemble)
        return int(others[0]) if len(others) else length


Schedule = RoundRobin | Dynamic
SCHEDULES: dict[str, type[Schedule]] = {"round-robin": RoundRobin, "dynamic": Dynamic}
