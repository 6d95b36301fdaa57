"""Commands for a cluster: submit and doctor."""

import argparse
import shlex

from hpc_schelling.cli import options
from hpc_schelling.cli.tables import print_json


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "submit", submit)
    options.add_run_options(parser)
    parser.add_argument(
        "--launcher", choices=("srun", "mpirun"), default="srun", help="default: srun"
    )
    parser.add_argument(
        "--max-requeues", type=options.whole_number(0), default=20, metavar="N", help="default: 20"
    )
    parser.add_argument("--dry-run", action="store_true", help="only print the sbatch commands")
    options.add_json(options.add_command(commands, "doctor", doctor))


def parse_submit(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    """What `submit` does not know is for sbatch, and so is all that follows `--`."""
    cut = words.index("--") if "--" in words else len(words)
    arguments, unknown = parser.parse_known_args(words[:cut])
    arguments.sbatch_options = unknown + words[cut + 1 :]
    return arguments


def submit(arguments: argparse.Namespace) -> None:
    """Submit a job to SLURM, with requeues, and its analysis after it.

    Other options, such as --nodes=4 --time=8:00:00, go to sbatch, as does all that follows `--`.
    """
    from hpc_schelling.run.site.batch.submission import Submission, sbatch

    run_options = [f"--checkpoint-every={arguments.checkpoint_every}"]
    run_options += [f"--schedule={arguments.schedule}", f"--writer={arguments.writer}"]
    run_options += [f"--walltime={arguments.walltime}"] if arguments.walltime else []
    submission = Submission(
        arguments.job,
        arguments.output,
        arguments.launcher,
        arguments.max_requeues,
        run_options,
        arguments.sbatch_options,
    )
    submission.check()
    if arguments.dry_run:
        print(shlex.join(submission.run_command()))
        print(shlex.join(submission.analysis_command("RUN_JOB_ID")))
        return
    arguments.output.require_writable()
    run_id = sbatch(submission.run_command())
    print(
        f"run: job {run_id}, logged in {arguments.output.path / f'slurm-{run_id}.out'}", flush=True
    )
    print(f"analysis: job {sbatch(submission.analysis_command(run_id))}, once the run is complete")


def doctor(arguments: argparse.Namespace) -> int:
    """Check the MPI library, its launcher, HDF5 and SLURM."""
    from hpc_schelling.run.site.doctor import PROBLEM, examine

    findings = examine()
    if arguments.json:
        print_json({"findings": [finding._asdict() for finding in findings]})
    else:
        for topic, verdict, found, mend in findings:
            print(f"{verdict:8}{topic}: {found}" + f"\n{'':8}{mend}" * bool(mend))
    return int(any(finding.verdict == PROBLEM for finding in findings))
