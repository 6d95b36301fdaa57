"""Whether an output folder can take a job, and what it will then hold."""

import os
import tempfile
from pathlib import Path

from hpc_schelling.errors import InputError
from hpc_schelling.job.ensemble import Job
from hpc_schelling.storage.files import CHECKPOINTS
from hpc_schelling.storage.manifest import Manifest, including, read_manifest, require_compatible
from hpc_schelling.storage.results import RESULTS_NAME, read_results
from hpc_schelling.storage.slots import slots_on_disk


def require_writable(folder: Path) -> None:
    """Creates the folder if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"cannot write to the output folder {folder}: {cause}; choose another with -o"
        ) from None


def create(folder: Path) -> None:
    require_writable(folder)
    require_writable(folder / CHECKPOINTS)


def resolve(folder: Path, asked: Job) -> tuple[Manifest, list[str]]:
    """The manifest under which `asked` would run here, and complaints about the present one."""
    if not os.path.isdir(folder):  # noqa: PTH112 - False, not an error, where it may not look
        return Manifest(asked, None, 0), []
    earlier, complaints = read_manifest(folder)
    finished = earlier.finished if earlier else None
    if earlier:
        require_compatible(folder, earlier.job, asked)
    if (folder / RESULTS_NAME).exists():
        try:
            with read_results(folder) as results:
                stored, is_complete = results.job, results.file.attrs["complete"]
        except InputError as error:
            raise InputError(f"{error}. It is left as it is; move it away to run here") from None
        require_compatible(folder, stored, asked)
        if is_complete:
            finished = stored
        elif earlier is None and not slots_on_disk(folder):
            raise InputError(
                f"{results.path} is the only copy of an unfinished campaign, whose checkpoints "
                "are gone; move it away, or choose another output folder"
            )
    job = including(folder, finished, asked) if finished else asked
    slots = earlier.slots if earlier else slots_on_disk(folder)
    if finished and not earlier and not slots:
        complaints = [f"{folder / CHECKPOINTS} is missing, so all is computed again"]
    return Manifest(job, finished, slots), complaints if slots or finished else []
