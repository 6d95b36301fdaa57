"""`status` and `analyze` on large campaigns."""

from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from benchmarks.harness import heading, job_file, row, scratch, timed_command
from hpc_schelling.job.ensemble import Job
from hpc_schelling.storage import layout
from hpc_schelling.storage.results import read_results

RULES = ["00100", "00010", "01000", "00110", "01100", "00011", "01011", "11011", "00111", "11100"]


def large_campaigns() -> None:
    heading("Large campaigns", "command", "realizations", "seconds", "peak MiB")
    with scratch() as folder:
        section = {"rules": RULES[-2:], "sizes": 32, "realizations": 50_000}
        timed_command("run", job_file(folder, section), "-o", folder, ranks=2)
        _report("status", folder, 100_000)
    with scratch() as folder:
        section = {"rules": RULES, "sizes": [8, 12, 16, 24], "realizations": 25, "sweeps": 3000}
        timed_command("run", job_file(folder, section), "-o", folder, ranks=2)
        for copies in (100, 1000):
            _repeat_rows(folder, folder / "large.h5", copies)
            _report("analyze", folder / "large.h5", 1000 * copies)


def _report(command: str, target: Path, realizations: int) -> None:
    seconds, peak = timed_command(command, target)
    row(f"`{command}`", f"{realizations:,}", f"{seconds:.1f}", peak >> 20)


def _repeat_rows(source: Path, target: Path, copies: int) -> None:
    """Long time series without the core-hours: real rows, many times over."""
    with read_results(source) as small:
        more = (replace(e, realizations=e.realizations * copies) for e in small.job.ensembles)
        job = Job(small.job.seed, tuple(more))
        times = [len(small.file[e.name]["time"]) for e in job.ensembles]
        layout.create_empty(target, job, times, complete=True, stream_versions=[1])
        with h5py.File(target, "r+") as large:
            for ensemble in job.ensembles:
                for name in layout.columns(ensemble):
                    dataset = large[ensemble.name][name]
                    dataset[...] = np.resize(small.file[ensemble.name][name], dataset.shape)
