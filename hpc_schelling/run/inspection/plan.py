"""What a job will cost, predicted by replaying measured costs through the real schedules."""

import heapq
from collections.abc import Sequence
from typing import Any

import numpy as np

from hpc_schelling.job.ensemble import Job
from hpc_schelling.run.computing.ledger import Ledger
from hpc_schelling.run.computing.schedules import SCHEDULES
from hpc_schelling.run.inspection.pilot import run_pilot
from hpc_schelling.run.site import memory
from hpc_schelling.storage import layout, records
from hpc_schelling.storage.inventory import take_inventory

# Measured on one node; they are small beside any job that needs a plan.
START_SECONDS = 1.5
STORING_SECONDS = 60e-6  # per realization
ANSWER_SECONDS = 0.005  # that a rank waits for a chunk
DISPATCH_SECONDS = 100e-6  # that the root spends on one request


def plan(job: Job, rank_counts: Sequence[int], budget: float) -> dict[str, Any]:
    trials = run_pilot(job, budget)
    shuffler = np.random.default_rng(job.seed)
    costs = [
        shuffler.permutation(np.resize(each.seconds, ensemble.realizations)) + STORING_SECONDS
        for ensemble, each in zip(job.ensembles, trials, strict=True)
    ]
    total = float(sum(each.sum() for each in costs))
    pairs = [(ensemble, each.times) for ensemble, each in zip(job.ensembles, trials, strict=True)]
    predictions = []
    for ranks in rank_counts:
        for schedule in SCHEDULES:
            wall = START_SECONDS + replay(job, costs, ranks, schedule)
            row = {"ranks": ranks, "schedule": schedule, "wall_seconds": wall}
            row |= {"efficiency": total / ranks / wall, "billed_core_hours": ranks * wall / 3600}
            predictions.append(row)
    return {
        "realizations": job.realizations,
        "trials": sum(len(each.seconds) for each in trials),
        "core_hours": total / 3600,
        "longest_realization_seconds": float(max(each.max() for each in costs)),
        "memory_bytes_per_rank": memory.bytes_needed(job, 1),
        "results_bytes": sum(layout.stored_bytes(*pair) for pair in pairs),
        "checkpoint_bytes": sum(e.realizations * records.stored_bytes(e, t) for e, t in pairs),
        "predictions": predictions,
    }


def replay(job: Job, costs: Sequence[np.ndarray], ranks: int, schedule: str) -> float:
    """The wall time if realization i of ensemble e takes costs[e][i] seconds."""
    items = take_inventory(job, np.empty(0, records.LOCATED))
    ledger = Ledger.from_inventory(job, items)
    dealer = SCHEDULES[schedule](items, ledger, ranks)
    seconds = np.concatenate(costs)
    firsts = np.cumsum([0, *map(len, costs)])
    idle: list[tuple[float, int, dict[int, list[float]]]] = [(0.0, k, {}) for k in range(ranks)]
    now = root_free = 0.0
    while idle:
        now, rank, changes = heapq.heappop(idle)
        ledger.add(changes)
        root_free = max(root_free, now) + DISPATCH_SECONDS
        if len(chunk := dealer.take(rank)):
            cost = float(seconds[firsts[chunk["ensemble"]] + chunk["index"]].sum())
            # Only the dynamic schedule reads the ledger, and its chunks have one ensemble.
            changes = {int(chunk["ensemble"][0]): [len(chunk), 0, 0, 0, cost]}
            heapq.heappush(idle, (root_free + ANSWER_SECONDS + cost, rank, changes))
    return now
