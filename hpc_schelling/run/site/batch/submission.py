"""Handing a job to SLURM. Paths are arguments of fixed scripts, never part of their text."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hpc_schelling.errors import InputError
from hpc_schelling.job.jobfile import load_job
from hpc_schelling.storage import admission
from hpc_schelling.storage.folder import OutputFolder

SCRIPTS = Path(__file__).parent.with_name("slurm").resolve()


class Submission(NamedTuple):
    job: Path
    folder: OutputFolder
    launcher: str
    max_requeues: int
    run_options: Sequence[str]
    sbatch_options: Sequence[str]

    def check(self) -> None:
        """Find now what would otherwise fail after hours in the queue."""
        admission.resolve(self.folder, load_job(self.job))
        if self.sbatch_options and not self.sbatch_options[0].startswith("-"):
            raise InputError(
                f"`{self.sbatch_options[0]}` is not an sbatch option; put those after the job file"
            )

    def run_command(self) -> list[str]:
        choices = ["-p", sys.executable, "-l", self.launcher, "-r", str(self.max_requeues)]
        paths = [str(self.job.absolute()), str(self.folder.path.absolute())]
        return [*self._sbatch(), str(SCRIPTS / "run.sbatch"), *choices, *paths, *self.run_options]

    def analysis_command(self, run_id: str) -> list[str]:
        # It keeps the user's account and partition. Later options override earlier ones.
        one_task = ["--nodes=1", "--ntasks=1", "--ntasks-per-node=1"]
        script = [str(SCRIPTS / "analyze.sbatch"), str(self.folder.path.absolute()), sys.executable]
        return [*self._sbatch(), *one_task, f"--dependency=afterok:{run_id}", *script]

    def _sbatch(self) -> list[str]:
        return [
            "sbatch",
            "--parsable",
            f"--chdir={self.folder.path.absolute()}",
            *self.sbatch_options,
        ]


def sbatch(command: Sequence[str]) -> str:
    """The id of the new job."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except FileNotFoundError:
        raise InputError(
            "sbatch is not on the PATH; submit from a SLURM login node, or use --dry-run"
        ) from None
    if done.returncode or not done.stdout.strip():
        raise InputError(f"sbatch did not take the job: {done.stderr.strip()}")
    return done.stdout.split()[-1].partition(";")[0]
