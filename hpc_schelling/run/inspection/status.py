"""How far a campaign has come. Looking is safe while it runs."""

import json
import zlib
from contextlib import suppress
from typing import Any

import numpy as np

from hpc_schelling.job.ensemble import Job
from hpc_schelling.run.computing import ledger as columns
from hpc_schelling.run.computing.ledger import Ledger
from hpc_schelling.storage import lock
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.inventory import take_inventory
from hpc_schelling.storage.manifest import require_manifest
from hpc_schelling.storage.results import finished_job
from hpc_schelling.storage.slots import survey_all


def _fingerprint(job: Job) -> int:
    return zlib.crc32(repr([(e.name, e.realizations, e.sweeps) for e in job.ensembles]).encode())


def post(folder: OutputFolder, ledger: Ledger, ranks: int) -> None:
    """Leave the root's ledger, which is ahead of the checkpoints. Nothing depends on it."""
    notice = {"job": _fingerprint(ledger.job), "ranks": ranks, "ledger": ledger.table.tolist()}
    draft = folder.progress.with_suffix(".draft")
    with suppress(OSError):
        draft.write_text(json.dumps(notice))
        draft.replace(folder.progress)


def _posted(folder: OutputFolder, job: Job) -> tuple[Ledger | None, int]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        notice = json.loads(folder.progress.read_bytes())
        if notice["job"] == _fingerprint(job):
            return Ledger(job, np.array(notice["ledger"], float)), int(notice["ranks"])
    return None, 1


def campaign_status(folder: OutputFolder) -> dict[str, Any]:
    job, _, slots = require_manifest(folder)
    holder, complaints = lock.live_holder(folder), list[str]()
    ledger, ranks = _posted(folder, job)
    if ledger is None or holder is None:
        entries, complaints = survey_all(folder, slots, verify=False)
        ledger = Ledger.from_inventory(job, take_inventory(job, entries))
    seconds_left = ledger.seconds_left()
    return {
        "running": holder is not None,
        "holder": holder,
        "finished": finished_job(folder) == job,
        "realizations": job.realizations,
        "complete": ledger.ended,
        "ranks": ranks,
        "seconds_left": ledger.wall_seconds_left(ranks),
        "core_hours_spent": ledger.seconds_spent / 3600,
        "core_hours_left": float(seconds_left.sum()) / 3600,
        "damaged": complaints,
        "ensembles": [
            {
                "name": ensemble.name,
                "rule": ensemble.model.rule,
                "size": ensemble.size,
                "realizations": ensemble.realizations,
                "complete": int(row[columns.ENDED]),
                "begun": int(row[columns.BEGUN]),
                "core_hours_left": float(left) / 3600,
            }
            for ensemble, row, left in zip(job.ensembles, ledger.table, seconds_left, strict=True)
        ],
    }
