import json
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

import pytest

from hpc_schelling.run.inspection.status import campaign_status
from hpc_schelling.storage.folder import OutputFolder
from tests.run.site.slurm_cluster import running_slurm
from tests.support import REPOSITORY, assert_same_results, cli, is_computing, wait_until, write_job

AWKWARD = """it's a "$HOME" `id` 100%j; x"""
ENDLESS = {"rules": "00100", "sizes": 64, "realizations": 2, "sweeps": 10**8}


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory() as root, running_slurm(Path(root)) as environment:
        yield environment


def submit(slurm, job, folder, *options):
    printed = cli("submit", job, "-o", folder, "--ntasks=2", *options, env=slurm).stdout
    return re.findall(r": job (\d+)", printed)


def field(slurm, job_id, name):
    shown = subprocess.check_output(["scontrol", "show", "job", job_id], env=slurm, text=True)
    return re.search(rf"\b{name}=(\S+)", shown)[1]


def wait_for(slurm, job_id, state):
    wait_until(lambda: field(slurm, job_id, "JobState") == state, 180, 0.3)


def warn(slurm, job_id, folder):
    wait_until(lambda: is_computing(folder))
    subprocess.run(["scancel", "--batch", "--signal=USR1", job_id], env=slurm, check=True)


def test_a_dry_run_keeps_paths_whole_and_passes_options_on(quick, tmp_path):
    folder = tmp_path / AWKWARD
    done = cli("submit", quick[0], "-o", folder, "--dry-run", "--time", "10", "--", "-o", "log")
    run, analysis = map(shlex.split, done.stdout.splitlines())
    assert run[3:7] == ["--time", "10", "-o", "log"]
    assert str(folder) in run and str(folder) in analysis
    assert Path(run[7]).read_text() == (REPOSITORY / "slurm" / "run.sbatch").read_text()
    assert not folder.exists()


@pytest.mark.cluster
def test_the_scripts_are_shellcheck_clean():
    scripts = [*REPOSITORY.glob("slurm/*"), REPOSITORY / ".ci" / "run"]
    assert subprocess.run(["shellcheck", *scripts]).returncode == 0


@pytest.mark.cluster
@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_warned_job_requeues_finishes_and_is_analyzed(slurm, slow, tmp_path, launcher):
    job, straight = slow
    folder = tmp_path / AWKWARD
    run, analysis = submit(slurm, job, folder, "--launcher", launcher)
    warn(slurm, run, folder)
    wait_for(slurm, analysis, "COMPLETED")
    assert field(slurm, run, "Restarts") == "1"
    log = (folder / f"slurm-{run}.out").read_text()
    assert re.search(r"(?s)on 2 ranks.*stopped by SIGUSR1.*requeuing.*resuming.*mpio", log)
    assert_same_results(folder, straight)
    assert len(json.loads((folder / "analysis.json").read_text())["averages"]) == 3
    assert (folder / "report" / "index.html").exists()


@pytest.mark.cluster
def test_slurms_own_warning_stops_the_run_and_requeues_are_bounded(slurm, tmp_path):
    job = write_job(tmp_path / "job.toml", ENDLESS)
    run, analysis = submit(
        slurm, job, tmp_path, "--max-requeues=0", "--time=2", "--signal=B:USR1@110"
    )
    wait_for(slurm, analysis, "CANCELLED")
    assert "limit of 0 is reached" in (tmp_path / f"slurm-{run}.out").read_text()


@pytest.mark.cluster
def test_without_a_warning_the_run_stops_before_the_allocation_ends(slurm, tmp_path):
    job = write_job(tmp_path / "job.toml", ENDLESS)
    run, _ = submit(slurm, job, tmp_path, "--max-requeues=0", "--time=1", "--signal=B:CONT@1")
    wait_for(slurm, run, "FAILED")
    assert field(slurm, run, "ExitCode") == "75:0"
    assert "stopped by the end of the allocation" in (tmp_path / f"slurm-{run}.out").read_text()


@pytest.mark.cluster
def test_a_cancelled_job_saves_its_work_and_stays_cancelled(slurm, tmp_path):
    run, analysis = submit(slurm, write_job(tmp_path / "job.toml", ENDLESS), tmp_path)
    wait_until(
        lambda: (
            is_computing(tmp_path)
            and campaign_status(OutputFolder(tmp_path))["ensembles"][0]["begun"]
        )
    )
    subprocess.run(["scancel", run], env=slurm, check=True)
    wait_for(slurm, analysis, "CANCELLED")
    wait_for(slurm, run, "CANCELLED")
    assert campaign_status(OutputFolder(tmp_path))["ensembles"][0]["begun"] == 2
