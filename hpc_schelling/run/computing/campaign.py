"""A run from start to end: check, recover, compute, gather."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

import numpy as np

from hpc_schelling.errors import RunError
from hpc_schelling.job.ensemble import Job
from hpc_schelling.kernel.realization import load_kernel
from hpc_schelling.kernel.state import STREAM_VERSION
from hpc_schelling.run.computing import gather
from hpc_schelling.run.computing.compute import Coordinator, compute
from hpc_schelling.run.computing.ledger import Ledger
from hpc_schelling.run.computing.loads import Stock
from hpc_schelling.run.computing.progress import say
from hpc_schelling.run.computing.stopping import Stopper
from hpc_schelling.run.computing.worker import Worker
from hpc_schelling.run.computing.world import World, connect
from hpc_schelling.run.site.memory import require_memory
from hpc_schelling.storage import admission, lock
from hpc_schelling.storage.files import publish, writing
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.inventory import ITEM, NOWHERE, take_inventory
from hpc_schelling.storage.manifest import Manifest, write_manifest
from hpc_schelling.storage.results import finished_job
from hpc_schelling.storage.slots import Slot, Survey


class Settings(NamedTuple):
    checkpoint_every: float
    walltime: float | None
    schedule: str
    writer: str = "auto"


def run_campaign(
    read_job: Callable[[], Job], folder: OutputFolder, settings: Settings, stopper: Stopper
) -> bool:
    """Returns whether the job is finished. Every rank calls it; only the root reads the job."""
    world = connect()
    stopper.listen()
    with world.never_hanging(), ExitStack() as held:
        asked = world.on_root(read_job)
        if world.on_root(lambda: _is_finished(folder, asked)):
            return True
        gather.uses_mpio(world, settings.writer)
        require_memory(world, asked)
        world.on_root(folder.create)
        claim = world.on_root(lambda: held.enter_context(lock.holding(folder)))
        manifest = world.on_root(lambda: _adopt(folder, asked))
        world.on_root(lambda: stopper.set_limits(settings.walltime))

        job = manifest.job
        slots = world.on_root(lambda: max(folder.slots_on_disk(), manifest.slots, world.size))
        inventory = partial(_inventory, world, folder, job, slots)
        items = inventory(lambda slot: slot.recover(expected=slot.number < manifest.slots))
        world.on_root(lambda: write_manifest(folder, manifest._replace(slots=slots)))

        reason = None
        if world.any(not items["ended"].all()):
            reason = _compute(world, folder, job, items, claim, settings, stopper)
            if reason is None:
                items = inventory(lambda slot: slot.survey(verify=False))
        else:
            stopper.drop_limits()  # only the gather is left, and it cannot be done in parts
        reason = reason or _gather(world, folder, job, items, claim, stopper, settings.writer)
        if reason and world.is_root:
            say(f"stopped by {reason}; all work is saved, so run the same command to go on")
        return reason is None


def _is_finished(folder: OutputFolder, asked: Job) -> bool:
    manifest, _ = admission.resolve(folder, asked)
    if manifest.job != asked:
        say(f"{folder} keeps the results that it has beyond this job")
    if is_finished := finished_job(folder) == manifest.job:
        say(f"{folder.results} is already complete; nothing to do")
    return is_finished


def _adopt(folder: OutputFolder, asked: Job) -> Manifest:
    # Asked again, because another run may have changed the folder before the lock was taken.
    manifest, complaints = admission.resolve(folder, asked)
    for complaint in complaints:
        say(f"warning: {complaint}; writing it anew")
    gather.remove_drafts(folder)
    write_manifest(folder, manifest)
    return manifest


def _inventory(
    world: World, folder: OutputFolder, job: Job, slots: int, look: Callable[[Slot], Survey]
) -> np.ndarray:
    """Each slot is read by one rank. The result is empty except on the root."""
    with world.together():
        mine = [look(Slot(folder, number)) for number in range(world.rank, slots, world.size)]
    surveys = [survey for part in world.gather(mine) for survey in part]
    if not world.is_root:
        return np.empty(0, ITEM)
    for survey in surveys:
        for complaint in survey.complaints:
            say(f"warning: {complaint}; only what it has lost is computed again")
    return take_inventory(job, np.concatenate([survey.entries for survey in surveys]))


def _compute(
    world: World,
    folder: OutputFolder,
    job: Job,
    items: np.ndarray,
    claim: lock.Claim,
    settings: Settings,
    stopper: Stopper,
) -> str | None:
    ledger = Ledger.from_inventory(job, items) if world.is_root else None
    if ledger:
        saved = items[items["slot"] != NOWHERE]
        resuming = f", resuming with {ledger.ended:,} complete" if len(saved) else ""
        say(
            f"{_counted(job.realizations, 'realization')} in "
            f"{_counted(len(job.ensembles), 'ensemble')} on {_counted(world.size, 'rank')}, "
            f"{settings.schedule}{resuming}"
        )
        if (saved["stream_version"] != STREAM_VERSION).any():
            say("note: some began under another stream version; the results will mark them")
    models = {(e.model.neighborhood, e.model.update): e.model for e in job.ensembles}.values()
    # The root fills the cache, so that the others need not compile.
    for is_my_turn in (world.is_root, not world.is_root):
        with world.together():
            for model in models if is_my_turn else ():
                load_kernel(model)
    worker = Worker(job, folder, world.rank, claim, settings.checkpoint_every)
    coordinator = Coordinator(world, folder, ledger, items, settings.schedule) if ledger else None
    return compute(world, worker, stopper, coordinator)


def _gather(
    world: World,
    folder: OutputFolder,
    job: Job,
    items: np.ndarray,
    claim: lock.Claim,
    stopper: Stopper,
    writer: str,
) -> str | None:
    path = folder.results
    if world.any(not items["ended"].all()):
        raise RunError("checkpoints were damaged during the run; run again to make up for them")

    def finish(draft: gather.Draft) -> None:
        claim.require_held()
        with writing(path):
            publish(draft.path, path)
        say(f"wrote {path} with {draft.writers}")

    with gather.drafted_results(
        world, folder, job, Stock(items), lambda: bool(stopper.reason), writer
    ) as draft:
        if draft is None:
            return world.broadcast(next(filter(None, world.gather(stopper.reason)), None))
        world.on_root(lambda: finish(draft))
    return None


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
