"""Whether an output folder can take a job, and what it will then hold."""

from hpc_schelling.errors import InputError
from hpc_schelling.job.ensemble import Job
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.manifest import Manifest, including, read_manifest, require_compatible
from hpc_schelling.storage.results import read_results


def resolve(folder: OutputFolder, asked: Job) -> tuple[Manifest, list[str]]:
    """The manifest under which `asked` would run here, and complaints about the present one."""
    if not folder.exists():
        return Manifest(asked, None, 0), []
    earlier, complaints = read_manifest(folder)
    finished = earlier.finished if earlier else None
    if earlier:
        require_compatible(folder, earlier.job, asked)
    if folder.results.exists():
        try:
            with read_results(folder.results) as results:
                stored, is_complete = results.job, results.file.attrs["complete"]
        except InputError as error:
            raise InputError(f"{error}. It is left as it is; move it away to run here") from None
        require_compatible(folder, stored, asked)
        if is_complete:
            finished = stored
        elif earlier is None and not folder.slots_on_disk():
            raise InputError(
                f"{results.path} is the only copy of an unfinished campaign, whose checkpoints "
                "are gone; move it away, or choose another output folder"
            )
    job = including(folder, finished, asked) if finished else asked
    slots = earlier.slots if earlier else folder.slots_on_disk()
    if finished and not earlier and not slots:
        complaints = [f"{folder.checkpoints} is missing, so all is computed again"]
    return Manifest(job, finished, slots), complaints if slots or finished else []
