import pytest

from hpc_schelling import run_job
from hpc_schelling.run.computing import worker
from tests.support import QUICK, SLOW, write_job


def straight_run(factory, section):
    folder = factory.mktemp("straight")
    job = write_job(folder / "job.toml", section)
    assert run_job(job, folder)
    return job, folder


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """A job file, and the folder of an undisturbed run of it."""
    return straight_run(tmp_path_factory, QUICK)


@pytest.fixture(scope="session")
def slow(tmp_path_factory):
    return straight_run(tmp_path_factory, SLOW)


@pytest.fixture
def steps_made(monkeypatch):
    """The swaps that runs in this process make, slice by slice."""
    made, advance = [], worker.advance_slice

    def counting(realization, *rest):
        before, ended = realization.steps, advance(realization, *rest)
        made.append(realization.steps - before)
        return ended

    monkeypatch.setattr(worker, "advance_slice", counting)
    return made
