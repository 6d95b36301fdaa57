"""What an output folder is for, and which changes of job it accepts."""

import json
import zlib
from dataclasses import replace
from typing import NamedTuple

from hpc_schelling.errors import InputError
from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.job.values import shown
from hpc_schelling.storage.files import replacing
from hpc_schelling.storage.folder import OutputFolder
from hpc_schelling.storage.frames import require_known_version
from hpc_schelling.storage.records import checkpoint_version


class Manifest(NamedTuple):
    job: Job
    finished: Job | None  # the last job whose results were complete
    slots: int  # those that have been made


def write_manifest(folder: OutputFolder, manifest: Manifest) -> None:
    finished = manifest.finished and manifest.finished.to_json()
    body: dict[str, object] = {
        "job": manifest.job.to_json(),
        "finished": finished,
        "slots": manifest.slots,
    }
    body["version"] = checkpoint_version(manifest.job)
    text = json.dumps({**body, "checksum": _checksum(body)}, indent=1)
    for path in folder.manifests:
        with replacing(path) as file:
            file.write(text.encode())


def read_manifest(folder: OutputFolder) -> tuple[Manifest | None, list[str]]:
    """The first sound copy, and a complaint about each copy that is not."""
    found, complaints = [], []
    for path in folder.manifests:
        try:
            body = json.loads(path.read_bytes())
            if body.pop("checksum") != _checksum(body):
                raise ValueError
        except (FileNotFoundError, NotADirectoryError):
            complaints.append(f"{path} is missing")
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, KeyError, AttributeError, TypeError):
            complaints.append(f"{path} is truncated or damaged")
        else:
            require_known_version(path, body["version"])
            finished = body["finished"] and Job.from_json(body["finished"])
            found.append(Manifest(Job.from_json(body["job"]), finished, body["slots"]))
    return next(iter(found), None), complaints


def require_manifest(folder: OutputFolder) -> Manifest:
    manifest, complaints = read_manifest(folder)
    if manifest is None:
        raise InputError(
            f"{folder} holds no readable campaign ({complaints[0]}); give the folder of "
            "`hpc-schelling run -o`, or run that command again"
        )
    return manifest


def _checksum(body: dict[str, object]) -> int:
    return zlib.crc32(json.dumps(body, sort_keys=True).encode())


def require_compatible(folder: OutputFolder, earlier: Job, job: Job) -> None:
    before = {ensemble.name: ensemble.track_disturbed for ensemble in earlier.ensembles}
    if job.seed != earlier.seed:
        raise _refusal(folder, "`seed`", earlier.seed, job.seed)
    for ensemble in job.ensembles:
        tracked = ensemble.track_disturbed
        if before.get(ensemble.name, tracked) != tracked:
            raise _refusal(folder, f"`track_disturbed` of {ensemble.name}", not tracked, tracked)


def including(folder: OutputFolder, finished: Job, job: Job) -> Job:
    """`job`, enlarged so that its results lose nothing that `finished` has."""
    ensembles = {ensemble.name: ensemble for ensemble in finished.ensembles}
    for asked in job.ensembles:
        ensembles[asked.name] = _larger(folder, ensembles.get(asked.name, asked), asked)
    return Job(job.seed, tuple(ensembles.values()))


def _larger(folder: OutputFolder, finished: Ensemble, asked: Ensemble) -> Ensemble:
    # One ensemble has one cap, and quietly using the higher one would spend unasked core-hours.
    if asked.sweeps < finished.sweeps and asked.realizations > finished.realizations:
        what = f"more realizations need the same cap, but `sweeps` of {asked.name}"
        raise _refusal(folder, what, finished.sweeps, asked.sweeps)
    return replace(
        asked,
        realizations=max(asked.realizations, finished.realizations),
        sweeps=max(asked.sweeps, finished.sweeps),
        snapshots=max(asked.snapshots, finished.snapshots),
    )


def _refusal(folder: OutputFolder, what: str, there: object, here: object) -> InputError:
    return InputError(
        f"this job does not fit the data in {folder}: {what} is {shown(there)} there and "
        f"{shown(here)} in the job. Change it back, or choose another output folder"
    )
