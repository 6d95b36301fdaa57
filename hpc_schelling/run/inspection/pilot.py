"""Short trial runs that measure what a job's realizations cost."""

import time
from dataclasses import dataclass, field, replace

import numpy as np

from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.kernel.realization import load_kernel
from hpc_schelling.model.clock import TIME_GRID
from hpc_schelling.model.start import OWN_LATTICE
from hpc_schelling.run.computing import worker
from hpc_schelling.run.computing.ledger import expected_steps

LARGEST_TRIAL = 2048  # a larger lattice is stood in for by this one
SHORTEST_HORIZON = 3_000_000  # steps
ENOUGH_TRIALS = 50


@dataclass
class Trials:
    """A realization that outlives its trial is taken to reach the cap at its latest speed."""

    seconds: list[float] = field(default_factory=list)
    end_time: float = 0.0

    @property
    def times(self) -> int:
        return int(np.searchsorted(TIME_GRID, self.end_time, side="right"))


def run_pilot(job: Job, budget: float) -> list[Trials]:
    """One trial of each ensemble; then, while `budget` seconds last, more of the costliest."""
    for ensemble in job.ensembles:
        load_kernel(ensemble.model)
    deadline = time.monotonic() + budget
    bounds = np.array([float(expected_steps(e) * e.realizations) for e in job.ensembles])
    # Longer trials see later freezing, so the ensembles that may cost most get the longest.
    horizons = np.maximum(SHORTEST_HORIZON, 4e6 * budget * bounds / bounds.sum())
    wanted = np.array([min(e.realizations, ENOUGH_TRIALS) for e in job.ensembles])
    trials, counts = [Trials() for _ in job.ensembles], np.zeros(len(job.ensembles))
    while not counts.all() or (time.monotonic() < deadline and (counts < wanted).any()):
        priority = np.where(counts > 0, bounds * (counts < wanted) / (counts + 1) ** 2, np.inf)
        position = int(priority.argmax())
        _try(job.seed, job.ensembles[position], int(horizons[position]), trials[position])
        counts[position] += 1
    return trials


def _try(seed: int, ensemble: Ensemble, horizon: int, trials: Trials) -> None:
    tried = ensemble
    if ensemble.size > LARGEST_TRIAL and ensemble.start.kind != OWN_LATTICE:
        defects = min(ensemble.start.defects, LARGEST_TRIAL**2 // 2)
        tried = replace(
            ensemble, size=LARGEST_TRIAL, start=replace(ensemble.start, defects=defects)
        )
    horizon = min(max(horizon, 2 * tried.sites), tried.max_steps)

    started = time.perf_counter()
    realization = worker.begin(seed, tried, len(trials.seconds))
    realization.advance(horizon // 2)
    halfway, halfway_steps = time.perf_counter(), realization.steps
    realization.advance(horizon)
    now, state = time.perf_counter(), realization.state()
    seconds, end_time = now - started, state.time
    if not state.frozen and state.steps < tried.max_steps:
        rate = (now - halfway) / max(state.steps - halfway_steps, 1)
        seconds += rate * (tried.max_steps - state.steps)
        end_time *= tried.max_steps / state.steps
    trials.seconds.append(seconds * ensemble.sites / tried.sites)
    trials.end_time = max(trials.end_time, end_time)
