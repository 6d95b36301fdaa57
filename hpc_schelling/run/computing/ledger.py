"""What each ensemble has cost so far, and from that, what is left."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.model.rules import FREEZING_RULES
from hpc_schelling.model.start import RANDOM

ENDED, ENDED_STEPS, BEGUN, BEGUN_STEPS, SECONDS = range(5)  # BEGUN excludes those that have ended
COLUMNS = 5
_FIXED_COST = 5000  # of any realization, in steps
_FIRST_GUESS = 25e-9  # seconds a step


def expected_steps(ensemble: Ensemble) -> int:
    """Before anything is measured: the cap, unless the rule is known to freeze at once."""
    model = ensemble.model
    freezes = model.is_papers and model.rule in (*FREEZING_RULES, "11111")
    return ensemble.sites if freezes and ensemble.start.kind == RANDOM else ensemble.max_steps


class Ledger:
    def __init__(self, job: Job, table: np.ndarray) -> None:
        self.job, self.table = job, table
        self._realizations = np.array([each.realizations for each in job.ensembles])
        self._cap = np.array([float(each.max_steps) for each in job.ensembles])
        self._prior = np.array([float(expected_steps(each)) for each in job.ensembles])

    @classmethod
    def from_inventory(cls, job: Job, items: np.ndarray) -> "Ledger":
        ended, steps = items["ended"], items["steps"]
        begun = ~ended & (steps > 0)
        weights = (ended, ended * steps, begun, begun * steps, items["seconds"])
        return cls(job, np.column_stack([np.bincount(items["ensemble"], w) for w in weights]))

    def add(self, changes: Mapping[int, Sequence[float]]) -> None:
        for ensemble, change in changes.items():
            self.table[ensemble] += change

    @property
    def ended(self) -> int:
        return int(self.table[:, ENDED].sum())

    @property
    def seconds_spent(self) -> float:
        return float(self.table[:, SECONDS].sum())

    @property
    def has_seen_all(self) -> bool:
        """Until then, untried ensembles count as running to the cap, which is the worst case."""
        return bool((self.table[:, ENDED] + self.table[:, BEGUN]).all())

    def seconds_each(self, ensemble: int) -> float:
        """What a new realization should cost, once one has been measured."""
        row = self.table[ensemble]
        return float(_steps_each(row, self._cap[ensemble]) * row[SECONDS] / _steps_made(row))

    def seconds_left(self) -> np.ndarray:
        """Core-seconds, by ensemble."""
        columns = self.table.T
        seen, made = columns[ENDED] + columns[BEGUN], _steps_made(columns)
        overall = self.seconds_spent / made.sum() if made.any() else _FIRST_GUESS
        with np.errstate(invalid="ignore", divide="ignore"):
            each = np.where(seen > 0, _steps_each(columns, self._cap), self._prior + _FIXED_COST)
            rate = np.where(seen > 0, columns[SECONDS] / made, overall)
        unfinished = columns[BEGUN] * self._cap - columns[BEGUN_STEPS]
        return rate * (unfinished + (self._realizations - seen) * each)

    def wall_seconds_left(self, ranks: int) -> float:
        busy_ranks = max(1, min(ranks, self.job.realizations - self.ended))
        return float(self.seconds_left().sum()) / busy_ranks


def _steps_made(row: np.ndarray) -> np.ndarray:
    return row[ENDED_STEPS] + row[BEGUN_STEPS] + _FIXED_COST * (row[ENDED] + row[BEGUN])


def _steps_each(row: np.ndarray, cap: np.ndarray) -> np.ndarray:
    # Those that freeze end first, so the ones still running are counted as reaching the cap.
    return _FIXED_COST + (row[ENDED_STEPS] + row[BEGUN] * cap) / (row[ENDED] + row[BEGUN])
