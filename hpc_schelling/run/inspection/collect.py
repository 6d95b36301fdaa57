"""Results from a campaign as it stands. It only reads the checkpoints, so a run may go on."""

import numpy as np

from hpc_schelling.run.computing import gather
from hpc_schelling.run.computing.loads import Stock
from hpc_schelling.run.computing.progress import say
from hpc_schelling.run.computing.world import World
from hpc_schelling.storage import reels
from hpc_schelling.storage.files import publish, writing
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.inventory import take_inventory
from hpc_schelling.storage.manifest import require_manifest
from hpc_schelling.storage.results import finished_job
from hpc_schelling.storage.slots import survey_all


def collect(folder: OutputFolder) -> None:
    job, _, slots = require_manifest(folder)
    path = folder.results
    if finished_job(folder) == job:
        say(f"{path} is already complete; nothing to do")
        return
    folder.require_writable()
    survey = survey_all(folder, slots, verify=True)
    for complaint in survey.complaints:
        say(f"warning: {complaint}")
    items = take_inventory(job, survey.entries)
    stock = Stock(items, reels.only(survey.entries))
    with gather.drafted_results(World(None), folder, job, stock) as draft, writing(path):
        finished = finished_job(folder)
        if draft is None or finished == job:
            say(f"the run has just written {path}")
            return
        if finished:
            earlier = path.replace(folder.previous_results)
            say(f"the complete results of the earlier job are now {earlier}")
        publish(draft.path, path)
    complete = np.count_nonzero(items["ended"])
    say(f"wrote {path} with {complete:,} of {job.realizations:,} realizations")
    if complete < job.realizations:
        say("those that freeze end first, so an unfinished ensemble is a biased sample")
