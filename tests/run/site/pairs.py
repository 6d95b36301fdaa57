"""Each MPI library with each launcher, across two nodes. `make launchers` prints the table."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from hpc_schelling import run_job
from tests.run.site import campaigns as at
from tests.run.site.slurm_cluster import running_slurm
from tests.support import REPOSITORY, SLOW, assert_same_results, write_job

ENVIRONMENTS = {
    "openmpi-4": ".venv-cluster",
    "openmpi-5": ".venv-mpi/openmpi",
    "mpich": ".venv",
    "intel": ".venv-mpi/impi-rt",
}
LAUNCHERS = ("srun", "mpirun")


def python_of(library):
    return REPOSITORY / ENVIRONMENTS[library] / "bin" / "python"


def check_resuming(slurm, library, launcher, folder, job, straight):
    run, analysis = slurm.submit(job, folder, "--launcher", launcher, python=python_of(library))
    slurm.ask("scancel", analysis)
    at.wait_for_work(folder)
    slurm.warn(run)
    state, log = slurm.final_state(run), at.log_of(folder, run)
    story = r"(?s)on 2 ranks.*stopped by SIGUSR1.*requeuing.*on 2 ranks.*wrote"
    assert state == "COMPLETED" and re.search(story, log), log
    assert slurm.field(run, "Restarts") == "1", log
    assert_same_results(folder, straight)


def check_cancelling(slurm, library, launcher, folder):
    folder.mkdir()
    job = write_job(folder / "job.toml", at.ENDLESS)
    run, analysis = slurm.submit(job, folder, "--launcher", launcher, python=python_of(library))
    at.wait_for_both_ranks(folder)
    assert [len(slurm.ranks(node)) for node in ("n1", "n2")] == [1, 1], "a rank on each node"
    slurm.ask("scancel", run)
    assert [slurm.final_state(run), slurm.final_state(analysis)] == ["CANCELLED"] * 2
    assert at.saved_by_ended_ranks(slurm, folder) == 2, "work was lost"


def _cell(library, launcher, scratch, job):
    folder = scratch / f"{library}-{launcher}"
    try:
        with running_slurm() as slurm:
            check_resuming(slurm, library, launcher, folder, job, scratch)
            check_cancelling(slurm, library, launcher, folder / "cancelled")
    except AssertionError as error:
        return f"fails: {' '.join(str(error).split())[:300]}"
    return "bit-identical"


def main():
    print(f"| MPI library | {' | '.join(f'`{name}`' for name in LAUNCHERS)} |\n|---|---|---|")
    naming = "from hpc_schelling.run.site.library import find_library; print(find_library())"
    cells = []
    with tempfile.TemporaryDirectory() as scratch:
        job = write_job(Path(scratch, "job.toml"), SLOW)
        run_job(job, scratch)
        for library in ENVIRONMENTS:
            name = subprocess.check_output([python_of(library), "-c", naming], text=True).strip()
            cells += [_cell(library, launcher, Path(scratch), job) for launcher in LAUNCHERS]
            print(f"| {name} | {' | '.join(cells[-2:])} |", flush=True)
    return set(cells) != {"bit-identical"}


if __name__ == "__main__":
    sys.exit(main())
